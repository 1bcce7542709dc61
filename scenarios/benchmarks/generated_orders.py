"""Generated shops with due dates: order books, and streams of arriving jobs."""

import random
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from events import JobArrived
from scheduler import Shop
from twin import Scenario

# Two shifts on five days, in minutes from a Monday morning.
WORKING_WEEK = {
    "start": "2026-01-05T06:00+00:00",
    "time_unit": "minutes",
    "shifts": [
        {"days": "Mon-Fri", "start": "06:00", "end": "14:00"},
        {"days": "Mon-Fri", "start": "14:00", "end": "22:00"},
    ],
}
MEAN_MINUTES = 60  # of an operation
LOT_SIZES = (10, 20, 20, 30, 50, 50, 80, 140)
WEIGHTS = (1, 1, 1, 2, 2, 5)
LEAST_AND_MOST = 0.7, 1.5  # of an uncertain time, as multiples of the most probable
BREAKDOWNS = {"mean_time_between": 7 * 24 * 60, "mean_repair": 180}
OPERATORS, SETTERS = 16, 3

STREAM_MACHINES, STREAM_STEPS, STREAM_TIMES = 10, (4, 10), (1, 49)


@dataclass(frozen=True)
class BookShape:
    """A `load` is the share of the open time that orders take without their setups, once the `backlog`, a
    share of all orders, has been released on the first morning. An order is due after `allowance` times its
    work in open time, give or take half."""

    centres: int = 7
    machines_in_a_centre: int = 3
    families: int = 8
    longest_setup: int = 45
    load: float = 0.8
    backlog: float = 0.25
    allowance: float = 3.0


USUAL_SHAPE = BookShape()


def order_book(orders: int, seed: int = 0, shape: BookShape = USUAL_SHAPE, *, fuzzy: bool = False) -> Shop:
    """Each family has its route through the work centres, where any machine can do its step, at its own
    speed. An order is a lot of one family. Every order is known from the start, with its release."""
    draw = random.Random(seed)
    speeds = [
        {f"C{centre + 1}-{n + 1}": draw.uniform(0.75, 1.25) for n in range(shape.machines_in_a_centre)}
        for centre in range(shape.centres)
    ]
    routes = _routes(draw, shape)
    # What a mean order takes of each machine. Every centre is paced to that, however many routes it is on.
    minutes_an_order = MEAN_MINUTES * fmean(map(len, routes.values())) / sum(map(len, speeds))
    demand = [fmean(route.get(centre, 0.0) for route in routes.values()) for centre in range(shape.centres)]
    pace = [
        minutes_an_order * sum(centre.values()) / (fmean(LOT_SIZES) * content)
        for centre, content in zip(speeds, demand, strict=True)
    ]
    machines = []
    for centre in speeds:
        setups = _setups(draw, list(routes), shape.longest_setup)
        machines += [{"id": name, "setups": setups} for name in centre]
    plant = WORKING_WEEK | {"machines": machines}
    empty = Shop.model_validate(plant | {"jobs": []})
    calendar, open_time, jobs = empty.layout.calendar(empty.machine_ids[0]), 0.0, []

    def time(minutes: float) -> int | list[float]:
        likely, (least, most) = max(round(minutes), 1), LEAST_AND_MOST
        return [round(least * likely, 1), likely, round(most * likely, 1)] if fuzzy else likely

    for number in range(orders):
        if number >= shape.backlog * orders:
            open_time += draw.expovariate(shape.load / minutes_an_order)
        family, lot = draw.choice(list(routes)), draw.choice(LOT_SIZES)
        work = {centre: lot * content * pace[centre] for centre, content in routes[family].items()}
        allowed = shape.allowance * draw.uniform(0.5, 1.5) * sum(work.values())
        operations = [
            {"times": {name: time(minutes / speed) for name, speed in speeds[centre].items()}}
            for centre, minutes in work.items()
        ]
        release, due = (calendar.after(0.0, round(each)) for each in (open_time, open_time + allowed))
        terms = {"family": family, "release": release, "due": due, "weight": draw.choice(WEIGHTS)}
        jobs.append({"id": f"O{number + 1}", **terms, "operations": operations})
    return Shop.model_validate(plant | {"jobs": jobs})


