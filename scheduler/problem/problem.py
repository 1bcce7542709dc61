"""A backlog as the arrays that kernels search."""

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import count

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import InputError
from scheduler.kernels.dispatch.queues import JobFacts
from scheduler.kernels.sampling.futures import judge
from scheduler.kernels.schedule.arrays import (
    ProblemArrays,
    Reals,
    Solution,
    Times,
    empty_schedule,
    offsets,
    operation_of_modes,
    routes,
)
from scheduler.kernels.schedule.bounds import makespan_bound
from scheduler.kernels.schedule.scoring import Scoring
from scheduler.kernels.schedule.timing import load, schedule_of
from scheduler.kernels.schedule.trials import new_workspace, score_solution
from scheduler.model.job import OperationKey, label
from scheduler.model.plan import Assignment, Resources, unattended
from scheduler.model.times import DECIMALS, Fuzzy
from scheduler.objectives.definitions import OBJECTIVES, RISKS
from scheduler.objectives.figures import figures_of
from scheduler.objectives.goal import LEAST_MAKESPAN, Goal
from scheduler.problem.anticipation import anticipating
from scheduler.problem.constraints import ConstraintTables
from scheduler.problem.job_facts import job_facts, operation_dues
from scheduler.problem.modes import modes_of, worker_numbers
from scheduler.problem.risks import Risks
from scheduler.problem.scoring import counts_from_origin, scoring_of, surcharges_for_cost, with_costs
from scheduler.problem.ticks import Ticks, since_origin, triples
from scheduler.schedule.backlog import Backlog


