"""Forecasts: a fork of the live state, with its plan, run in many futures."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from events import Event, JobArrived, JobCancelled, MachineFailed
from scheduler import DisjunctiveGraph, InputError, Job, Operation, Shop
from scheduler.backlog import Backlog
from scheduler.errors import unknown
from scheduler.model.plan import Assignment
from scheduler.model.record import Record, Text, require_distinct
from scheduler.model.shop import OperationKey, require_known_machines
from scheduler.model.times import DECIMALS, Positive, most_probable
from scheduler.replay import Outages, Replay
from twin.planner import Planner
from twin.scenario import Scenario
from twin.situation import Repair
from twin.state import ShopState


class WhatIf(Record):
    """Suppose that, from now, machines are `down` for these times, `jobs` arrive, or some are cancelled."""

    down: dict[Text, Positive] = Field(default_factory=dict)
    jobs: tuple[Job, ...] = ()
    cancel: tuple[Text, ...] = ()

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        require_distinct("job", (job.id for job in self.jobs))
        return self


class JobForecast(Record):
    """It is done by `promise` with the forecast's confidence. `on_time` is its chance of meeting `due`."""

    job: str
    due: float | None
    mean_end: float
    promise: float
    on_time: float | None


class Forecast(Record):
    """Of the jobs that have work left. `mean_end` and `promise` are those of the last to end."""

    now: float
    replications: int
    confidence: float
    mean_end: float
    promise: float
    jobs: tuple[JobForecast, ...]


def suppose(state: ShopState, what_if: WhatIf, planner: Planner) -> None:
    """Let it happen to this fork, and let the planner answer."""
    events = list(_events(state, what_if))
    for event in events:
        state.apply(event)
    if events and (revision := planner.reconsider(state, events, True)):
        state.apply(revision)


def _events(state: ShopState, what_if: WhatIf) -> Iterator[Event]:
    for machine, length in what_if.down.items():
        if machine not in state.queues:
            raise InputError(f"down: {unknown('machine', machine, state.queues)}")
        yield MachineFailed(time=state.now, machine=machine, until=state.now + length)
    for name in what_if.cancel:
        if name not in state.jobs:
            raise InputError(f"cancel: {unknown('open job', name, state.jobs)}")
        yield JobCancelled(time=state.now, job=name)
    if what_if.jobs:
        try:
            require_known_machines(what_if.jobs, state.queues)
        except ValueError as error:
            raise InputError(str(error)) from None
        if taken := next((job.id for job in what_if.jobs if job.id in state.jobs), None):
            raise InputError(f"job {taken!r} is in the shop: give the new one another id")
        yield JobArrived(time=state.now, jobs=what_if.jobs)


def forecast_of(
    state: ShopState, scenario: Scenario, replications: int, confidence: float, seed: int
) -> Forecast:
    """The plan keeps its order. Machines come back when expected, and fail by chance as in the scenario."""
    now, about = state.now, {"replications": replications, "confidence": confidence}
    if not state.jobs:
        return Forecast(now=now, mean_end=now, promise=now, jobs=(), **about)
    shop, assignment = _rest_of_the_work(state, scenario.shop)
    underway: dict[OperationKey, tuple[float | None, float]] = {}
    for running in state.running.values():
        spent, left = state.work_done(running), max(state.work_left(running), 0.0)
        # Before the expected end, only the floor can have given another one.
        is_reported = abs(running.expected_work - most_probable(running.time)) > 1e-6
        underway[running.key[0], 1] = None if is_reported else spent, left
    down = {machine: [(0.0, outage.expected_back - now)] for machine, outage in state.outages.items()}
    graph, outages = DisjunctiveGraph(Backlog.of(shop), assignment), Outages(scenario.means_up_and_down, down)
    replay = Replay(shop, graph, state.durations, outages, underway)
    spread = replay.spread(seed, replications, 1, traces_paths=False)
    jobs = [
        JobForecast(
            job=name,
            due=state.jobs[name].job.due,
            mean_end=round(now + end.mean, DECIMALS),
            promise=round(now + end.quantile(confidence), DECIMALS),
            on_time=spread.on_time.get(name),
        )
        for name, end in spread.completion.items()
    ]
    mean, promise = (
        round(now + end, DECIMALS) for end in (spread.makespan.mean, spread.makespan.quantile(confidence))
    )
    return Forecast(now=now, mean_end=mean, promise=promise, jobs=tuple(jobs), **about)


def _rest_of_the_work(state: ShopState, shop: Shop) -> tuple[Shop, Assignment]:
    """As a shop whose time begins now, and whose jobs begin with their running operations."""
    jobs, steps_gone = [], {}
    for name, progress in state.jobs.items():
        job, running = progress.job, progress.running
        begun = [Operation(times={running.machine: running.time})] if running else []
        steps_gone[name] = progress.next_step - 1 - len(begun)
        rest = {
            "operations": (*begun, *job.operations[progress.next_step - 1 :]),
            "release": 0.0 if running else max(progress.ready_since - state.now, 0.0),
            "due": None if job.due is None else job.due - state.now,
        }
        jobs.append(job.model_copy(update=rest))
    assignment = {(running.key[0], 1): machine for machine, running in state.running.items()}
    planned = Repair(state, None).assignment
    assignment |= {(name, step - steps_gone[name]): machine for (name, step), machine in planned.items()}
    return shop.model_copy(update={"jobs": tuple(jobs)}), assignment
