"""How a log's file was understood, before anything is learnt from it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scenarios.calibration.log import routes_in
from scenarios.calibration.logs.log_files import read_log
from scenarios.calibration.logs.log_headings import given_names
from scenarios.calibration.logs.tables import LogOptions
from scenarios.cli import terminal
from scenarios.cli.table_flags import flags_given
from scenarios.loading import table_flags
from scheduler import InputError
from scheduler.model.clock import shown_moment

MOST_ROWS_TOLD = 12


def inspection_of(source: str) -> dict[str, Any]:
    if flags_given().keys() - {"columns"}:
        raise InputError("--orders and --settings are for shops, not for logs")
    flags = table_flags.get()
    log = read_log(Path(source), LogOptions(given_names(flags.columns if flags else None), capacities={}))
    routes = routes_in(log.work)
    counts = {
        kind: len({getattr(it, name) for it in log.work})
        for kind, name in (("activities", "activity"), ("resources", "resource"))
    }
    return {
        "source": source,
        "columns": log.headings,
        **{key: log.dates.get(key) for key in ("start", "time_unit", "time_zone")},
        "counts": {"rows of work": len(log.work), "jobs": len(routes), **counts},
        "work_centres": {name: len(machines) for name, machines in log.centres.items()},
        "notes": [f"{note.rows} {note.what}" for note in log.notes],
        "first_job": [
            f"{it.job}: {it.activity} on {it.resource}, from "
            + " to ".join(shown_moment(time, log.clock) for time in (it.start, it.end))
            for it in next(iter(routes.values()), [])[:MOST_ROWS_TOLD]
        ],
    }


def lines_of(document: dict[str, Any]) -> Iterator[str]:
    yield f"{document['source']}: " + ", ".join(
        f"{kind} {count}" for kind, count in document["counts"].items()
    )
    yield from terminal.aligned([(heading, column) for column, heading in document["columns"].items()])
    yield f"\nTimes are in {unit}." if (unit := document["time_unit"]) else "\nTimes have no unit."
    yield from (
        f"{name} is a work centre of {count} machines." for name, count in document["work_centres"].items()
    )
    yield from (f"{note}." for note in document["notes"])
    yield "\nThe first job:\n  " + "\n  ".join(document["first_job"])
