"""Failures by busy time. An operation is timed up to its machine's next one, and its rest is timed here."""

from scheduler.kernels.runtime.compiling import inlined
from scheduler.kernels.schedule.arrays import SAME_MOMENT, Constraints
from scheduler.kernels.schedule.constraints import run
from scheduler.kernels.schedule.outages import DOWN, FAILURES, UP, WORK_LEFT, Outages, interval


@inlined
def before_failure(outages: Outages, work: float) -> float:
    """A machine whose time up runs out just as an operation ends fails when it next works."""
    left = outages.drawn[WORK_LEFT]
    return float(left if work > left + SAME_MOMENT else work)


@inlined
def end_after_failures(
    constraints: Constraints | None, outages: Outages, machine: int, hours: int, work: float, end: float
) -> float:
    """`end` is that of the part of `work` that comes `before_failure`."""
    drawn = outages.drawn
    while before_failure(outages, work) < work:
        work -= drawn[WORK_LEFT]
        drawn[FAILURES] += 1
        back = end + interval(outages, machine, DOWN, int(drawn[FAILURES]))
        drawn[WORK_LEFT] = interval(outages, machine, UP, int(drawn[FAILURES]) + 1)
        part = before_failure(outages, work)
        end = run(constraints, outages, hours, back, part, part, True)[1]
    drawn[WORK_LEFT] = max(drawn[WORK_LEFT] - work, 0.0)
    return end
