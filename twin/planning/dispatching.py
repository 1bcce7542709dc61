"""Running a shop without a plan."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from events import Event, OperationStarted
from scheduler.errors import InputError
from scheduler.kernels.dispatch.rules import RULES
from scheduler.model.job import Job, OperationKey, label
from scheduler.model.plan import Assignment, Resources, unattended
from scheduler.model.times import most_probable
from twin.planning.crews import Crews
from twin.planning.decision import Decision
from twin.planning.machine_queues import MachineQueues
from twin.state.readiness import can_start, earliest_start, planned_starts
from twin.state.shop_state import ShopState


@dataclass(frozen=True)
class Dispatch:
    """A strategy without a plan: ready operations take machines in order of priority.

    Attributes:
        rule: It gives an operation's priority, and the lowest goes first. A function of a `Decision` is asked
            afresh whenever a machine chooses. A function of a `Job` and its next step is asked once, when
            the operation begins to wait.
    """

    rule: Callable[[Decision], float] | Callable[[Job, int], float]


def _as_asked(rule: Callable[..., float]) -> tuple[Callable[[Decision], float], bool]:
    """The rule as a function of a decision, and whether it is static."""
    for built_in in RULES.values():
        if rule is built_in.priority:
            return rule, built_in.is_static
    if not _can_take(rule, 2):
        if not _can_take(rule, 1):
            raise InputError(
                f"a dispatching rule is a function of a Decision, or of a job and a step, not {rule!r}"
            )
        return partial(_checked, rule), False

    def of_job(decision: Decision) -> float:
        """If inspection has changed the steps that are left, the rule sees just those."""
        job, steps = decision.job, decision.steps
        if job.is_rest_of_route(steps):
            return rule(job, steps[0])
        return rule(
            job.model_copy(update={"operations": tuple(job.operations[step - 1] for step in steps)}), 1
        )

    return partial(_checked, of_job), True


def _can_take(rule: Callable[..., float], arguments: int) -> bool:
    try:
        inspect.signature(rule).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        return arguments == 2
    return True


def _checked(rule: Callable[[Decision], float], decision: Decision) -> float:
    priority = rule(decision)
    if priority is None or (isinstance(priority, float) and math.isnan(priority)):
        operation = label((decision.job.id, decision.step))
        raise InputError(
            f"the dispatching rule gave {operation} the priority {priority}, which cannot be ranked"
        )
    return priority


class Dispatcher:
    """In order of priority, each ready operation takes the machine that would finish it first, and
    waits if that one is busy. Pinned operations go first."""

    def __init__(self, strategy: Dispatch, state: ShopState) -> None:
        self._state, self._queues = state, MachineQueues(*_as_asked(strategy.rule), state.jobs)
        self._crews = Crews(state)

    def observe(self, event: Event) -> None:
        if isinstance(event, OperationStarted):
            self._queues.worked[event.machine] += self._state.running[event.machine].expected_work
        self._queues.look_again_at(event.job_ids)

    def revise(self, state: ShopState, events: Sequence[Event], relieved: bool) -> None:
        """There is no plan to revise."""

    def next_review(self, state: ShopState) -> float:
        return math.inf

    def starts(self, state: ShopState) -> Assignment:
        if not state.is_constrained:
            return self._choices(state)
        for job, step in list(state.planned):
            progress = state.jobs[job]
            if not can_start(state, progress) or progress.waiting[0] != step:  # rework comes first
                state.unplan((job, step))
        if state.is_shared:
            self._crews.begin_round()
            self._choices(state)
            self._crews.end_round()
            return self._crews.among(planned_starts(state))
        # A setup, a way or an opening may come before the start, so a machine commits itself to its choice.
        for key, held in self._choices(state).items():
            state.planned[key] = held
            state.queues[held.machine].append(key)
        return planned_starts(state)

    def _choices(self, state: ShopState) -> Assignment:
        free = {machine for machine, queue in state.queues.items() if not queue and state.is_free(machine)}
        candidates = self._queues.candidates_for(state, free) if free else []
        if not candidates:
            return {}
        machine_ready = {machine: state.machine_ready(machine) for machine in state.queues}
        for key, held in state.planned.items():
            work = most_probable(state.jobs[key[0]].job.time_on(key[1], held.machine, held.worker))
            machine_ready[held.machine] = _end(state, key, held, work, state.now)
        starts = {}
        for candidate in candidates:
            key, times = candidate.key, candidate.times
            if not state.is_constrained:
                ends = {machine: machine_ready[machine] + time for machine, time in times.items()}
            elif candidate.since > state.now or key in state.planned or free.isdisjoint(times):
                continue
            else:
                if state.is_shared:
                    offers = {on: it for on in times if on in free and (it := self._crews.offer(key, on))}
                    if not offers:
                        continue
                    times = {on: time for on, time in times.items() if on in offers or on not in free}
                ends = {
                    on: _end(state, key, unattended(on), time, machine_ready[on])
                    for on, time in times.items()
                }
            machine = min(ends, key=lambda machine: (ends[machine], machine not in free))
            machine_ready[machine] = ends[machine]
            if machine in free:
                free.remove(machine)
                starts[key] = unattended(machine)
                if state.is_shared:
                    self._crews.commit(key, offers[machine][0], is_staffed=offers[machine][1])
                if not free:
                    break
        return starts


def _end(state: ShopState, key: OperationKey, held: Resources, work: float, machine_ready: float) -> float:
    calendar = state.layout.calendar(held.machine, held.worker)
    return calendar.after(max(earliest_start(state, key, held), machine_ready), work)