def _routes(draw: random.Random, shape: BookShape) -> dict[str, dict[int, float]]:
    """Each family's centres in order, with the relative work of a piece. The first visits them all."""
    routes = {}
    for family in range(shape.families):
        steps = draw.randint((shape.centres + 1) // 2, shape.centres) if family else shape.centres
        centres = draw.sample(range(shape.centres), steps)
        routes[f"F{family + 1}"] = {centre: draw.uniform(0.5, 1.5) for centre in centres}
    return routes


def _setups(draw: random.Random, families: list[str], longest: int) -> dict[str, dict[str, int]]:
    """Each family needs a setting, such as a temperature. Lowering it takes twice as long as raising it."""
    setting = {family: draw.random() for family in families}

    def minutes(rise: float) -> int:
        return round(longest * (0.2 + 0.8 * max(rise / 2, -rise)))

    return {
        old: {new: minutes(setting[new] - setting[old]) for new in families if new != old} for old in families
    }


def staffed_book(orders: int, seed: int = 0, *, attended_centres: int = 3) -> Shop:
    """The same book with 16 operators, half on each shift, and 3 setters, of whom one is on the late shift.
    Each operator can run all but one of the centres that need one. The other centres run unattended."""
    book, shifts = order_book(orders, seed).model_dump(), WORKING_WEEK["shifts"]
    operators = [{"id": f"W{number + 1}", "shifts": [shifts[number % 2]]} for number in range(OPERATORS)]
    setters = [{"id": f"S{number + 1}", "shifts": [shifts[number % 2]]} for number in range(SETTERS)]
    for machine in book["machines"]:
        machine["setters"] = [setter["id"] for setter in setters]
    for operation in (operation for job in book["jobs"] for operation in job["operations"]):
        centre = int(next(iter(operation["times"]))[1:].partition("-")[0]) - 1
        if centre < attended_centres:
            operation["workers"] = [
                it["id"] for number, it in enumerate(operators) if number // 2 % attended_centres != centre
            ]
    return Shop.model_validate(book | {"workers": operators + setters})


def arriving_book(
    orders: int, seed: int = 0, shape: BookShape = USUAL_SHAPE, *, disturbed: bool = False
) -> Scenario:
    """The same book, but an order is not known before its release. If it is `disturbed`, durations are
    uncertain and machines break down."""
    book = order_book(orders, seed, shape, fuzzy=disturbed)
    return _unannounced(book, breakdowns=BREAKDOWNS if disturbed else None)


def job_stream(jobs: int, seed: int = 0, *, load: float = 0.87, allowance: float = 3.0) -> Scenario:
    """The classic dynamic job shop. Jobs arrive in a Poisson process, visit some of ten machines in any
    order, and are due `allowance` times their work later."""
    draw, machines = random.Random(seed), [f"M{number + 1}" for number in range(STREAM_MACHINES)]
    routes = [
        {name: draw.randint(*STREAM_TIMES) for name in draw.sample(machines, draw.randint(*STREAM_STEPS))}
        for _ in range(jobs)
    ]
    # Given their number, Poisson arrivals are uniform over their span. So even a short stream has its load.
    span = sum(sum(route.values()) for route in routes) / (STREAM_MACHINES * load)
    releases = sorted(round(draw.uniform(0, span)) for _ in routes)
    stream = [
        {
            "id": f"J{number}",
            "release": release,
            "due": release + round(allowance * sum(route.values())),
            "operations": [{"times": {name: time}} for name, time in route.items()],
        }
        for number, (release, route) in enumerate(zip(releases, routes, strict=True), 1)
    ]
    shop = Shop.model_validate({"machines": [{"id": name} for name in machines], "jobs": stream})
    return _unannounced(shop)


def _unannounced(shop: Shop, **disturbances: Any) -> Scenario:
    at_first = shop.model_copy(update={"jobs": tuple(job for job in shop.jobs if not job.release)})
    arrivals = tuple(JobArrived(time=job.release, jobs=(job,)) for job in shop.jobs if job.release)
    return Scenario(shop=at_first, events=arrivals, **disturbances)
