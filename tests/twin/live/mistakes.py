"""Generated reports of every kind, whatever the floor is doing."""

import json
import random

from tests import constrained, staffed
from tests.shops import random_scenario
from tests.twin.live.helpers import feed_of


def scenario_and_feed(seed):
    scenario = (random_scenario, constrained.constrained_scenario, staffed.staffed_scenario)[seed % 3](seed)
    feed = list(map(json.loads, feed_of(scenario, seed=seed)))
    return scenario, feed[: random.Random(seed).randint(min(len(feed), 10), min(len(feed), 60))]


def any_report(draw, scenario, name, time):
    job = draw.choice(scenario.scripted_jobs)
    step = draw.choice(job.steps)
    machine, able = draw.choice(scenario.shop.machine_ids), draw.choice(list(job.operations[step - 1].times))
    about, work = {"job": job.id, "operation": step}, {"times": {machine: 2}}
    kind, fields = draw.choice(
        [
            *[("operation.started", about | {"machine": draw.choice([machine, able])})] * 3,
            *[("operation.paused", about)] * 4,
            ("operation.finished", about),
            ("operation.skipped", about),
            ("operation.overran", about | {"remaining": 7}),
            *[("operation.progressed", about | {"quantity": draw.random(), "scrap": draw.choice([0, 0.25])})]
            * 2,
            ("operation.pinned", about | {"machine": able, "start": draw.choice([None, time + 5])}),
            ("operation.unpinned", about),
            ("job.changed", {"job": job.id, draw.choice(["quantity", "release", "due"]): draw.randint(1, 4)}),
            *[(kind, {"job": job.id}) for kind in ("job.held", "job.released", "job.cancelled")],
            ("job.arrived", {"jobs": [{"id": name, "operations": [work]}]}),
            ("machine.failed", {"machine": machine}),
            ("machine.restored", {"machine": machine}),
        ]
    )
    return {"id": name, "time": time, "type": kind, **fields}


def with_other_reports(draw, scenario, feed):
    more = [any_report(draw, scenario, f"more-{n}", draw.choice(feed)["time"]) for n in range(len(feed) // 3)]
    return sorted(feed + more, key=lambda each: each["time"])
