"""The rules that a plan's rows must keep."""

from collections import Counter
from collections.abc import Iterator

from scheduler.model.job import label
from scheduler.model.plan import Plan, PlannedOperation, in_time_order
from scheduler.model.shop import Shop
from scheduler.model.times import exceeds, most_probable
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import job_arc


def rule_faults(shop: Shop, plan: Plan) -> list[str]:
    return [
        *assignment_faults(shop, plan),
        *job_faults(shop, plan),
        *machine_faults(plan),
        *setup_faults(shop, plan),
    ]


def assignment_faults(shop: Shop, plan: Plan) -> list[str]:
    """Each operation of the shop must be planned once, on a machine that can do it."""
    operations = {(job.id, step): job.times(step) for job in shop.jobs for step in job.steps}
    counts = Counter(row.key for row in plan.operations)
    faults = [f"{label(key)} is not in the plan" for key in operations if key not in counts]
    faults += [f"{label(key)} is planned {count} times" for key, count in counts.items() if count > 1]
    for row in plan.operations:
        if row.key not in operations:
            faults.append(f"{label(row.key)} is not an operation of the shop")
        elif row.machine not in (machines := operations[row.key]):
            faults.append(f"{label(row.key)} cannot run on {row.machine}, only on {', '.join(machines)}")
    return faults


def job_faults(shop: Shop, plan: Plan) -> Iterator[str]:
    """Each operation takes its time, after its job's release and whatever it waits for."""
    placed, backlog = {row.key: row for row in plan.operations}, Backlog.of(shop)
    for key in filter(placed.__contains__, backlog.operation_keys()):
        row, job, name = placed[key], backlog.jobs[key[0]].job, label(key)
        limits = [(job.release, "its job is released")] if key[1] == 1 else []
        for earlier in filter(None, map(placed.get, backlog.predecessors[key])):
            lag = job_arc(backlog.layout, backlog.operation(earlier.key), earlier.machine, row.machine).lag
            what = f"the part from {label(earlier.key)} arrives" if lag else f"{label(earlier.key)} ends"
            limits.append((earlier.end + lag, what))
        for ready, reason in limits:
            if exceeds(ready, row.start):
                yield f"{name} starts at {row.start:.12g}, before {reason} at {ready:.12g}"
        if row.machine in job.times(key[1]):
            yield from _time_faults(row, backlog)


def _time_faults(row: PlannedOperation, backlog: Backlog) -> Iterator[str]:
    name, operation = label(row.key), backlog.operation(row.key)
    needs = most_probable(backlog.time(row.key, row.machine))
    gets = backlog.layout.calendar(row.machine).open_between(row.start, row.end)
    is_paused = exceeds(row.end, row.start + gets)
    if _differ(row.start + gets, row.start + needs):
        given = f"{gets:.12g}" + " of open time" * is_paused
        yield f"{name} is given {given} on {row.machine}, but takes {needs:.12g}"
    if is_paused and not operation.pausable:
        yield f"{name} may not pause, but {row.machine} closes between {row.start:.12g} and {row.end:.12g}"
    if operation.pinned_start is not None and _differ(row.start, operation.pinned_start):
        yield f"{name} starts at {row.start:.12g}, but is pinned at {operation.pinned_start:.12g}"


def _differ(one: float, other: float) -> bool:
    return exceeds(one, other) or exceeds(other, one)


def setup_faults(shop: Shop, plan: Plan) -> Iterator[str]:
    """A machine has the open time to change from each family to the next."""
    layout, family_of = shop.layout, {job.id: job.family for job in shop.jobs}
    left = {machine.id: (machine.set_up_for, 0.0) for machine in shop.machines if machine.setups}
    for row in in_time_order(row for row in plan.operations if row.machine in left):
        (old, free), new = left[row.machine], family_of.get(row.job)
        needs = layout.setup(row.machine, old, new)
        gets = max(layout.calendar(row.machine).open_between(free, row.start), 0.0)
        if exceeds(free + needs, free + gets):
            cause = f"{row.machine} needs {needs:.12g} to change from {old} to {new}, but has {gets:.12g}"
            yield f"{label(row.key)} starts too early: {cause}"
        left[row.machine] = new, row.end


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
