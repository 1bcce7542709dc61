"""Figures under the names and in the form that people read."""

from collections.abc import Mapping

from scheduler.model.shop import Shop
from scheduler.model.times import Fuzzy, shown

SHARES = {"utilisation", "on_time"}
NAMES = {
    "flow_time": "mean flow time",
    "earliness_tardiness": "mean earliness or tardiness",
    "on_time": "jobs on time",
    "overruns": "operations that overran",
}


def worded(figures: Mapping[str, float | Fuzzy]) -> list[tuple[str, str]]:
    return [
        (title_of(name), f"{value:.0%}" if name in SHARES else shown(value))
        for name, value in figures.items()
    ]


def title_of(name: str) -> str:
    if name.startswith("fuzzy_"):
        return f"fuzzy {title_of(name.removeprefix('fuzzy_'))}"
    return NAMES.get(name, name.replace("_", " "))


def size_of(shop: Shop) -> str:
    return f"{len(shop.jobs)} jobs, {shop.operation_count} operations, {len(shop.machines)} machines"


def settings_line(settings: Mapping[str, str | int]) -> str:
    return ", ".join(f"{name} {value}" for name, value in settings.items())
