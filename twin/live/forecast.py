"""Forecasts: a fork of the live state, with its plan, run in many futures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from events import Event, JobArrived, JobCancelled, MachineFailed, WorkerLeft
from scheduler import InputError, Job
from scheduler.errors import unknown
from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment
from scheduler.model.plannable import require_plannable
from scheduler.model.record import Frozen, FrozenDict, Record, Text, require_distinct
from scheduler.model.times import DECIMALS, Positive, most_probable
from scheduler.monte_carlo.arrays import Failures
from scheduler.monte_carlo.replay import Replay
from scheduler.schedule.backlog import Backlog, OpenJob
from twin.live.rest_of_work import as_begun, follows_from_time_spent, steps_left, time_left
from twin.planning.planner import Planner
from twin.planning.situation import Repair
from twin.scenario import Scenario
from twin.state.shop_state import ShopState


class WhatIf(Record):
    """Something to suppose in a forecast, as if it happened now.

    Attributes:
        down: For each machine that fails, how long it stays down, in the shop's unit.
        jobs: Jobs that arrive.
        cancel: The ids of open jobs that are cancelled.
        away: For each worker who leaves, for how long.
    """

    down: Frozen[Text, Positive] = Field(default_factory=FrozenDict)
    jobs: tuple[Job, ...] = ()
    cancel: tuple[Text, ...] = ()
    away: Frozen[Text, Positive] = Field(default_factory=FrozenDict)

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        require_distinct("job", (job.id for job in self.jobs))
        return self


class JobForecast(Record):
    """When one job will end.

    Attributes:
        job: The job's id.
        due: Its due date, or None.
        mean_end: The mean of its end, over the futures.
        promise: The time by which it is done, with the forecast's confidence.
        promise_date: `promise` as an ISO 8601 date. None if the shop has no dates.
        on_time: Its chance of meeting `due`. None if it has no due date.
    """

    job: str
    due: float | None
    mean_end: float
    promise: float
    promise_date: str | None = None
    on_time: float | None


class Forecast(Record):
    """When the jobs that have work left will end, but for those on hold. Times count from the shop's start.

    It assumes that the plan's order is kept, that no job arrives, and that there are no random waits.
    `LiveTwin.promise` does not.

    Attributes:
        now: The time at which the forecast was made.
        replications: The number of futures.
        confidence: The share of futures in which each promise holds.
        mean_end: The mean time at which the last job ends.
        promise: The time by which all the jobs are done, with that confidence.
        jobs: A forecast for each job.
    """

    now: float
    replications: int
    confidence: float
    mean_end: float
    promise: float
    jobs: tuple[JobForecast, ...]


def suppose(state: ShopState, what_if: WhatIf, planner: Planner) -> None:
    """Let it happen to this fork, and let the planner answer."""
    events = list(events_of(state, what_if))
    for event in events:
        state.apply(event)
    let_answer(state, events, planner)


def let_answer(state: ShopState, events: Sequence[Event], planner: Planner) -> None:
    """They have been applied to this fork."""
    if events and (revision := planner.reconsider(state, events, True)):
        state.apply(revision)


def events_of(state: ShopState, what_if: WhatIf) -> Iterator[Event]:
    for machine, length in what_if.down.items():
        if machine not in state.queues:
            raise InputError(f"down: {unknown('machine', machine, state.queues)}")
        yield MachineFailed(time=state.now, machine=machine, until=state.now + length)
    for worker, length in what_if.away.items():
        if worker not in state.layout.workers:
            raise InputError(f"away: {unknown('worker', worker, state.layout.workers)}")
        yield WorkerLeft(time=state.now, worker=worker, until=state.now + length)
    for name in what_if.cancel:
        if name not in state.jobs:
            raise InputError(f"cancel: {unknown('open job', name, state.jobs)}")
        yield JobCancelled(time=state.now, job=name)
    if what_if.jobs:
        require_plannable(what_if.jobs, state.queues, state.layout, [*state.jobs, *state.finished])
        if taken := next((job.id for job in what_if.jobs if job.id in state.jobs), None):
            raise InputError(f"job {taken!r} is in the shop: give the new one another id")
        yield JobArrived(time=state.now, jobs=what_if.jobs)


def forecast_of(
    state: ShopState, scenario: Scenario, replications: int, confidence: float, seed: int
) -> Forecast:
    """The plan keeps its order. Machines and workers come back when expected, and machines fail at random as
    in the scenario."""
    now, about = state.now, {"replications": replications, "confidence": confidence}
    on_hold = state.on_hold()
    if all(name in on_hold and not it.running for name, it in state.jobs.items()):
        return Forecast(now=now, mean_end=now, promise=now, jobs=(), **about)
    backlog, assignment = _rest_of_the_work(state)
    underway: dict[OperationKey, tuple[float | None, float]] = {
        it.key: (state.work_done(it), 0.0)
        for it in state.running.values()
        if follows_from_time_spent(state, it)
    }
    missing = (
        {name: [(now, it.expected_back)] for name, it in each.items()}
        for each in (state.outages, state.absences)
    )
    outages = Failures(scenario.random_failures, *missing)
    replay = Replay(backlog, assignment, state.durations, outages, underway=underway, origin=now)
    spread = replay.spread(seed, replications, 1, traces_paths=False)
    jobs = [
        JobForecast(
            job=name,
            due=state.jobs[name].job.due,
            mean_end=round(now + end.mean, DECIMALS),
            promise=round(now + end.quantile(confidence), DECIMALS),
            promise_date=state.clock and state.clock.text_of(now + end.quantile(confidence)),
            on_time=spread.on_time.get(name),
        )
        for name, end in spread.completion.items()
        if name not in on_hold
    ]
    mean, promise = (
        round(now + end, DECIMALS) for end in (spread.makespan.mean, spread.makespan.quantile(confidence))
    )
    return Forecast(now=now, mean_end=mean, promise=promise, jobs=tuple(jobs), **about)


def _rest_of_the_work(state: ShopState) -> tuple[Backlog, Assignment]:
    """With the running operations as their jobs' first steps, which nothing holds back."""
    repair = Repair(state)
    backlog, jobs, in_hand = repair.backlog, {}, {}
    first_setups, came_from, waits_for = dict(backlog.first_setups), dict(backlog.came_from), {}
    for name, progress in state.jobs.items():
        job = progress.job
        if progress.running:
            operations, came_from[name] = list(job.operations), ()
            for running in progress.in_hand:
                time = running.time if follows_from_time_spent(state, running) else time_left(state, running)
                operations[running.key[1] - 1], in_hand[running.key] = as_begun(state, running, time)
                first_setups[running.machine] = {}
            job = job.model_copy(update={"operations": tuple(operations)})
            jobs[name] = OpenJob(job, steps_left(progress, backlog), state.now)
        elif name in backlog.jobs:
            jobs[name] = backlog.jobs[name]
            came_from[name] = [it for it in came_from.get(name, ()) if most_probable(it.end) <= state.now]
            waits_for[name] = [other for other in progress.awaited if other in state.jobs]
    machine_ready = dict.fromkeys(backlog.machine_ready, state.now)
    backlog = replace(backlog, first_setups=first_setups, came_from=came_from, waits_for=waits_for)
    backlog = replace(backlog, machine_ready=machine_ready, jobs=jobs, worker_ready={}, tools_ready={})
    return backlog, {it.key: in_hand[it.key] for it in state.running.values()} | repair.assignment
