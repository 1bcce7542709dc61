"""Generated shops with workers, setters, tools, transfer lots and rates, and a judge of what they share."""

import random
from itertools import pairwise

from scheduler import Shop
from tests.constrained import constrained_document, constrained_job, document_with_everything
from tests.shops import TIME_KINDS, random_time
from twin import Scenario

WORKERS, TOOLS = ["W1", "W2", "W3"], {"jig": 1, "clamp": 2}


def staff_job(draw, job, kind):
    for operation in job["operations"]:
        form = draw.choice(["unattended", "list", "list", "mapping"])
        if form == "list":
            operation["workers"] = draw.sample(WORKERS, draw.randint(1, 3))
        if form == "mapping":
            able = {
                on: draw.sample(WORKERS, draw.randint(1, 2))
                for on in operation["times"]
                if draw.random() < 0.8
            }
            operation["workers"] = {
                on: {name: random_time(draw, kind) for name in names} for on, names in able.items()
            }
        operation["tools"] = [name for name in TOOLS if draw.random() < 0.4]
        operation["transfer"] = draw.choice([1, 1, 0.25, 0.5, 0.1])
    return job


def staffed(document, seed, kind):
    draw = random.Random(f"people {seed}")

    def worker(name):
        edges = sorted(draw.sample(range(60), 2 * draw.randint(0, 3)))
        return {
            "id": name,
            "closed": list(zip(edges[::2], edges[1::2], strict=True)),
            "cost": draw.choice([0, 0.5, 2]),
        }

    for machine in document["machines"]:
        machine |= {"setters": draw.sample(WORKERS, draw.randint(0, 2)), "cost": draw.choice([1, 1.5, 3])}
    for job in document["jobs"]:
        staff_job(draw, job, kind)
    tools = [{"id": name, "count": count} for name, count in TOOLS.items()]
    return document | {"workers": list(map(worker, WORKERS)), "tools": tools}


def kind_of(seed):
    return TIME_KINDS[seed % len(TIME_KINDS)]


def staffed_document(seed, kind=None, **sizes):
    """Only the keys that other tools know too."""
    document, draw = constrained_document(seed, kind or kind_of(seed), **sizes), random.Random(seed)
    for operation in (operation for job in document["jobs"] for operation in job["operations"]):
        operation["wait"] = draw.choice([0, 0, 0, 1.5])
    return staffed(document, seed, kind or kind_of(seed))


def staffed_shop(seed, kind=None, **sizes):
    return Shop(**staffed_document(seed, kind, **sizes))


def staffed_shop_with_everything(seed):
    """Also shifts of the shop and of a worker's own, quantities and pins."""
    document = staffed(document_with_everything(seed), seed, kind_of(seed))
    document["workers"][0]["shifts"] = [{"days": "Mon-Sat", "start": "02:00", "end": "22:30"}]
    return Shop(**document)


def staffed_scenario_document(seed, *, inspects=False):
    """Everything happens: arrivals, a cancellation, failures and absences, and perhaps skips and rework."""
    draw, kind, shop = random.Random(seed), kind_of(seed), staffed_document(seed)
    names = [machine["id"] for machine in shop["machines"]], [job["id"] for job in shop["jobs"]]
    late = staff_job(draw, constrained_job(draw, "late", names[0], kind, 3, names[1]), kind)
    down, away, gone = (draw.randint(0, 20) for _ in range(3))
    events = [
        {"type": "job.arrived", "time": draw.randint(0, 20), "jobs": [late]},
        {"type": "machine.failed", "time": down, "machine": "M1", "until": down + draw.randint(0, 8)},
        {"type": "worker.left", "time": away, "worker": "W1", "until": away + draw.randint(0, 12)},
        {"type": "worker.left", "time": gone, "worker": "W2"},
        {"type": "worker.returned", "time": gone + draw.randint(1, 25), "worker": "W2"},
        *[{"type": "job.cancelled", "time": draw.randint(0, 15), "job": "J2"}] * draw.randint(0, 1),
    ]
    inspection = {"skips": {"probability": 0.25}, "rework": {"probability": 0.25, "share": 0.5}}
    chance = {
        "arrivals": draw.choice([None, {"rate": 0.1, "count": 2}]),
        "breakdowns": draw.choice([None, {"mean_time_between": 20, "mean_repair": 2}]),
    }
    return {"shop": shop, "events": events, **chance, **(inspection if inspects else {})}


def staffed_scenario(seed, **options):
    return Scenario(**staffed_scenario_document(seed, **options))


def most_at_once(spans):
    lasting = [(start, end) for start, end in spans if end > start + 1e-6]
    return max((sum(a - 1e-6 < start < b - 1e-6 for a, b in lasting) for start, _ in lasting), default=0)


def assert_shares_fairly(shop, jobs, rows):
    """Of a plan or of real work: each has a worker who can do it, and nobody and nothing is in two places."""
    operations = {row.key: jobs[row.job].operations[row.operation - 1] for row in rows}
    for row in rows:
        named = operations[row.key].workers
        able = named.get(row.machine, ()) if isinstance(named, dict) else named
        assert row.worker in able or (not able and row.worker is None)
    tasks = [*rows, *(row.setup for row in rows if row.setup)]
    for worker in shop.workers:
        assert most_at_once((task.start, task.end) for task in tasks if task.worker == worker.id) <= 1
    for tool in shop.tools:
        assert (
            most_at_once((row.start, row.end) for row in rows if tool.id in operations[row.key].tools)
            <= tool.count
        )
    for machine in shop.machines:
        queue = sorted(
            (row for row in rows if row.machine == machine.id), key=lambda row: (row.start, row.end)
        )
        for earlier, row in pairwise(queue):
            assert row.start >= earlier.end - 1e-6
            if machine.setters and machine.setups.get(jobs[earlier.job].family, {}).get(jobs[row.job].family):
                assert row.setup.worker in machine.setters
                assert earlier.end - 1e-6 <= row.setup.start <= row.setup.end <= row.start + 1e-6


def one_step(name, machine, time, family=None, **operation):
    return {"id": name, "family": family, "operations": [{"times": {machine: time}, **operation}]}


ONE_SETTER = Shop(
    machines=[
        {"id": name, "set_up_for": "a", "setups": {"a": {"b": 4}}, "setters": ["Sam"], "cost": 2}
        for name in "AB"
    ],
    workers=[{"id": "Sam", "cost": 5}],
    jobs=[one_step("Short", "B", 3, "b"), one_step("Long", "A", 10, "b")],
)
GOES_HOME = Shop(
    machines=[{"id": "M"}],
    workers=[{"id": "Wanda", "closed": [[8, 24]]}],
    jobs=[one_step("Weld", "M", 10, workers=["Wanda"])],
)
FAST_BEHIND_SLOW = Shop(
    machines=[{"id": name} for name in ("Saw", "Drill", "Polisher")],
    transport={"Saw": {"Drill": 1}},
    jobs=[
        {
            "id": "Lot",
            "operations": [
                {"times": {"Saw": 40}, "transfer": 0.25},
                {"times": {"Drill": 8}, "transfer": 0.25},
                {"times": {"Polisher": 20}},
            ],
        }
    ],
)
