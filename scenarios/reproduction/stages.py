"""What follows a first plan in the thesis's experiments: jobs arrive, or an operation overruns."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from events import JobArrived
from scenarios.bundled import bundled_files
from scenarios.loading import load_scenario
from scenarios.reproduction.printed import KEPT, REPLANNED, STRATEGIES, Figure
from scheduler import Fuzzy, Job, Plan, Shop
from scheduler.algorithms import Algorithm
from scheduler.algorithms.search import Search
from scheduler.algorithms.timed_problem import TimedProblem
from scheduler.kernels.schedule.arrays import Solution
from scheduler.model.plan import PlannedOperation, assignment_of
from scheduler.model.times import as_fuzzy, fuzzy_max, most_probable
from scheduler.objectives.definitions import fuzzy_sum
from scheduler.objectives.figures import objectives_of
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.rescheduling import completed
from scheduler.schedule.backlog import Backlog, OpenJob
from scheduler.schedule.timed_plan import TimedPlan
from twin import Scenario, simulate

OVERRUN_JOB, OVERRUN_STEP, OVERRUN_TIME = "Volute 2", 2, 3  # section 6.6.4
# Section 6.6.5. Its table of times is unreadable, so each new job is a copy of one of the same part.
ARRIVALS_IN_ORDER_1 = ((15, "Shaft sleeve 3", "Shaft sleeve 1"), (32, "Shaft 2", "Shaft 1"))

Replan = Callable[[Problem, Solution, int], Solution]  # given the plan in force, and a seed
Rows = list[PlannedOperation]


def arrivals_in(name: str, shop: Shop) -> list[JobArrived]:
    """The generated jobs. They are crisp, unless the shop is fuzzy."""
    if name == "order1":
        jobs = {job.id: job for job in shop.jobs}
        return [
            JobArrived(time=moment, jobs=(jobs[model].model_copy(update={"id": new, "due": None}),))
            for moment, new, model in ARRIVALS_IN_ORDER_1
        ]
    return [
        event if shop.is_fuzzy else event.model_copy(update={"jobs": tuple(map(_crisp, event.jobs))})
        for event in load_scenario(bundled_files()[name.partition(".")[0]]).events
        if isinstance(event, JobArrived)
    ]


def _crisp(job: Job) -> Job:
    steps = (
        step.model_copy(
            update={"times": {machine: most_probable(time) for machine, time in step.times.items()}}
        )
        for step in job.operations
    )
    return job.model_copy(update={"operations": tuple(steps)})


@dataclass(frozen=True)
class _Replanner(Algorithm):
    """Gives every strategy the same first plan, and each later search a budget of its own."""

    first: Plan
    replan: Replan

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        if start is None:
            best = problem.solution(assignment_of(self.first.operations, as_listed=True))
        else:
            best = self.replan(problem, start, search.new_seed())
        search.offer(best, problem.cost(best))


def under_each_strategy(
    shop: Shop, first: Plan, arrivals: Sequence[JobArrived], replan: Replan, seed: int
) -> dict[str, tuple[float, ...]]:
    """The makespan after each arrival, on a floor where every time is as planned."""
    scenario, makespans = Scenario(shop=shop, events=tuple(arrivals)), {}
    algorithm = _Replanner(first, replan)
    for numeral, strategy in STRATEGIES.items():
        run = simulate(scenario, strategy=strategy, trigger="always", algorithm=algorithm, seed=seed)
        ends = {plan.time: plan.makespan or 0.0 for plan in run.plans}
        makespans[numeral] = tuple(ends[arrival.time] for arrival in arrivals)
    return makespans


def after_each_arrival(
    shop: Shop, first: Plan, arrivals: Sequence[JobArrived], goal: Goal, replan: Replan, seed: int
) -> Iterator[tuple[Figure, float]]:
    """Strategy II's figure, and the seconds that it took. There is no floor here, since a floor would turn
    the fuzzy ends of started work into crisp ones, and would refuse a rule's worse plan."""
    rows = _retimed(shop, first)
    for arrival in arrivals:
        began = time.perf_counter()
        shop = shop.model_copy(update={"jobs": (*shop.jobs, *arrival.jobs)})
        started, planned = replanned_at(arrival.time, shop, rows, goal, replan, seed)
        rows = started + planned
        if goal.is_only("max_workload"):  # section 9.4.3 counts only the stage's own work
            figure = _greatest_workload(shop, planned)
        else:
            figure = fuzzy_max(_span(row)[1] for row in rows)
        yield tuple(figure) if shop.is_fuzzy else (figure.most_probable,), time.perf_counter() - began


