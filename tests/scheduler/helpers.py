"""Constrained shops of one machine, and their checked plans."""

import numpy as np

from scheduler import InputError, Job, Shop, check_plan, solve
from scheduler.algorithms.hybrid.scouting import scout

DAY_SHIFT = [{"days": "Mon-Fri", "start": "09:00", "end": "16:00"}]


def one_machine(*jobs, machine=None, **shop):
    return Shop(machines=[{"id": "M"} | (machine or {})], jobs=jobs, **shop)


def in_berlin(start, *jobs, shifts=DAY_SHIFT, **shop):
    return one_machine(
        *jobs, start=start, time_unit="hours", time_zone="Europe/Berlin", shifts=shifts, **shop
    )


def unpausable(name, times, **fields):
    return Job(id=name, operations=[{"times": times, "pausable": False}], **fields)


def pinned(name, time, start, **fields):
    return Job(
        id=name, operations=[{"times": {"M": time}, "pinned": {"machine": "M", "start": start}}], **fields
    )


def planned(shop, **settings):
    plan = solve(shop, **{"effort": 2000} | settings)
    assert check_plan(shop, plan) == []
    return plan


def random_solution(problem, seed):
    return scout(problem, np.random.default_rng(seed))()


def plans_alike_on_any_threads(shop, objective, effort):
    """Asserts that, and that the plan is valid. False if the pins that were drawn could not all be kept."""
    try:
        alone, together = (solve(shop, objective=objective, effort=effort, threads=n) for n in (1, 2))
    except InputError:
        return False
    assert check_plan(shop, alone) == []
    assert alone.operations == together.operations
    return True
