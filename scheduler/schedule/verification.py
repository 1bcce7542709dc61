"""The rules that a plan's rows must keep."""

import heapq
from collections import Counter
from collections.abc import Iterator

from scheduler.errors import unknown
from scheduler.model.job import Job, label
from scheduler.model.plan import Plan, PlannedOperation, in_time_order, resources_of
from scheduler.model.shop import Shop
from scheduler.model.times import exceeds, most_probable
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timing import job_arc

_Use = tuple[float, float, str]  # of a resource: from, until, and for what


def rule_faults(shop: Shop, plan: Plan) -> list[str]:
    if faults := list(_unknown_workers(shop, plan)):  # they have no hours to check against
        return faults
    return [
        *assignment_faults(shop, plan),
        *job_faults(shop, plan),
        *machine_faults(plan),
        *setup_faults(shop, plan),
        *sharing_faults(shop, plan),
    ]


def _unknown_workers(shop: Shop, plan: Plan) -> Iterator[str]:
    known = dict.fromkeys(worker.id for worker in shop.workers)
    for row in plan.operations:
        for name in filter(None, resources_of(row)[1:]):
            if name not in known:
                yield f"{label(row.key)}: {unknown('worker', name, known)}"


def assignment_faults(shop: Shop, plan: Plan) -> list[str]:
    """Each operation of the shop must be planned once, on a machine and by a worker that can do it."""
    operations = {(job.id, step): job.times(step) for job in shop.jobs for step in job.steps}
    jobs, counts = {job.id: job for job in shop.jobs}, Counter(row.key for row in plan.operations)
    faults = [f"{label(key)} is not in the plan" for key in operations if key not in counts]
    faults += [f"{label(key)} is planned {count} times" for key, count in counts.items() if count > 1]
    for row in plan.operations:
        if row.key not in operations:
            faults.append(f"{label(row.key)} is not an operation of the shop")
        elif row.machine not in (machines := operations[row.key]):
            faults.append(f"{label(row.key)} cannot run on {row.machine}, only on {', '.join(machines)}")
        elif fault := _fault_in_worker(row, jobs[row.job]):
            faults.append(fault)
    return faults


def _fault_in_worker(row: PlannedOperation, job: Job) -> str | None:
    able = job.operations[row.operation - 1].workers_on(row.machine)
    if row.worker in able or not (able or row.worker):
        return None
    if not able:
        return f"{label(row.key)} runs unattended on {row.machine}, but is given {row.worker}"
    return (
        f"{label(row.key)} needs {' or '.join(able)} on {row.machine}, but is given {row.worker or 'nobody'}"
    )


def job_faults(shop: Shop, plan: Plan) -> Iterator[str]:
    """Each operation takes its time, after its job's release and whatever it waits for."""
    placed, backlog = {row.key: row for row in plan.operations}, Backlog.of(shop)
    for key in filter(placed.__contains__, backlog.operation_keys()):
        row, job, name = placed[key], backlog.jobs[key[0]].job, label(key)
        limits = [(job.release, "its job is released")] if key[1] == 1 else []
        for earlier in filter(None, map(placed.get, backlog.predecessors[key])):
            lag = job_arc(backlog.layout, backlog.operation(earlier.key), earlier.machine, row.machine).lag
            if backlog.transfer(earlier.key) < 1 and exceeds(earlier.end + lag, row.start):
                yield from _transfer_faults(earlier, row, lag, backlog)
                continue
            what = f"the part from {label(earlier.key)} arrives" if lag else f"{label(earlier.key)} ends"
            limits.append((earlier.end + lag, what))
        for ready, reason in limits:
            if exceeds(ready, row.start):
                yield f"{name} starts at {row.start:.12g}, before {reason} at {ready:.12g}"
        if row.machine in job.times(key[1]):
            yield from _time_faults(row, backlog)


def _transfer_faults(
    earlier: PlannedOperation, row: PlannedOperation, lag: float, backlog: Backlog
) -> Iterator[str]:
    share, name, source = backlog.transfer(earlier.key), label(row.key), label(earlier.key)

    def lacks_its_share(it: PlannedOperation, since: float, until: float) -> bool:
        mode = backlog.mode(it.key, resources_of(it))
        return exceeds(
            since + share * most_probable(mode.time), since + mode.calendar.open_between(since, until)
        )

    if lacks_its_share(earlier, earlier.start, row.start - lag):
        yield f"{name} starts at {row.start:.12g}, before the first lot from {source} arrives"
    if lacks_its_share(row, earlier.end + lag, row.end):
        yield f"{name} runs out of pieces: the last from {source} arrive only at {earlier.end + lag:.12g}"


