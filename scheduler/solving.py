"""Planning a shop from scratch."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Real
from operator import itemgetter
from typing import Any

from scheduler.algorithms import Algorithm, GivenAlgorithm, algorithm_from, serving
from scheduler.algorithms.any_objective import leads_for
from scheduler.algorithms.search import Search, require_count
from scheduler.algorithms.timed_problem import TimedProblem, schedule_of
from scheduler.errors import InputError
from scheduler.garbage import rare_garbage_collection
from scheduler.kernels.schedule.arrays import Solution
from scheduler.model.job import label
from scheduler.model.plan import Plan, dated
from scheduler.model.record import plain
from scheduler.model.shop import Shop
from scheduler.model.times import shown
from scheduler.monte_carlo.arrays import Failures
from scheduler.monte_carlo.replay import Replay
from scheduler.objectives.figures import objectives_of
from scheduler.objectives.front import Front
from scheduler.objectives.goal import GivenObjective, Goal
from scheduler.problem.bounds import lower_bound_of
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.graph import DisjunctiveGraph
from scheduler.stochastic.durations import Durations, Triangular

DEFAULT_SECONDS = 1.0
DEFAULT_SECONDS_FOR_A_FRONT = 10.0
FUTURES_FOR_A_RISK = 100_000
MOST_OPERATIONS_RETIMED = 20_000  # over all the rules' plans

OnProgress = Callable[[float, float | None], None]


@rare_garbage_collection()
def solve(
    shop: Shop,
    *,
    algorithm: GivenAlgorithm = "hybrid",
    objective: GivenObjective = "makespan",
    idle: bool = False,
    durations: Durations | None = None,
    seconds: float | None = None,
    effort: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Plan:
    """Plan a shop for one objective, or for a weighted sum of several.

    With neither `seconds` nor `effort`, `hybrid` takes a second, and a method of the thesis runs its usual
    number of generations.

    Args:
        shop: The shop. If its times are fuzzy, so is the objective.
        algorithm: A name such as `"hybrid"`, `"rule:mwr"` or `"dhs:par=0.3"`, or a method from
            `scheduler.thesis`. Your own is a function from a `Work` to an order of its operations.
        objective: What to minimise: a name, a sum such as `"makespan=1,flow_time=2"`, or a mapping from names
            to weights. Your own is a function from a `Schedule` to a number. Its search is far slower.
        idle: Whether jobs may wait so as not to be early. The objective must include `earliness_tardiness`.
        durations: The distribution over which a risk, such as `expected_makespan`, is taken. None means
            `Triangular()`.
        seconds: A budget of wall time. Give this or `effort`, not both.
        effort: A budget of search steps. The same seed and effort give the same plan on any number of
            threads.
        threads: How many threads search. None uses the available cores.
        seed: The random seed, from 0.
        on_progress: Called now and then with the share of the budget spent, and the best value so far or
            None.

    Returns:
        The best plan found. After Ctrl-C it is the best so far, with `interrupted` set.

    Raises:
        InputError: If an argument cannot be used, or no plan was found that keeps every pin.
    """
    goal = replace(Goal.of(objective, idle=idle), durations=durations or Triangular())
    if goal.is_front:
        raise InputError(
            f"objective {objective!r} asks for a Pareto front: call solve_front, or give weights"
        )
    task = _Task(shop, algorithm_from(algorithm), goal)
    search, about = task.run(seconds, effort, threads, seed, on_progress)
    plan = task.best_plan(search)
    steps = [(spent, task.problem.value_at(cost)) for spent, cost in search.history]
    value = goal.value(plan.objectives)
    convergence = (*(step for step in steps if step[0] < search.effort_spent), (search.effort_spent, value))
    triples = ((spent, task.problem.fuzzy_value_at(cost)) for spent, cost in search.history)
    about["fuzzy_convergence"] = tuple((spent, *triple) for spent, triple in triples if triple)
    return plan.model_copy(update=about | {"value": value, "convergence": convergence})


def solve_front(
    shop: Shop,
    objective: str,
    *,
    algorithm: str | Algorithm = "hybrid",
    idle: bool = False,
    seconds: float | None = None,
    effort: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Front:
    """Find the Pareto front of two or more objectives.

    Args:
        shop: The shop.
        objective: Names without weights, such as `"makespan,earliness_tardiness"`.
        algorithm: `"hybrid"`, `"dhs"` or a `Dhs`. The others find no fronts.
        idle: Whether jobs may wait so as not to be early.
        seconds: A budget of wall time. With no budget, `hybrid` takes ten seconds.
        effort: A budget of search steps, in place of `seconds`. It makes the result repeatable.
        threads: How many threads search. None uses the available cores.
        seed: The random seed, from 0.
        on_progress: Called now and then, as in `solve`.

    Returns:
        A front of up to 100 plans. After Ctrl-C it is the front so far, with `interrupted` set.
    """
    from scheduler.measures import non_dominated

    goal = Goal.of(objective, idle=idle)
    if not goal.is_front:
        raise InputError(f"objective {objective!r}: a Pareto front takes two or more names, without weights")
    task = _Task(shop, algorithm_from(algorithm), goal)
    search, about = task.run(seconds, effort, threads, seed, on_progress)
    plans = [task.plan(solution, task.problem.figures_at(values)) for solution, values in search.front()]
    # Exact times can differ from the kernels' ticks, so dominance is settled again.
    by_point = {goal.point(plan.objectives): plan for plan in plans or [task.plan(None, {})]}
    ideals = [(spent, task.problem.figures_at(values)) for spent, values in search.ideal_history]
    return Front(
        front=tuple(by_point[point] for point in non_dominated(list(by_point))),
        convergence=tuple((spent, *(ideal[name] for name in goal.weights)) for spent, ideal in ideals),
        **about,
    )


def check_budget(
    *, seconds: float | None = None, effort: int | None = None, threads: int | None, seed: int
) -> None:
    if seconds is not None and effort is not None:
        raise InputError("give seconds or effort, not both")
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"seconds must be a number above 0, not {seconds!r}")
    require_count("seed", seed, 0)
    for name, count in (("effort", effort), ("threads", threads)):
        if count is not None:
            require_count(name, count, 1)


@dataclass
class _Task:
    shop: Shop
    algorithm: Algorithm
    goal: Goal

    def __post_init__(self) -> None:
        if not isinstance(self.shop, Shop):
            kinds = "a Shop, such as load_shop returns, or a scenario's `shop`"
            raise InputError(f"give {kinds}, not {self.shop!r:.60}")

    @cached_property
    def backlog(self) -> Backlog:
        return Backlog.of(self.shop)

    @cached_property
    def problem(self) -> Problem:
        # A wait is a crisp time, so it is planned on the most probable durations.
        return TimedProblem(self.backlog, self.goal, fuzzy=not self.goal.idle)

    @cached_property
    def bounds(self) -> dict[str, Any]:
        """On the makespan."""
        if not self.shop.is_fuzzy or self.backlog.has_fixed_times:
            return {"lower_bound": lower_bound_of(self.problem) if self.shop.jobs else 0.0}
        fuzzy = Problem(self.backlog) if self.goal.idle or self.goal.own else self.problem
        return {
            "lower_bound": lower_bound_of(Problem(self.backlog, fuzzy=False)),
            "fuzzy_lower_bound": lower_bound_of(fuzzy),
        }

    def run(
        self,
        seconds: float | None,
        effort: int | None,
        threads: int | None,
        seed: int,
        on_progress: OnProgress | None,
    ) -> tuple[Search, dict[str, Any]]:
        """The finished search, and what a result says about it."""
        check_budget(seconds=seconds, effort=effort, threads=threads, seed=seed)
        self.algorithm.require_able(self.goal, self.shop.is_constrained)
        if self.shop.jobs:
            self.goal.require_due_dates(self.shop.jobs)
            self.goal.require_rates(self.backlog.layout)
            load_kernels(self.algorithm, self.goal, self.backlog)
        if seconds is None and effort is None and not self.algorithm.ends_by_itself:
            seconds = DEFAULT_SECONDS_FOR_A_FRONT if self.goal.is_front else DEFAULT_SECONDS

        def report(search: Search) -> None:
            if on_progress:
                on_progress(
                    search.share_spent, self.problem.value_at(search.best_cost) if search.best else None
                )

        interrupted = False
        budget = {"seconds": plain(seconds), "effort": plain(effort), "threads": plain(threads)}
        with Search(seed=seed, **budget, on_progress=report) as search:
            try:
                if self.bounds and self.shop.jobs:  # the bounds are part of the time taken
                    serving(self.goal, self.algorithm).run(self.problem, search, None)
            except KeyboardInterrupt:
                if search.best is None and not search.front():
                    raise
                interrupted = True
            about = {"algorithm": str(self.algorithm), "objective": str(self.goal), "idle": self.goal.idle}
            spent = {"effort": search.effort_spent, "seconds": round(search.elapsed, 3)}
        return search, about | spent | {"seed": int(seed), "interrupted": interrupted}

    def best_plan(self, search: Search) -> Plan:
        """Where the search could only estimate a plan's stated value, a rule's plan may prove better."""
        plans = [self.plan(search.best, {})]
        if not (self.goal.is_risk or self.goal.own) and (
            self.goal.idle or (self.shop.is_fuzzy and self.backlog.has_fixed_times)
        ):
            most = MOST_OPERATIONS_RETIMED // max(self.shop.operation_count, 1)
            for _, solution in sorted(search.rule_plans, key=itemgetter(0))[:most]:
                with suppress(InputError):  # it misses a pin
                    plans.append(self.plan(solution, {}))
        return min(plans, key=lambda plan: self.goal.value(plan.objectives))

    def plan(self, solution: Solution | None, point: Mapping[str, float]) -> Plan:
        """A solution, timed exactly. In a front, idle time must not worsen the rest of its `point`."""
        shop, goal = self.shop, self.goal
        backlog, assignment = self.backlog, self.problem.assignment(solution) if solution else {}
        graph = DisjunctiveGraph(backlog, assignment)
        if goal.idle and solution:
            from scheduler.schedule.idle import idle_starts_for

            unheld = Goal(goal.weights, idle=True).point(objectives_of(shop, graph.rows())) if point else ()
            caps = {name: max(point[name], least) for name, least in zip(goal.weights, unheld, strict=False)}
            caps.pop("earliness_tardiness", None)
            weights = {"earliness_tardiness": 1.0} if point else goal.weights
            graph = DisjunctiveGraph(backlog, assignment, idle_starts_for(shop, graph, weights, caps))
        for key, delay in graph.missed_pins().items():
            cause = f"no plan was found that keeps every pin; in the best, it starts {shown(delay)} late"
            raise InputError(f"{label(key)} is pinned at {shown(graph.start(key) - delay)}, but {cause}")
        rows = graph.rows(fuzzy=shop.is_fuzzy)
        figures = objectives_of(shop, rows)
        if goal.own:
            figures[goal.own.name] = goal.own.value(schedule_of(backlog, graph))
        if goal.is_risk:  # the search draws its futures from other streams
            spread = Replay(backlog, assignment, goal.durations, Failures()).spread(
                0, FUTURES_FOR_A_RISK, 1, traces_paths=False
            )
            figures |= {
                "expected_makespan": spread.makespan.mean,
                "p95_makespan": spread.makespan.quantile(0.95),
            }
            if spread.on_time:
                figures["expected_tardiness"] = spread.weighted_tardiness.mean
        return Plan(objectives=figures, idle=goal.idle, operations=dated(rows, shop.clock), **self.bounds)


def load_kernels(algorithm: Algorithm, goal: Goal, like: Backlog) -> None:
    """Compile the kernels that such a backlog needs, or load them from the cache, before any clock starts."""
    for objective in leads_for(job for job, _, _ in like.jobs.values()) if goal.own else [str(goal)]:
        _compile(algorithm.rehearsal(), objective, like.is_constrained, like.is_shared, like.has_only_workers)


@cache
def _compile(
    algorithm: Algorithm, objective: str, is_constrained: bool, is_shared: bool, has_only_workers: bool
) -> None:
    # The lower bounds of this shop cannot be reached, so the search goes through every kernel.
    operation = {"times": {"A": 2, "B": 2}, "wait": int(is_shared and not has_only_workers)}
    jobs = [{"id": name, "due": 1, "operations": [operation]} for name in "123"]
    backlog = Backlog.of(Shop.model_validate({"machines": [{"id": "A"}, {"id": "B"}], "jobs": jobs}))
    problem = Problem(
        replace(backlog, is_constrained=is_constrained, is_shared=is_shared), Goal.of(objective)
    )
    problem.lower_bound(1)
    with Search(seed=0, effort=4000, threads=1) as search:
        algorithm.run(problem, search, None)