def after_the_overrun(
    shop: Shop, first: Plan, goal: Goal, replan: Replan, seed: int
) -> dict[str, tuple[Figure, ...]]:
    """The goal's objectives if the order is kept, and if the rest is planned again once the overrun ends."""
    shop = shop.model_copy(
        update={"jobs": tuple(_overrunning(job) if job.id == OVERRUN_JOB else job for job in shop.jobs)}
    )
    kept = _retimed(shop, first)
    now = next(row.end for row in kept if row.key == (OVERRUN_JOB, OVERRUN_STEP))
    started, planned = replanned_at(now, shop, kept, goal, replan, seed)
    plans = {KEPT: kept, REPLANNED: started + planned}
    return {name: (goal.point(objectives_of(shop, rows)),) for name, rows in plans.items()}


def _overrunning(job: Job) -> Job:
    steps = list(job.operations)
    step = steps[OVERRUN_STEP - 1]
    times = {machine: most_probable(time) + OVERRUN_TIME for machine, time in step.times.items()}
    steps[OVERRUN_STEP - 1] = step.model_copy(update={"times": times})
    return job.model_copy(update={"operations": tuple(steps)})


def replanned_at(
    now: float, shop: Shop, rows: Rows, goal: Goal, replan: Replan, seed: int
) -> tuple[Rows, Rows]:
    """The rows whose fuzzy starts rank before `now`, and new rows for all the shop's other work."""
    moment = as_fuzzy(now)
    started = [row for row in rows if _span(row)[0].rank < moment.rank]
    machine_ready = dict.fromkeys(shop.machine_ids, moment)
    jobs = {job.id: OpenJob(job, job.steps, moment) for job in shop.jobs}
    for row in started:
        ready = machine_ready[row.machine] = fuzzy_max([moment, _span(row)[1]])
        job = jobs[row.job].job
        jobs[row.job] = OpenJob(job, job.steps[row.operation :], ready)
    backlog = Backlog(
        machine_ready, {name: job for name, job in jobs.items() if job.steps}, layout=shop.layout
    )
    if not backlog.jobs:
        return started, []
    waiting = assignment_of((row for row in rows if row.key in backlog.predecessors), as_listed=True)
    problem = TimedProblem(backlog, goal)
    best = replan(problem, problem.solution(completed(backlog, waiting)), seed)
    return started, TimedPlan(backlog, problem.assignment(best)).rows(fuzzy=True)


def _retimed(shop: Shop, plan: Plan) -> Rows:
    return TimedPlan(Backlog.of(shop), assignment_of(plan.operations, as_listed=True)).rows(fuzzy=True)


def _span(row: PlannedOperation) -> tuple[Fuzzy, Fuzzy]:
    assert row.fuzzy_start and row.fuzzy_end
    return row.fuzzy_start, row.fuzzy_end


def _greatest_workload(shop: Shop, rows: Rows) -> Fuzzy:
    jobs, work = {job.id: job for job in shop.jobs}, dict[str, list[Fuzzy]]()
    for row in rows:
        work.setdefault(row.machine, []).append(as_fuzzy(jobs[row.job].time_on(row.operation, row.machine)))
    return fuzzy_max(map(fuzzy_sum, work.values()))
