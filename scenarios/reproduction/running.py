"""One run of the thesis's experiments."""

from collections.abc import Callable
from dataclasses import dataclass

from events import JobArrived
from scenarios.bundled import bundled_files
from scenarios.loading import load_scenario
from scenarios.reproduction.ledger import Outcome, Trial
from scenarios.reproduction.printed import STRATEGIES
from scheduler import Fuzzy, Job, Plan, Shop, check_plan, solve, solve_front
from scheduler.algorithms import Algorithm, algorithm_from
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Solution
from scheduler.model.plan import assignment_of
from scheduler.model.times import most_probable
from scheduler.problem.problem import Problem
from twin import Scenario, simulate

Watch = Callable[..., None]  # called often, and raises to stop the run


def run_trial(trial: Trial, shop: Shop, threads: int, watch: Watch) -> Outcome:
    result = (solve_front if "," in trial.objective else solve)(
        shop,
        objective=trial.objective,
        algorithm=trial.algorithm,
        seconds=trial.seconds,
        seed=trial.seed,
        threads=threads,
        on_progress=watch,
    )
    if result.interrupted:
        raise KeyboardInterrupt
    for plan in [result] if isinstance(result, Plan) else result.front:
        if faults := check_plan(shop, plan):
            raise RuntimeError(f"{trial} gave an invalid plan: {faults[0]}")
    if not isinstance(result, Plan):
        return Outcome(trial=trial, seconds=result.seconds, points=result.points, stages={})
    value = result.objectives.get(f"fuzzy_{trial.objective}", result.objectives[trial.objective])
    stages = (
        _insertions(trial, shop, _Replanner(trial, result, threads, watch)) if trial.with_insertions else {}
    )
    point = tuple(value) if isinstance(value, Fuzzy) else (value,)
    return Outcome(trial=trial, seconds=result.seconds or 0.0, points=(point,), stages=stages)


@dataclass(frozen=True)
class _Replanner(Algorithm):
    """Gives every strategy the same first plan, and each later search the trial's own budget."""

    trial: Trial
    first: Plan
    threads: int
    watch: Watch

    def run(self, problem: Problem, search: Search, start: Solution | None) -> None:
        best: Solution | None = None
        if start is None:
            best = problem.solution(assignment_of(self.first.operations, as_listed=True))
        else:
            seed, seconds = search.new_seed(), self.trial.seconds
            with Search(seed=seed, seconds=seconds, threads=self.threads, on_progress=self.watch) as own:
                algorithm_from(self.trial.algorithm).run(problem, own, start)
                best = own.best
        if best:
            search.offer(best, problem.cost(best))


def _insertions(trial: Trial, shop: Shop, replanner: _Replanner) -> dict[str, tuple[float, ...]]:
    """The generated jobs of the bundled scenario arrive, on a floor where every time is as planned."""
    scripted = load_scenario(bundled_files()[trial.shop.removesuffix(".fjs")]).events
    arrivals = [
        event.model_copy(update={"jobs": tuple(map(_crisp, event.jobs))})
        for event in scripted
        if isinstance(event, JobArrived)
    ]
    scenario, makespans = Scenario(shop=shop, events=tuple(arrivals)), {}
    for numeral, strategy in STRATEGIES.items():
        run = simulate(scenario, strategy=strategy, trigger="always", algorithm=replanner, seed=trial.seed)
        ends = {plan.time: plan.makespan or 0.0 for plan in run.plans}
        makespans[numeral] = tuple(ends[arrival.time] for arrival in arrivals)
    return makespans


def _crisp(job: Job) -> Job:
    steps = (
        step.model_copy(
            update={"times": {machine: most_probable(time) for machine, time in step.times.items()}}
        )
        for step in job.operations
    )
    return job.model_copy(update={"operations": tuple(steps)})
