"""What the twin adds to the facts: the overruns that it has noticed, and its plan.

They depend on when messages came, so they are laid over a fork of the facts, and never folded into them.
"""

from collections.abc import Mapping

from events import ClockTicked, Event, OperationOverran
from scheduler.model.plan import Assignment
from scheduler.model.times import DECIMALS
from twin.state.shop_state import SHARE_MORE_WHEN_OVERDUE, ShopState

# An expectation of the facts, as text, and the twin's own instead. A new report changes the text.
Expectations = dict[str, float]


def notice(state: ShopState, earlier: Mapping[str, float]) -> tuple[Expectations, list[Event]]:
    """Give what is overdue a new expectation. Returns all that stand, and an event for each new."""
    standing: Expectations = {}
    notices: list[Event] = []
    for machine, running in sorted(state.running.items()):
        name, reported = repr((*running.key, machine, round(running.expected_work, 6))), running.expected_work
        if name in earlier:
            standing[name] = earlier[name]
            state.expect(running, state.work_left(running) + earlier[name] - reported)
        # At the very moment, its finish may be the next message.
        if running.expected_end < state.now and machine not in state.outages:
            # Near the end of its distribution, the expected rest would shrink without end.
            least = SHARE_MORE_WHEN_OVERDUE * (
                state.work_done(running) if running.expected_work else state.typical_time
            )
            remaining = round(max(state.expected_remaining(running), least), DECIMALS)
            state.expect(running, remaining)
            standing[name], (job, step) = running.expected_work, running.key
            notices.append(OperationOverran(time=state.now, job=job, operation=step, remaining=remaining))
    for machine, outage in sorted(state.outages.items()):
        name = repr((machine, outage.since, outage.expected_back))
        if name in earlier:
            outage.expected_back = standing[name] = earlier[name]
        if outage.expected_back < state.now:
            outage.expected_back = standing[name] = state.expected_return(outage)
            notices.append(ClockTicked(time=state.now, reason=f"{machine} is still down"))
    return standing, notices


def follow_what_is_left(state: ShopState, plan: Assignment, revision: int) -> None:
    """The plan still fits if it has all the waiting work, and what has begun was next on its machine."""
    left: Assignment = {}
    has_work_left: set[str] = set()
    was_obeyed = all(plan.get(running.key, machine) == machine for machine, running in state.running.items())
    for key, machine in plan.items():
        if state.is_waiting(key):
            left[key] = machine
            has_work_left.add(machine)
        elif machine in has_work_left:
            was_obeyed = False
    state.follow(left, revision)
    for machine in filter(state.is_free, state.setups):
        state.setups[machine].time_spent = 0.0
        state.set_up(machine, state.setups[machine].free_since, state.now)
    waiting = sum(len(progress.waiting) for progress in state.jobs.values())
    state.plan_fits = was_obeyed and len(left) == waiting