def _time_faults(row: PlannedOperation, backlog: Backlog) -> Iterator[str]:
    name, operation = label(row.key), backlog.operation(row.key)
    needs = most_probable(backlog.time(row.key, resources_of(row)))
    gets = backlog.layout.calendar(row.machine, row.worker).open_between(row.start, row.end)
    is_paused = exceeds(row.end, row.start + gets)
    if _differ(row.start + gets, row.start + needs):
        given = f"{gets:.12g}" + " of open time" * is_paused
        yield f"{name} is given {given} on {row.machine}, but takes {needs:.12g}"
    if is_paused and not operation.pausable:
        stop = f"{row.machine} closes" + f", or {row.worker} leaves," * bool(row.worker)
        yield f"{name} may not pause, but {stop} between {row.start:.12g} and {row.end:.12g}"
    if operation.pinned_start is not None and _differ(row.start, operation.pinned_start):
        yield f"{name} starts at {row.start:.12g}, but is pinned at {operation.pinned_start:.12g}"


def _differ(one: float, other: float) -> bool:
    return exceeds(one, other) or exceeds(other, one)


def setup_faults(shop: Shop, plan: Plan) -> Iterator[str]:
    """A machine has the open time to change from each family to the next, with a setter if it needs one."""
    layout, family_of = shop.layout, {job.id: job.family for job in shop.jobs}
    left = {machine.id: (machine.set_up_for, 0.0) for machine in shop.machines if machine.setups}
    for row in in_time_order(row for row in plan.operations if row.machine in left):
        (old, free), new = left[row.machine], family_of.get(row.job)
        needs = layout.setup(row.machine, old, new)
        gets = max(layout.calendar(row.machine).open_between(free, row.start), 0.0)
        setters, setup = layout.named_setters.get(row.machine) if needs else None, row.setup
        if setters and setup and setup.worker in setters:
            span = max(free, setup.start), min(row.start, setup.end)
            gets = max(layout.calendar(row.machine, setup.worker).open_between(*span), 0.0)
        elif setters:
            given = setup.worker if setup else "nobody"
            able = " or ".join(setters)
            yield f"{label(row.key)} needs {able} to set {row.machine} up, but is given {given}"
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


def sharing_faults(shop: Shop, plan: Plan) -> Iterator[str]:
    """A worker does one thing at a time, and no more of a tool are in use than there are."""
    steps = {job.id: job.operations for job in shop.jobs} if shop.tools else {}
    of_worker: dict[str, list[_Use]] = {worker.id: [] for worker in shop.workers}
    of_tool: dict[str, list[_Use]] = {tool.id: [] for tool in shop.tools}
    for row in plan.operations if of_worker or of_tool else ():
        if row.setup:
            of_worker[row.setup.worker].append(
                (row.setup.start, row.setup.end, f"the setup for {label(row.key)}")
            )
        if row.worker:
            of_worker[row.worker].append((row.start, row.end, label(row.key)))
        for operation in steps.get(row.job, ())[row.operation - 1 : row.operation]:
            for name in operation.tools:
                of_tool[name].append((row.start, row.end, label(row.key)))
    for name, uses in of_worker.items():
        for moment, users in _overbookings(uses, 1):
            yield f"{name} is needed for both {' and '.join(users)} at {moment:.12g}"
    for tool in shop.tools:
        for moment, users in _overbookings(of_tool[tool.id], tool.count):
            yield f"{', '.join(users)} each need {tool.id} at {moment:.12g}, but the shop has {tool.count}"


def _overbookings(uses: list[_Use], count: int) -> Iterator[tuple[float, list[str]]]:
    """Each moment at which one more begins than there is room for, with all that hold the resource then."""
    holders: list[tuple[float, str]] = []
    for start, end, name in sorted(use for use in uses if exceeds(use[1], use[0])):
        while holders and not exceeds(holders[0][0], start):
            heapq.heappop(holders)
        heapq.heappush(holders, (end, name))
        if len(holders) > count:
            yield start, sorted(name for _, name in holders)
            heapq.heappop(holders)
