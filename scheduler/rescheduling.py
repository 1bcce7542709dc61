"""Rescheduling is scheduling: pinned operations leave the problem, and become ready times or bookings."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scheduler.algorithms import Algorithm, serving
from scheduler.algorithms.rules import solution_by_rule
from scheduler.algorithms.search import Search
from scheduler.algorithms.timed_problem import TimedProblem
from scheduler.errors import InputError
from scheduler.kernels.schedule.arrays import Solution
from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import Fuzzy, as_fuzzy, exceeds, most_probable
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog, OpenJob
from scheduler.schedule.timed_plan import TimedPlan, resources_in, sharing_in
from scheduler.schedule.timing import Handover


@dataclass(frozen=True)
class Pins:
    """What a search must leave alone. A strategy returns it, and `Pins()` lets all waiting work move.

    Attributes:
        operations: The waiting operations, each (job, step), that keep their machines, their workers and
            their order. The earlier steps of their jobs are pinned with them.
        fill_gaps: Whether other work may go wherever it delays no pinned operation. If not, it goes behind
            them on each resource, and whatever is queued ahead of a pinned operation is pinned too.
        change_price: How much the objective must gain to justify one change. A change gives a planned
            operation another machine or worker, or another operation ahead of it.
        objective: An objective for this one search. None keeps the run's own.
        anticipate: Whether the plan leaves room for more arrivals, for as long as they seem to go on. It
            concerns the objectives on tardiness and flow time.
    """

    operations: Collection[OperationKey] = ()
    fill_gaps: bool = False
    change_price: float = 0.0
    objective: str | None = None
    anticipate: bool = True

    def __post_init__(self) -> None:
        if not self.change_price >= 0:
            raise InputError(f"change_price must be 0 or more, not {self.change_price!r}")


def completed(backlog: Backlog, planned: Assignment) -> Assignment:
    """`planned`, with the rest of the backlog behind it, each on the machine that finishes it first."""
    return completed_behind(backlog, planned)[0]


def completed_behind(backlog: Backlog, planned: Assignment) -> tuple[Assignment, TimedPlan | None]:
    """The same, with the beginning of it if that had to be timed."""
    planned = _with_what_it_waits_for(backlog, planned)
    if len(planned) == len(backlog.predecessors):
        return planned, None
    timing = TimedPlan(backlog, planned)
    problem = Problem(_behind(backlog, planned, fuzzy=False, timing=timing), fuzzy=False)
    return planned | problem.assignment(solution_by_rule("mwr", problem)), timing


def _with_what_it_waits_for(backlog: Backlog, planned: Assignment) -> Assignment:
    """Rework in the middle of a job goes right before the first work that needs it."""

    def soonest_done(key: OperationKey) -> Resources:
        def end(mode: tuple[Resources, float | Fuzzy]) -> float:
            (machine, worker, _), time = mode
            ready = backlog.machine_ready[machine], backlog.worker_ready.get(worker or "", 0.0)
            return backlog.layout.calendar(machine, worker).after(
                max(map(most_probable, ready)), most_probable(time)
            )

        return min(backlog.choices(key).items(), key=end)[0]

    whole: Assignment = {}
    for wanted, held in planned.items():
        if wanted not in whole and all(map(whole.__contains__, backlog.predecessors[wanted])):
            whole[wanted] = held
            continue
        pending = [wanted]
        while pending:
            if missing := [key for key in backlog.predecessors[pending[-1]] if key not in whole]:
                pending += missing
            elif (key := pending.pop()) not in whole:
                whole[key] = planned.get(key) or soonest_done(key)
    return whole


def improved(
    backlog: Backlog,
    current: Assignment,
    published: Assignment,
    pins: Pins,
    algorithm: Algorithm,
    search: Search,
    *,
    goal: Goal,
    fuzzy: bool,
    arrival_rates: Mapping[str, float] | None = None,
) -> Assignment:
    """The best plan that a search finds around the pins: `current`, unless another is better."""
    pinned = _pinned(backlog, current, pins)
    free = {key: held for key, held in current.items() if key not in pinned} if pinned else current
    if not free:
        return current
    problem_of = partial(
        TimedProblem,
        goal=goal,
        published=published,
        change_price=pins.change_price,
        arrival_rates=arrival_rates,
    )
    algorithm = serving(goal, algorithm)
    if pins.fill_gaps and backlog.is_constrained:
        return _around_held(backlog, current, pinned, algorithm, search, problem_of)
    # Gaps are measured on the most probable times, because those are the times that were promised.
    timing = TimedPlan(backlog, current) if pins.fill_gaps else None
    rest = _between(backlog, pinned, timing) if timing else _behind(backlog, pinned, fuzzy=fuzzy)
    if not goal.is_only("makespan"):
        rest = _counting(rest, backlog, pinned)

    def whole(problem: Problem, solution: Solution) -> tuple[Backlog, Assignment]:
        found = problem.assignment(solution)
        if timing is None:
            return backlog, pinned | found
        starts = [problem.moments_in_ticks(map(timing.start, pinned)), problem.starts_in_ticks(solution)]
        merged = [*pinned.items(), *found.items()]
        return backlog, dict(merged[index] for index in np.argsort(np.concatenate(starts), kind="stable"))

    problem = problem_of(rest, fuzzy=fuzzy and not timing, whole=whole if pinned or timing else None)
    start = problem.solution(free)
    search.offer(start, problem.cost(start))
    algorithm.run(problem, search, start)
    # Among gaps, even the order that the search started from is a new plan.
    if search.best is None or (search.best is start and timing is None):
        return current
    return whole(problem, search.best)[1]


def _pinned(backlog: Backlog, current: Assignment, pins: Pins) -> Assignment:
    wanted = set(pins.operations)
    if not wanted:
        return {}
    if not_waiting := wanted - current.keys():
        raise InputError(f"a strategy pinned {not_waiting.pop()!r}, which is not a waiting (job, step)")
    jobs: set[str] = set()
    resources: set[tuple[str, str]] = set()
    for key, held in reversed(current.items()):
        if key in wanted or key[0] in jobs or not resources.isdisjoint(backlog.needs(key, held)):
            wanted.add(key)
            jobs.update((key[0], *backlog.waits_for.get(key[0], ())))
            if not pins.fill_gaps:
                resources.update(backlog.needs(key, held))
    return {key: held for key, held in current.items() if key in wanted}


def _around_held(
    backlog: Backlog,
    current: Assignment,
    pinned: Assignment,
    algorithm: Algorithm,
    search: Search,
    problem_of: Callable[..., Problem],
) -> Assignment:
    """Filling gaps under constraints. Work in a gap changes the setups on both its sides, so the pinned
    operations stay in the problem, held at their times."""
    before = TimedPlan(backlog, current)
    held = {key: (resources_in(before)[key], before.start(key)) for key in pinned}
    problem = problem_of(replace(backlog, extra_pins=held), fuzzy=False)
    start = problem.solution(current)
    problem.excuse_delays(start)
    search.offer(start, problem.cost(start))
    algorithm.run(problem, search, start)
    if search.best is None or search.best is start:
        return current
    found = problem.assignment(search.best)
    after = TimedPlan(backlog, found)
    is_delayed = any(exceeds(after.start(key), before.start(key)) for key in pinned)
    old, new = (
        sorted(filter(pinned.__contains__, it), key=lambda key: pinned[key].machine) for it in (pinned, found)
    )
    return current if is_delayed or new != old else found


def _behind(backlog: Backlog, pinned: Assignment, *, fuzzy: bool, timing: TimedPlan | None = None) -> Backlog:
    if not pinned:
        return backlog
    timing = timing or TimedPlan(backlog, pinned)
    end = timing.fuzzy_end if fuzzy and not backlog.is_shared else timing.end
    last_on = {held.machine: key for key, held in pinned.items()}
    machine_ready = {**backlog.machine_ready, **{machine: end(key) for machine, key in last_on.items()}}
    rest = replace(backlog, machine_ready=machine_ready, jobs=_jobs_after(backlog, pinned, end))
    if not backlog.is_constrained:
        return rest
    first_setups, came_from, waits_for = dict(backlog.first_setups), dict(backlog.came_from), {}
    jobs = dict(rest.jobs)
    first_setups |= {on: backlog.layout.setups_after(on, backlog.family(key)) for on, key in last_on.items()}
    for key in {key[0]: key for key in pinned}.values():  # each job's last
        held = pinned[key]
        mode = backlog.mode(key, held) if backlog.transfer(key) < 1 else None
        came_from[key[0]] = [Handover(backlog.operation(key), held.machine, end(key), mode)]
        if key[0] in jobs:
            jobs[key[0]] = jobs[key[0]]._replace(ready=timing.start(key) if mode else end(key))
    for name, awaited in backlog.waits_for.items():
        if rest.jobs.get(name) is backlog.jobs[name]:
            waits_for[name] = [other for other in awaited if other in rest.jobs]
            done = (came_from[other][0] for other in awaited if other not in rest.jobs)
            came_from[name] = [*came_from.get(name, ()), *done]
    if shared := sharing_in(timing):
        workers = {**backlog.worker_ready, **{name: shared.ends[it] for name, it in shared.last_task.items()}}
        tools = {tool: [free for free, _, _ in units] for tool, units in shared.units.items()}
        rest = replace(rest, worker_ready=workers, tools_ready=tools)
    return replace(rest, jobs=jobs, first_setups=first_setups, came_from=came_from, waits_for=waits_for)


def _jobs_after(
    backlog: Backlog, pinned: Assignment, end: Callable[[OperationKey], float | Fuzzy]
) -> dict[str, OpenJob]:
    """What is left of the jobs, once their pinned steps have ended."""
    jobs = dict(backlog.jobs)
    for name, count in Counter(name for name, _ in pinned).items():
        job, steps, _ = jobs[name]
        jobs[name] = OpenJob(job, steps[count:], end((name, steps[count - 1])))
    return {name: job for name, job in jobs.items() if job.steps}


def _between(backlog: Backlog, pinned: Assignment, timing: TimedPlan) -> Backlog:
    booked: dict[str, list[tuple[float, float]]] = {}
    for key, (machine, _, _) in pinned.items():
        booked.setdefault(machine, []).append((timing.start(key), timing.end(key)))
    return Backlog(
        backlog.machine_ready, _jobs_after(backlog, pinned, timing.end), booked, layout=backlog.layout
    )


def _counting(rest: Backlog, backlog: Backlog, pinned: Assignment) -> Backlog:
    """`rest`, with what the pinned operations add to the workloads and the makespan."""
    work: dict[str, Fuzzy] = {}
    for key, held in pinned.items():
        machine, time = held.machine, as_fuzzy(backlog.time(key, held))
        work[machine] = time.plus(work[machine]) if machine in work else time
    return replace(rest, fixed_work=work, fixed_end=TimedPlan(backlog, pinned).makespan)
