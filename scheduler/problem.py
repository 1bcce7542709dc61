"""A backlog as the arrays that kernels search."""

import weakref
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.backlog import Backlog
from scheduler.kernels.arrays import Indices, ProblemArrays, Solution, Times, empty_schedule
from scheduler.kernels.bounds import makespan_bound
from scheduler.kernels.timing import load
from scheduler.model.plan import Assignment
from scheduler.model.shop import Job
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy
from scheduler.ticks import Ticks, Triples


class _Options(NamedTuple):
    """A job's options, step by step."""

    counts: list[int]
    machines: list[str]
    times: Triples


# A job is replanned many times. Its entry goes when the job does.
_options_by_identity: dict[int, _Options] = {}


def _options_of(job: Job) -> _Options:
    if id(job) not in _options_by_identity:
        _options_by_identity[id(job)] = _Options(
            [len(operation.times) for operation in job.operations],
            [machine for operation in job.operations for machine in operation.times],
            _triples(time for operation in job.operations for time in operation.times.values()),
        )
        weakref.finalize(job, _options_by_identity.pop, id(job), None)
    return _options_by_identity[id(job)]


class Problem:
    """`fuzzy=False` takes the most probable times. With a `change_price`, each operation of `published`
    that gets another machine, or another operation ahead of it, costs that much makespan."""

    def __init__(
        self,
        backlog: Backlog,
        *,
        fuzzy: bool = True,
        published: Assignment | None = None,
        change_price: float = 0.0,
    ) -> None:
        self.backlog = backlog
        self.keys = list(backlog.operation_keys())
        self.machines = list(backlog.machine_ready)
        self._machine_index = {machine: index for index, machine in enumerate(self.machines)}
        option_start, option_machine, option_times = self._options()
        ready = _triples([*backlog.machine_ready.values(), *(job.ready for job in backlog.jobs.values())])
        windows = [backlog.booked.get(machine, ()) for machine in self.machines]
        edges = _triples(edge for booked in windows for window in booked for edge in window)
        fuzzy = fuzzy and bool(
            (option_times[:, 0] < option_times[:, 2]).any() or (ready[:, 0] < ready[:, 2]).any()
        )
        if not fuzzy:
            option_times, ready = option_times[:, [1, 1, 1]], ready[:, [1, 1, 1]]

        # Counting from the earliest moment keeps the numbers small, however long the shop has run.
        self._origin = float(ready[:, 0].min())
        moments = np.maximum(np.round(np.concatenate([ready, edges]) - self._origin, DECIMALS), 0)
        horizon = float(moments.max() + np.maximum.reduceat(option_times[:, 2], option_start[:-1]).sum())
        change_price = min(change_price, horizon)
        price = _triples([change_price])
        horizon += change_price * len(self.keys)
        self.ticks = Ticks.fitting(option_times, np.concatenate([moments, price]), horizon, fuzzy)
        ready_ticks, edge_ticks = np.split(self.ticks.moments(moments), [len(ready)])

        job_start, job_predecessor, job_successor = self._routes()
        self.arrays = ProblemArrays(
            job_start=job_start,
            job_predecessor=job_predecessor,
            job_successor=job_successor,
            option_start=option_start,
            option_machine=option_machine,
            option_time=self.ticks.durations(option_times),
            ready=ready_ticks,
            queue_start=_offsets(np.bincount(option_machine, minlength=len(self.machines)) + 2),
            booked_start=_offsets([len(booked) for booked in windows]),
            booked_from=edge_ticks[::2].copy(),
            booked_until=edge_ticks[1::2].copy(),
            published_machine=np.full(len(self.keys), -1, np.int64),
            published_predecessor=np.zeros(len(self.keys), np.uint32),
            change_price=int(self.ticks.moments(price)[0]),
        )
        if published and change_price:
            self._note_published(published)

    def _options(self) -> tuple[Indices, Indices, Triples]:
        counts: list[int] = []
        machines: list[str] = []
        times = []
        for job, next_step, _ in self.backlog.jobs.values():
            options = _options_of(job)
            done = sum(options.counts[: next_step - 1])
            counts += options.counts[next_step - 1 :]
            machines += options.machines[done:]
            times.append(options.times[done:])
        machine_indices = np.fromiter(
            map(self._machine_index.__getitem__, machines), np.uint32, len(machines)
        )
        return _offsets(counts), machine_indices, np.concatenate(times)

    def _routes(self) -> tuple[Indices, Indices, Indices]:
        job_start = _offsets([len(job.operations) - step + 1 for job, step, _ in self.backlog.jobs.values()])
        operations = np.arange(len(self.keys), dtype=np.uint32)
        job_markers = len(self.keys) + len(self.machines) + np.arange(len(self.backlog.jobs))
        job_predecessor, job_successor = operations - 1, operations + 1
        job_predecessor[job_start[:-1]] = job_successor[job_start[1:] - 1] = job_markers
        return job_start, job_predecessor, job_successor

    def _note_published(self, published: Assignment) -> None:
        last_on = list(range(len(self.keys), len(self.keys) + len(self.machines)))
        for key, machine_id in published.items():
            if key in self._operation_index:
                operation, machine = self._operation_index[key], self._machine_index[machine_id]
                self.arrays.published_machine[operation] = machine
                self.arrays.published_predecessor[operation] = last_on[machine]
                last_on[machine] = operation

    @cached_property
    def _operation_index(self) -> Mapping[tuple[str, int], int]:
        return {key: index for index, key in enumerate(self.keys)}

    def assignment(self, solution: Solution) -> Assignment:
        machines = self.arrays.option_machine[solution.option[solution.order]].tolist()
        pairs = zip(solution.order.tolist(), machines, strict=True)
        return {self.keys[operation]: self.machines[machine] for operation, machine in pairs}

    def solution(self, assignment: Assignment) -> Solution:
        order = np.array([self._operation_index[key] for key in assignment], np.uint32)
        machine_of = np.empty(len(order), np.uint32)
        machine_of[order] = [self._machine_index[machine] for machine in assignment.values()]
        chosen = np.repeat(machine_of, np.diff(self.arrays.option_start)) == self.arrays.option_machine
        return Solution(np.flatnonzero(chosen).astype(np.uint32), order)

    def cost(self, solution: Solution) -> int:
        return load(self.arrays, solution, empty_schedule(self.arrays))

    def starts_in_ticks(self, solution: Solution) -> Times:
        """In the solution's order."""
        schedule = empty_schedule(self.arrays)
        load(self.arrays, solution, schedule)
        return (schedule.end - schedule.duration)[solution.order]

    def moments_in_ticks(self, moments: Iterable[float]) -> Times:
        return self.ticks.moments(np.round(_triples(moments) - self._origin, DECIMALS))

    def makespan_at(self, cost: int) -> float:
        """The makespan that a cost stands for; the expected value, if it is fuzzy."""
        return self._origin + self.ticks.expected_time(cost)

    def lower_bound(self, rounds: int) -> float:
        """No plan has a smaller makespan (the expected value, if fuzzy). More rounds can raise it."""
        bound = self.makespan_at(makespan_bound(self.arrays, rounds))
        if not self.ticks.is_exact:
            bound -= (len(self.keys) + 1) / 2 / self.ticks.per_unit
        return round(max(bound, 0.0), DECIMALS)


def _triples(times: Iterable[float | Fuzzy]) -> Triples:
    return np.array([part for time in times for part in as_fuzzy(time)], np.float64).reshape(-1, 3)


def _offsets(counts: Sequence[int] | NDArray[np.int64]) -> Indices:
    offsets = np.zeros(len(counts) + 1, np.uint32)
    offsets[1:] = np.cumsum(counts)
    return offsets
