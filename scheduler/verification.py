"""The rules that a plan's rows must keep."""

from collections import Counter
from collections.abc import Iterator

from scheduler.model.plan import Plan, PlannedOperation, in_time_order
from scheduler.model.shop import Shop, label
from scheduler.model.times import most_probable


def exceeds(larger: float, smaller: float) -> bool:
    """Greater, by more than rounding can explain."""
    return larger - smaller > 1e-6 + 1e-15 * abs(larger)


def assignment_faults(shop: Shop, plan: Plan) -> list[str]:
    """Each operation of the shop must be planned once, on a machine that can do it."""
    operations = {(job.id, step): op for job in shop.jobs for step, op in enumerate(job.operations, 1)}
    counts = Counter(row.key for row in plan.operations)
    faults = [f"{label(key)} is not in the plan" for key in operations if key not in counts]
    faults += [f"{label(key)} is planned {count} times" for key, count in counts.items() if count > 1]
    for row in plan.operations:
        if row.key not in operations:
            faults.append(f"{label(row.key)} is not an operation of the shop")
        elif row.machine not in (machines := operations[row.key].times):
            faults.append(f"{label(row.key)} cannot run on {row.machine}, only on {', '.join(machines)}")
    return faults


def job_faults(shop: Shop, plan: Plan) -> Iterator[str]:
    """Each operation takes its time, after its job's release and its job's step before."""
    placed = {row.key: row for row in plan.operations}
    for job in shop.jobs:
        ready, reason = job.release, "its job is released"
        for step, operation in enumerate(job.operations, 1):
            row = placed.get((job.id, step))
            if row is None:
                continue
            name = label(row.key)
            if exceeds(ready, row.start):
                yield f"{name} starts at {row.start:.12g}, before {reason} at {ready:.12g}"
            if row.machine in operation.times:
                needs, gets = most_probable(operation.times[row.machine]), row.end - row.start
                if exceeds(row.end, row.start + needs) or exceeds(row.start + needs, row.end):
                    yield f"{name} is given {gets:.12g} on {row.machine}, but takes {needs:.12g}"
            ready, reason = row.end, f"{name} ends"


def machine_faults(plan: Plan) -> Iterator[str]:
    """A machine does one thing at a time."""
    ends_last: dict[str, PlannedOperation] = {}
    for row in in_time_order(plan.operations):
        other = ends_last.get(row.machine)
        if other and exceeds(other.end, row.start) and exceeds(row.end, other.start):
            span = f"from {row.start:.12g} to {min(row.end, other.end):.12g}"
            yield f"{label(other.key)} and {label(row.key)} overlap on {row.machine} {span}"
        if not other or row.end > other.end:
            ends_last[row.machine] = row
