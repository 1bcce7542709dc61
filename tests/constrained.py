"""Generated shops that mix the constraints, and a judge that shares no code with the product."""

import math
import random
from itertools import pairwise

from pytest import approx

from scheduler import Shop
from tests.oracles import triple
from tests.shops import TIME_KINDS, random_time
from twin import Scenario


def constrained_job(draw, name, machines, kind, steps, earlier):
    operations = [
        {
            "times": {on: random_time(draw, kind) for on in draw.sample(machines, draw.randint(1, 2))},
            "pausable": draw.random() < 0.7,
        }
        for _ in range(draw.randint(1, steps))
    ]
    after = draw.sample(earlier, min(draw.choice([0, 0, 1, 2]), len(earlier)))
    dates = {"release": draw.choice([0, 0, draw.randint(1, 6)]), "due": draw.randint(5, 50)}
    family = {"family": draw.choice("abc")} if draw.random() < 0.9 else {}
    return {"id": name, **family, **dates, "after": after, "operations": operations}


def constrained_document(seed, kind="whole", jobs=5, machines=3, steps=3):
    """Only the keys that other tools know too."""
    draw, names = random.Random(seed), [f"M{number + 1}" for number in range(machines)]
    scale = 1 if kind in ("whole", "zeros", "fuzzy", "fuzzy zeros") else 1.25

    def machine(name):
        edges = sorted(draw.sample(range(70), 2 * draw.randint(0, 5)))
        closed = [[scale * start, scale * end] for start, end in zip(edges[::2], edges[1::2], strict=True)]
        setups = {old: {new: scale * draw.randint(0, 4) for new in "abc"} for old in "abc"}
        return {
            "id": name,
            "closed": closed * has_closed,
            "setups": setups if draw.random() < has_setups else {},
        }

    has_closed, has_setups, has_transport = (draw.random() < 0.7 for _ in range(3))
    transport = {one: {other: scale * draw.randint(0, 3) for other in names if other != one} for one in names}
    ids = [f"J{number + 1}" for number in range(jobs)]
    every = [constrained_job(draw, name, names, kind, steps, ids[:number]) for number, name in enumerate(ids)]
    draw.shuffle(every)
    return {
        "machines": list(map(machine, names)),
        "transport": transport if has_transport else {},
        "jobs": every,
    }


def constrained_shop(seed, kind=None, **sizes):
    return Shop(**constrained_document(seed, kind or TIME_KINDS[seed % len(TIME_KINDS)], **sizes))


def constrained_scenario(seed, *, inspects=False):
    draw, kind = random.Random(seed), TIME_KINDS[seed % len(TIME_KINDS)]
    shop = constrained_shop(seed)
    late = constrained_job(draw, "late", shop.machine_ids, kind, 3, [job.id for job in shop.jobs])
    down = draw.randint(0, 20)
    events = [
        {"type": "job.arrived", "time": draw.randint(0, 20), "jobs": [late]},
        {"type": "machine.failed", "time": down, "machine": "M1", "until": down + draw.randint(0, 8)},
        *[{"type": "job.cancelled", "time": draw.randint(0, 15), "job": "J2"}] * draw.randint(0, 1),
    ]
    inspection = {}
    if inspects:
        inspection = {"skips": {"probability": 0.25}, "rework": {"probability": 0.25, "share": 0.5}}
        more = {"operation": len(late["operations"]) + 1, "after": 1, "work": {"times": {"M2": 2}}}
        events.append({"type": "operation.added", "time": draw.randint(20, 40), "job": "late", **more})
        events.append({"type": "operation.skipped", "time": draw.randint(0, 9), "job": "J3", "operation": 1})
    return Scenario(
        shop=shop,
        events=events,
        arrivals=draw.choice([None, {"rate": 0.1, "count": 2}]),
        breakdowns=draw.choice([None, {"mean_time_between": 20, "mean_repair": 2}]),
        **inspection,
    )


def open_time(machine, start, end):
    return end - start - sum(max(min(end, until) - max(start, since), 0) for since, until in machine.closed)


