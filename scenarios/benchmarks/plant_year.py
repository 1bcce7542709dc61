"""A generated year of a plant's reports: with pauses, pieces, mistakes and their retractions, and a changed
shop each month."""

import json
import random
from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from events import OperationFinished, OperationStarted, PlanRevised
from events.codec import encode
from scenarios.benchmarks.generated_orders import BookShape, arriving_book
from scheduler import Shop
from twin import simulate

SHAPE = BookShape(centres=8, load=0.7, backlog=0.0)
ORDERS_IN_A_DAY, MINUTES_IN_A_DAY, DAYS_IN_A_MONTH = 32, 1440, 30.5
SHARE_PAUSED, SHARE_COUNTED, SHARE_MISTAKEN = 0.05, 0.2, 0.01
LONGEST_MISTAKE = 20_000  # the events until it is retracted. Most are within a few

Report = dict[str, Any]


class Year(NamedTuple):
    shop: Shop
    clean: list[Report]
    untidy: list[Report]  # the same, with mistakes and their retractions


def plant_year(days: int = 365, seed: int = 0) -> Year:
    scenario, draw = arriving_book(ORDERS_IN_A_DAY * days, seed, SHAPE, disturbed=True), random.Random(seed)
    clean, started = list(_shop_changes(scenario.shop, days)), {}
    for event in simulate(scenario, strategy="dispatch:atcs", seed=seed).events:
        if isinstance(event, OperationStarted):
            started[event.key] = event
        elif isinstance(event, OperationFinished):
            clean += _on_the_way(draw, started.pop(event.key), event.time)
        if not isinstance(event, PlanRevised) and not str(event.id).startswith("twin"):
            clean.append(json.loads(encode(event)))
    clean.sort(key=lambda report: report["time"])
    return Year(scenario.shop, clean, _with_mistakes(draw, clean))


def _on_the_way(draw: random.Random, start: OperationStarted, end: float) -> Iterator[Report]:
    def report(kind: str, share: float, **fields: object) -> Report:
        about = {
            "job": start.job,
            "operation": start.operation,
            "time": start.time + share * (end - start.time),
        }
        return {"id": f"{start.id}-{kind}", "type": f"operation.{kind}", **about, **fields}

    if draw.random() < SHARE_COUNTED:
        yield report("progressed", 0.3, quantity=0.3)
    if draw.random() < SHARE_PAUSED:
        yield from (report("paused", 0.5), report("started", 0.6, machine=start.machine))


def _shop_changes(shop: Shop, days: int) -> Iterator[Report]:
    """Each adds a holiday in the weeks to come, and replaces a spare machine by another."""
    document, clock = shop.model_dump(mode="json", exclude_defaults=True), shop.clock
    assert clock
    for month in range(1, int(days / DAYS_IN_A_MONTH + 0.5) + 1):
        holidays = [str((clock.start + timedelta(weeks=4 * n + 2)).date()) for n in range(1, month + 1)]
        changed = document | {
            "holidays": holidays,
            "machines": [*document["machines"], {"id": f"Spare {month}"}],
        }
        time = (month - 0.5) * DAYS_IN_A_MONTH * MINUTES_IN_A_DAY
        yield {"id": f"shop-{month}", "time": time, "type": "shop.changed", "shop": changed}


def _with_mistakes(draw: random.Random, clean: list[Report]) -> list[Report]:
    """A finish is booked on a job's last step too, or the job is cancelled."""
    placed: list[tuple[float, Report]] = list(enumerate(clean))
    steps = {job["id"]: len(job["operations"]) for report in clean for job in report.get("jobs", ())}
    for place, report in enumerate(clean):
        if (
            report["type"] == "operation.finished"
            and report["job"] in steps
            and draw.random() < SHARE_MISTAKEN
        ):
            name, noticed = (
                f"wrong-{place}",
                min(place + int(draw.paretovariate(0.6)), place + LONGEST_MISTAKE),
            )
            wrong = {"type": "job.cancelled"} if place % 3 else {"operation": steps[report["job"]]}
            wrong = {key: report[key] for key in ("time", "type", "job")} | wrong
            time = clean[min(noticed, len(clean) - 1)]["time"]
            placed.append((place + 0.3, wrong | {"id": name}))
            placed.append(
                (noticed + 0.6, {"id": f"not-{name}", "time": time, "type": "event.retracted", "event": name})
            )
    return [report for _, report in sorted(placed, key=lambda each: each[0])]
