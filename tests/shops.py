"""Small shops for the tests: written out, or generated from a seed."""

import random

from scheduler import (
    Job,
    Shop,
)
from twin import Scenario

MIXED = {"makespan": 1, "max_workload": 0.5, "earliness_tardiness": 2, "weighted_tardiness": 0.25}
BOTH = "makespan,earliness_tardiness"
HOSTILE = "</script><img src=x onerror=alert(1)>'\"\\"


def job(name, *steps, **fields):
    return Job(id=name, operations=[{"times": times} for times in steps], **fields)


def shop_of(*jobs, machines=None):
    machines = machines or sorted({name for job in jobs for step in job.operations for name in step.times})
    return Shop(machines=[{"id": name} for name in machines], jobs=jobs)


def with_rates(shop):
    """The machines cost 1, 2, 3 and so on."""
    machines = [it.model_copy(update={"cost": float(rate)}) for rate, it in enumerate(shop.machines, 1)]
    return shop.model_copy(update={"machines": machines})


def arrival(time, *jobs):
    return {"type": "job.arrived", "time": time, "jobs": jobs}


def random_time(draw, kind):
    if kind == "whole":
        return draw.randint(1, 9)
    if kind == "zeros":
        return draw.choice([0, 0, 1, 2, 5])
    if kind == "decimal":
        return draw.randint(1, 900) / 100
    if kind == "ragged":
        return draw.uniform(0.01, 9)
    return sorted(draw.randint(kind == "fuzzy", 9) * draw.choice([1, 1, kind == "fuzzy"]) for _ in range(3))


TIME_KINDS = ("whole", "zeros", "decimal", "ragged", "fuzzy", "fuzzy zeros")


def random_job(draw, name, machines, kind, steps=3, options=2):
    return job(
        name,
        *(
            {machine: random_time(draw, kind) for machine in draw.sample(machines, draw.randint(1, options))}
            for _ in range(draw.randint(1, steps))
        ),
        release=draw.choice([0, 0, draw.randint(1, 6)]),
        due=draw.randint(-2, 30),
        weight=draw.randint(1, 3),
    )


def random_shop(seed, kind="whole", jobs=3, machines=3, steps=3):
    draw, names = random.Random(seed), [f"M{number + 1}" for number in range(machines)]
    return shop_of(*(random_job(draw, f"J{n + 1}", names, kind, steps) for n in range(jobs)), machines=names)


def random_scenario(seed):
    """Every kind of event, often at the same instant."""
    draw, kind = random.Random(seed), TIME_KINDS[seed % len(TIME_KINDS)]
    shop = random_shop(seed, kind, jobs=5, steps=4)
    machines = shop.machine_ids
    events = [
        {"type": "job.arrived", "time": draw.randint(0, 12), "jobs": [random_job(draw, name, machines, kind)]}
        for name in ("A", "B", "C")
    ]
    for machine in draw.choices(machines[:2], k=3):
        time = draw.randint(0, 15)
        events.append(
            {"type": "machine.failed", "time": time, "machine": machine, "until": time + draw.randint(0, 5)}
        )
    events += [
        {"type": "machine.failed", "time": 4, "machine": "M3"},
        {"type": "machine.restored", "time": draw.randint(4, 30), "machine": "M3"},
        {"type": "job.cancelled", "time": draw.randint(0, 15), "job": "J1"},
        {"type": "job.changed", "time": draw.randint(0, 15), "job": "J2", "due": 3},
    ]
    return Scenario(
        shop=shop,
        events=events,
        durations=draw.choice([None, None, {"model": "most-probable", "probability": 0.5}]),
        arrivals=draw.choice([None, {"rate": 0.2, "count": 3}]),
        breakdowns=draw.choice([None, {"mean_time_between": 10, "mean_repair": 2}]),
    )
