"""Figures under the names and in the form that people read."""

from collections.abc import Mapping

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
        (NAMES.get(name, name.replace("_", " ")), f"{value:.0%}" if name in SHARES else shown(value))
        for name, value in figures.items()
    ]


def settings_line(settings: Mapping[str, str | int]) -> str:
    return ", ".join(f"{name} {value}" for name, value in settings.items())