class Problem:
    """`fuzzy=False` takes the most probable times, as do calendars and pins. With a `change_price`, each
    operation of `published` that gets another machine or worker, or another ahead of it, costs that much. A
    plan leaves room for `arrival_rates`: the operations that each machine expects in a unit of time."""

    def __init__(
        self,
        backlog: Backlog,
        goal: Goal = LEAST_MAKESPAN,
        *,
        fuzzy: bool = True,
        published: Assignment | None = None,
        change_price: float = 0.0,
        arrival_rates: Mapping[str, float] | None = None,
    ) -> None:
        self.backlog, self.goal, self._arrival_rates = backlog, goal, arrival_rates
        self.keys = list(backlog.operation_keys())
        self.machines = list(backlog.machine_ready)
        self._machine_index = {machine: index for index, machine in enumerate(self.machines)}
        mode_start, mode_machine, _, mode_times = modes = modes_of(backlog)
        self._mode_triples, self._mode_worker = mode_times, modes.worker
        self._workers = worker_numbers(backlog.layout)
        ready = triples([*backlog.machine_ready.values(), *(job.ready for job in backlog.jobs.values())])
        windows = [backlog.booked.get(machine, ()) for machine in self.machines]
        edges = triples(edge for booked in windows for window in booked for edge in window)
        fuzzy = fuzzy and not backlog.has_fixed_times
        fuzzy = fuzzy and any((times[:, 0] < times[:, 2]).any() for times in (mode_times, ready))
        fixed = triples([*(backlog.fixed_work.get(name, 0.0) for name in self.machines), backlog.fixed_end])
        if not fuzzy:
            mode_times, ready, fixed = (times[:, [1, 1, 1]] for times in (mode_times, ready, fixed))

        # Counting from the earliest moment keeps the numbers small, however long the shop has run.
        self.origin = float(ready[:, 0].min())
        moments = since_origin(np.concatenate([ready, edges]), self.origin)
        fixed[-1] = since_origin(fixed[-1], self.origin)
        latest = max(moments.max(), fixed.max())
        work = np.maximum.reduceat(mode_times[:, 2], mode_start[:-1]).sum()
        tables = None
        if backlog.is_constrained:
            tables = ConstraintTables(backlog, self.keys, modes, self.origin, fuzzy)
        horizon = tables.reach(latest, work) if tables else float(latest + work)
        change_price = min(change_price, horizon)
        price = triples([change_price])
        horizon += change_price * len(self.keys)
        # The ranking's tie-breaks cannot be weighted, or set against a due date.
        ranks_fully = not tables and goal.is_only("makespan", "max_workload", "total_workload")
        digits = (3 if ranks_fully else 1) if fuzzy else 0
        lengths = tables.lengths() if tables else None
        self.ticks = Ticks.fitting(mode_times, np.concatenate([moments, price]), horizon, digits, lengths)
        # One conversion for all, because a short search notices each call of numpy.
        in_ticks = self.ticks.moments(np.concatenate([price, fixed, moments]))
        self._fixed, moment_ticks = in_ticks[1 : 1 + len(fixed)], in_ticks[1 + len(fixed) :]
        ready_ticks, edge_ticks = moment_ticks[: len(ready)], moment_ticks[len(ready) :]

        job_start = offsets([len(steps) for _, steps, _ in backlog.jobs.values()])
        job_predecessor, job_successor = routes(job_start, len(self.machines))
        setters = {key: held.setter for key, (held, _) in backlog.extra_pins.items()}
        self.arrays = ProblemArrays(
            job_start=job_start,
            job_predecessor=job_predecessor,
            job_successor=job_successor,
            mode_start=mode_start,
            mode_machine=mode_machine,
            mode_time=self.ticks.durations(mode_times),
            ready=ready_ticks,
            beyond=np.zeros(0, np.int64),
            queue_start=offsets(np.bincount(mode_machine, minlength=len(self.machines)) + 2),
            booked_start=offsets([len(booked) for booked in windows]),
            booked_from=edge_ticks[::2].copy(),
            booked_until=edge_ticks[1::2].copy(),
            published_machine=np.full(len(self.keys), -1, np.int64),
            published_predecessor=np.zeros(len(self.keys), np.uint32),
            change_price=int(in_ticks[0]),
            constraints=tables.arrays(self.ticks) if tables else None,
            sharing=tables.sharing(self.ticks, setters) if tables else None,
        )
        if published and change_price:
            self._note_published(published)

    def _note_published(self, published: Assignment) -> None:
        index_of, operations = self._operation_index, len(self.keys)
        machine_of, predecessor = [-1] * operations, [0] * operations
        last_on = list(range(operations, operations + len(self.machines)))
        for key, (name, worker, _) in published.items():
            if (operation := index_of.get(key)) is not None:
                if self.arrays.sharing:
                    self.arrays.sharing.published_worker[operation] = self._workers[worker]
                machine = machine_of[operation] = self._machine_index[name]
                predecessor[operation], last_on[machine] = last_on[machine], operation
        self.arrays.published_machine[:], self.arrays.published_predecessor[:] = machine_of, predecessor

    @cached_property
    def _operation_index(self) -> Mapping[OperationKey, int]:
        return dict(zip(self.keys, count()))

    def assignment(self, solution: Solution) -> Assignment:
        machines = self.arrays.mode_machine[solution.mode[solution.order]].tolist()
        keys = map(self.keys.__getitem__, solution.order.tolist())
        if not self.arrays.sharing:
            alone = list(map(unattended, self.machines))
            return dict(zip(keys, map(alone.__getitem__, machines), strict=True))
        usage, names = schedule_of(self.arrays, solution).usage, list(self._workers)
        assert usage
        people = (self._mode_worker[solution.mode], usage.setter)
        workers, setters = (map(names.__getitem__, each[solution.order].tolist()) for each in people)
        held = map(Resources, map(self.machines.__getitem__, machines), workers, setters)
        return dict(zip(keys, held, strict=True))

    def solution(self, assignment: Assignment) -> Solution:
        order = np.fromiter(map(self._operation_index.__getitem__, assignment), np.uint32)
        machine_of, worker_of = np.empty((2, len(order)), np.uint32)
        machine_of[order] = [self._machine_index[held.machine] for held in assignment.values()]
        counts = np.diff(self.arrays.mode_start)
        chosen = np.repeat(machine_of, counts) == self.arrays.mode_machine
        if self.arrays.sharing:
            worker_of[order] = [self._workers[held.worker] for held in assignment.values()]
            chosen &= np.repeat(worker_of, counts) == self._mode_worker
            if len(unfit := np.flatnonzero(~np.logical_or.reduceat(chosen, self.arrays.mode_start[:-1]))):
                key = self.keys[unfit[0]]
                raise InputError(
                    f"{label(key)} is pinned at a time when {assignment[key].worker} is not there"
                )
        return Solution(np.flatnonzero(chosen).astype(np.uint32), order)

    @cached_property
    def job_of(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self.backlog.jobs)), np.diff(self.arrays.job_start))

    @cached_property
    def scoring(self) -> Scoring:
        jobs = [job for job, _, _ in self.backlog.jobs.values()]
        scoring = scoring_of(self.goal, jobs, self.origin, self.ticks, self._fixed)
        if "cost" in self.goal.weights:
            scoring = with_costs(scoring, self.backlog, self.arrays, self._mode_worker)
        if not self._arrival_rates:
            return scoring
        rates = [self._arrival_rates.get(machine, 0.0) / self.ticks.unit for machine in self.machines]
        return anticipating(scoring, self.arrays, self.facts, rates)

    @cached_property
    def facts(self) -> JobFacts:
        return job_facts(self.backlog, self.arrays, self.origin, self.ticks)

    @cached_property
    def surcharge(self) -> Times:
        """What each mode's extra cost is worth in ticks. Empty if the goal leaves the cost out."""
        return surcharges_for_cost(self.scoring, self.arrays, self.facts)

    @cached_property
    def operation_dues(self) -> Reals:
        return operation_dues(self.backlog, self.facts, self.arrays.job_start, self.ticks)

    def aiming_at(self, goal: Goal) -> "Problem":
        """The same problem in the same ticks, so that solutions carry over."""
        other = copy.copy(self)
        other.goal = goal
        for stale in ("scoring", "surcharge", "risks"):
            vars(other).pop(stale, None)
        return other

    def padded(self, deviations: float) -> "Problem":
        """For the goal in one future, with each time at its mean plus this many standard deviations. Work
        that may not pause keeps its time, since it might no longer fit any shift."""
        other, times = self.aiming_at(self.goal.in_one_future()), self.risks.padded_times(deviations)
        if constraints := self.arrays.constraints:
            grain, given = constraints.grain, self.arrays.mode_time
            may_grow = constraints.pausable[operation_of_modes(self.arrays.mode_start)] & (given >= grain)
            times = np.where(may_grow, np.maximum(times // grain, 1) * grain, given)
        other.arrays = self.arrays._replace(mode_time=times)
        for stale in ("facts", "operation_dues"):
            vars(other).pop(stale, None)
        return other

    @property
    def is_plain_makespan(self) -> bool:
        return self.goal.is_only("makespan") and not self.arrays.constraints

    @property
    def suits_worker_tabu(self) -> bool:
        return self.backlog.has_only_workers and not self.arrays.change_price

    def excuse_delays(self, solution: Solution) -> None:
        """Let each pinned operation end as late as it does here. Rounding may have moved it by a tick."""
        if constraints := self.arrays.constraints:
            schedule = schedule_of(self.arrays, solution)
            ends = schedule.end[constraints.pinned] // constraints.grain * constraints.grain
            np.maximum(constraints.pinned_end, ends + constraints.grain - 1, out=constraints.pinned_end)
            if schedule.usage:
                starts = schedule.usage.start[constraints.pinned]
                np.maximum(constraints.pinned_start, starts, out=constraints.pinned_start)

    def cost(self, solution: Solution) -> float:
        """Exact, and an int, if the goal is the makespan of a plain shop."""
        if self.is_plain_makespan:
            return load(self.arrays, solution, empty_schedule(self.arrays))
        space = new_workspace(self.arrays, self.scoring, 0)
        cost = score_solution(space, solution)
        return judge(space, self.risks.sample_for(space)) if self.goal.is_risk else cost

    @cached_property
    def risks(self) -> Risks:
        return Risks(self.goal, self._mode_triples * self.ticks.unit)

    def values(self, solution: Solution) -> Reals:
        """The objectives in ticks. Only the makespan and those of the goal are measured."""
        space = new_workspace(self.arrays, self.scoring, 0)
        score_solution(space, solution)
        return space.values

    def starts_in_ticks(self, solution: Solution) -> Times:
        """In the solution's order."""
        schedule = schedule_of(self.arrays, solution)
        return (schedule.end - schedule.duration)[solution.order]

    def moments_in_ticks(self, moments: Iterable[float]) -> Times:
        return self.ticks.moments(np.round(triples(moments) - self.origin, DECIMALS))

    @cached_property
    def _figures_at_zero(self) -> dict[str, float]:
        """The part of each objective that the kernels leave out, as they count time from the origin."""
        jobs = [job for job, _, _ in self.backlog.jobs.values()]
        names = (name for name, objective in OBJECTIVES.items() if counts_from_origin(objective))
        at_origin = figures_of(names, jobs, dict.fromkeys(self.backlog.jobs, self.origin))
        return dict.fromkeys(OBJECTIVES, 0.0) | at_origin

    def figures_at(self, values: Reals) -> dict[str, float]:
        """What a kernel's values stand for; expected values, if they are fuzzy."""
        pairs = zip(self._figures_at_zero.items(), values.tolist(), strict=True)
        return {name: round(base + value / self.ticks.unit, DECIMALS) for (name, base), value in pairs}

    def value_at(self, cost: float) -> float:
        """Likewise, the weighted sum that a cost stands for."""
        at_zero = {risk: self._figures_at_zero[name] for risk, name in RISKS.items()}
        has_tie_breaks = self.ticks.fuzzy_digits > 1 or self.goal.is_only("makespan")
        length = self.ticks.expected_time(int(cost)) if has_tie_breaks else cost / self.ticks.unit
        return round(self.goal.value(self._figures_at_zero | at_zero) + length, DECIMALS)

    def fuzzy_value_at(self, cost: float) -> Fuzzy | None:
        """Of a fuzzy makespan or workload. None where a cost does not hold all three ranking criteria."""
        if (tie_breaks := self.ticks.tie_breaks(cost)) is None:
            return None
        expected, (most_probable, width) = self.value_at(cost), tie_breaks
        most_probable += expected - self.ticks.expected_time(int(cost))
        middle = 2 * expected - most_probable
        return Fuzzy(*(round(it, DECIMALS) for it in (middle - width / 2, most_probable, middle + width / 2)))

    def lower_bound(self, rounds: int) -> float:
        """No plan has a smaller makespan (the expected value, if fuzzy). More rounds can raise it."""
        bound = self.origin + self.ticks.expected_time(makespan_bound(self.arrays, rounds)[0])
        if not self.ticks.is_exact:
            bound -= (len(self.keys) + 1) / 2 / self.ticks.per_unit
        return round(max(bound, 0.0), DECIMALS)
