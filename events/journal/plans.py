"""Plans, stored in a few bytes a row. Each can be read without any other.

The rows become columns of JSON, compressed by bzip2. A start is stored as the wait since its machine and its
job were last busy, which is mostly none, and an end as the time since that start. Dates are worked out again.
"""

import bz2
import json
from collections.abc import Mapping
from typing import Any

from scheduler.model.plan import PlannedOperation
from scheduler.model.shop import clock_of
from scheduler.model.times import rounded, tidy

Document = dict[str, Any]
WORKED_OUT = ("start_date", "end_date")


def _since(moment: float, earlier: float) -> float | list[float]:
    """In a list, it is the moment itself, which the sum would not give back exactly."""
    if moment == earlier:
        return 0
    length = rounded(moment - earlier)
    return tidy(length) if length and rounded(earlier + length) == moment else [moment]


def _after(length: float | list[float], earlier: float) -> float:
    return tidy(length[0] if isinstance(length, list) else rounded(earlier + length) if length else earlier)


def packed(plan: Document, dates: Mapping[str, object]) -> bytes:
    """`dates` has the shop's `start`, `time_unit` and `time_zone`."""
    rows, waits, lengths, steps = plan["operations"], [], [], []
    machine_free, job_free, last_step = dict[str, float](), dict[str, float](), dict[str, int]()
    now: float = plan["time"]
    for row in rows:
        job, machine, start = row["job"], row["machine"], row["start"]
        waits.append(_since(start, max(machine_free.get(machine, now), job_free.get(job, 0))))
        lengths.append(_since(row["end"], start))
        steps.append(row["operation"] - last_step.get(job, 0))
        machine_free[machine] = job_free[job] = row["end"]
        last_step[job] = row["operation"]
    columns: Document = {"operation": steps, "start": waits, "end": lengths}
    for key in sorted(set().union(*rows).difference(columns, WORKED_OUT)):
        columns[key] = [row.get(key) for row in rows]
    text = json.dumps([plan | {"operations": columns}, dates], separators=(",", ":"), ensure_ascii=False)
    return bz2.compress(text.encode(), 1)


def unpacked(body: bytes) -> Document:
    plan, dates = json.loads(bz2.decompress(body))
    columns, clock, rows = plan["operations"], clock_of(dates), []
    machine_free, job_free, last_step = dict[str, float](), dict[str, float](), dict[str, int]()
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        job, machine = row["job"], row["machine"]
        free = max(machine_free.get(machine, plan["time"]), job_free.get(job, 0))
        row["start"] = _after(row["start"], free)
        row["end"] = machine_free[machine] = job_free[job] = _after(row["end"], row["start"])
        row["operation"] = last_step[job] = row["operation"] + last_step.get(job, 0)
        if clock:
            row["start_date"], row["end_date"] = clock.text_of(row["start"]), clock.text_of(row["end"])
        rows.append({key: row[key] for key in PlannedOperation.model_fields if row.get(key) is not None})
    return dict(plan, operations=rows)


def stored_document(body: str | bytes) -> Document:
    """Of any stored event."""
    return unpacked(body) if isinstance(body, bytes) else dict(json.loads(body))