def assert_keeps_constraints(shop, jobs, rows, *, is_planned=True):
    """Real work may take any time, and pause if it overruns or its machine fails."""
    machines, routes = {machine.id: machine for machine in shop.machines}, {}
    rows = sorted(rows, key=lambda row: (row.start, row.end))
    for row in rows:
        routes.setdefault(row.job, []).append(row)
        operation, machine = jobs[row.job].operations[row.operation - 1], machines[row.machine]
        needs = triple(operation.times[row.machine])[1]
        assert row.start >= jobs[row.job].release - 1e-6
        assert not is_planned or open_time(machine, row.start, row.end) == approx(needs, abs=1e-6)
        ahead = min(needs, 1e-5) if operation.pausable else needs
        assert open_time(machine, row.start, row.start + ahead) == approx(ahead, abs=1e-6)
    for name, route in routes.items():
        awaited = [(routes[other][-1], route[0]) for other in jobs[name].after if other in routes]
        for earlier, later in [*pairwise(route), *awaited * (route[0].operation == 1 and is_planned)]:
            way = shop.transport.get(earlier.machine, {}).get(later.machine, 0)
            assert later.start >= earlier.end + way - 1e-6
    for name, machine in machines.items():
        for earlier, later in pairwise(row for row in rows if row.machine == name):
            setup = machine.setups.get(jobs[earlier.job].family, {}).get(jobs[later.job].family, 0)
            assert later.start >= earlier.end - 1e-6
            assert open_time(machine, earlier.end, later.start) >= setup - 1e-6


def least_makespan(shop):
    """Of a shop with whole times above 0, by trying every order, one unit of time after another."""
    machines, best = {machine.id: machine for machine in shop.machines}, [math.inf]

    def worked(machine, moment, work):
        while work:
            moment, work = moment + 1, work - open_time(machine, moment, moment + 1)
        return moment

    def extend(done, left_at, last_on, makespan):
        open_jobs = [job for job in shop.jobs if done[job.id] < len(job.operations)]
        if not open_jobs:
            best[0] = makespan
        for job in open_jobs:
            if any(other.id in job.after for other in open_jobs):
                continue
            operation = job.operations[done[job.id]]
            for name, time in operation.times.items():
                machine, (family, free) = machines[name], last_on.get(name, (None, 0))
                start = max(
                    job.release, worked(machine, free, machine.setups.get(family, {}).get(job.family, 0))
                )
                for source, end in map(left_at.get, [job.id] if done[job.id] else job.after):
                    start = max(start, end + shop.transport.get(source, {}).get(name, 0))
                while not operation.pausable and open_time(machine, start, start + time) < time:
                    start += 1
                if (end := worked(machine, start, time)) < best[0] and makespan < best[0]:
                    step, place, tool = (
                        {job.id: done[job.id] + 1},
                        {job.id: (name, end)},
                        {name: (job.family, end)},
                    )
                    extend(done | step, left_at | place, last_on | tool, max(makespan, end))

    extend({job.id: 0 for job in shop.jobs}, {}, {}, 0)
    return best[0]


def shop_with_everything(seed):
    return Shop(**document_with_everything(seed))


def document_with_everything(seed):
    """Also shifts, holidays, quantities, a first setup, and pins with and without a start."""
    draw, kind = random.Random(seed), TIME_KINDS[seed % len(TIME_KINDS)]
    document = constrained_document(seed, kind, jobs=6, machines=4)
    shifts = [{"days": "Mon-Fri", "start": draw.choice(["03:00", "03:30"]), "end": "23:00"}]
    document |= {"start": "2026-03-26T06:00", "time_zone": "Europe/Berlin", "time_unit": "hours"}
    document |= {"shifts": shifts, "holidays": ["2026-03-31"]}
    for machine in document["machines"]:
        machine |= {"set_up_for": draw.choice("abc"), "shifts": draw.choice([None, None, []])}
    for job in document["jobs"]:
        job["quantity"] = draw.choice([1, 1.5, 2])
        for operation in job["operations"]:
            operation |= {"per_lot": draw.random() < 0.3, "wait": draw.choice([0, 0, 0.5, 6])}
    # Three weeks on, at 04:00, everything else is done and any operation fits.
    for job, start in zip(document["jobs"], [3 * 168 - 3, None], strict=False):
        last = job["operations"][-1]
        last["pinned"] = {"machine": next(iter(last["times"])), "start": start}
    return document
