"""One run: the floor and the twin, put together."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral

from events import Event
from scheduler import DisjunctiveGraph, Plan
from scheduler.algorithms import Algorithm, GivenAlgorithm, algorithm_from
from scheduler.algorithms.search import require_count
from scheduler.errors import InputError
from scheduler.garbage import rare_garbage_collection
from scheduler.model.record import plain
from scheduler.model.shop import Shop
from scheduler.objectives.goal import GivenObjective, Goal
from scheduler.objectives.own import function_name
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import resources_in
from scheduler.solving import check_budget, load_kernels
from scheduler.stochastic.streams import RandomStreams
from twin.planning.dispatching import Dispatch, Dispatcher
from twin.planning.loop import Policy, Supervisor, Twin
from twin.planning.planner import Planner
from twin.planning.strategies import Strategy, strategy_from
from twin.planning.triggers import Trigger, trigger_from
from twin.scenario import Scenario, as_scenario
from twin.simulation.floor import Floor
from twin.simulation.run import Run
from twin.state.due_dates import has_due_dates
from twin.state.shop_state import ShopState

DEFAULT_EFFORT = 1000


@rare_garbage_collection()
def simulate(
    scenario: Scenario | Shop,
    *,
    strategy: str | Strategy | Dispatch = "reoptimize",
    trigger: str | Trigger = "if-affected",
    algorithm: GivenAlgorithm = "hybrid",
    objective: GivenObjective = "makespan",
    plan: Plan | None = None,
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    replication: int = 0,
    threads: int | None = None,
    on_event: Callable[[Event], None] | None = None,
) -> Run:
    """Run a scenario on a simulated floor until its last job is done.

    Args:
        scenario: The scenario. A shop alone stands for a scenario with the default durations and no other
            disturbance.
        strategy: How to answer a disturbance: `"reoptimize"`, `"append"`, `"fill-gaps"`, `"right-shift"`,
            `"stable"`, `"dispatch:RULE"`, a `Dispatch`, or a function from a `Situation` to `Pins` or None.
            With `:myopic` behind its name, a strategy leaves no room for arrivals that it expects.
        trigger: When the strategy is asked: `"if-affected"`, `"if-no-gap"`, `"on-arrival"`, `"always"`,
            `"periodic:T"`, or a function from a `Situation` to a bool.
        algorithm: The algorithm of each search, as in `solve`.
        objective: What each search minimises, as in `solve`. It is taken over the work that has not started.
        plan: A plan to begin with. With None, a search makes the first plan.
        effort: The budget of each search. One that places new jobs gets up to 25 times as much.
        seed: The random seed of the future and of the searches.
        replication: The number of the future. A seed and a replication give the same future under every
            strategy.
        threads: How many threads search. None uses the available cores. The trace does not depend on it.
        on_event: Called with each event as it happens.

    Returns:
        The run, with its events, plans and figures.
    """
    scenario = as_scenario(scenario)
    check_budget(effort=effort, threads=threads, seed=seed)
    require_count("replication", replication, 0)
    seed, replication = int(seed), int(replication)
    chosen, when, search = strategy_from(strategy), trigger_from(trigger), algorithm_from(algorithm)
    goal = checked_goal(scenario, objective)
    search.require_able(goal, scenario.is_constrained)
    first_plan = None
    if plan is not None:
        if isinstance(chosen, Dispatch):
            raise InputError("a dispatching strategy follows no plan")
        first_plan = resources_in(DisjunctiveGraph.of(scenario.shop, plan))
    settings: dict[str, str | int] = {"strategy": name_of(strategy)}
    durations = scenario.duration_model
    state = ShopState(scenario.shop, durations, plan)
    policy: Policy
    if isinstance(chosen, Dispatch):
        policy = Dispatcher(chosen, state)
    else:
        policy = Planner(
            chosen, when, search, goal, int(effort), (seed, replication), plain(threads), first_plan
        )
        policy.only_repairs = strategy == "right-shift" and isinstance(trigger, str)
        settings |= {"trigger": name_of(trigger), "algorithm": str(search), "effort": int(effort)}
        if not goal.is_only("makespan"):
            settings["objective"] = str(goal)
    settings |= {"durations": durations.model, "seed": seed, "replication": replication}
    events = trace_of(scenario, Twin(state, policy), RandomStreams(seed, replication), on_event)
    return Run(scenario.shop, settings, events, tuple(policy.times) if isinstance(policy, Planner) else ())


def trace_of(
    scenario: Scenario, twin: Supervisor, streams: RandomStreams, on_event: Callable[[Event], None] | None
) -> tuple[Event, ...]:
    """Run a simulated floor under this twin, to its end."""
    events: list[Event] = []

    def record(event: Event) -> None:
        events.append(event)
        if on_event:
            on_event(event)

    Floor(scenario, twin, streams, record).run()
    return tuple(events)


def one_plan_goal(scenario: Scenario, objective: GivenObjective) -> Goal:
    goal = replace(Goal.of(objective), durations=scenario.duration_model)
    if goal.is_front:
        raise InputError(
            f"objective {objective!r}: a floor follows one plan, not a Pareto front, so give weights"
        )
    goal.require_rates(scenario.shop.layout)
    return goal


def load_kernels_for(scenario: Scenario, algorithm: Algorithm, goal: Goal) -> None:
    like = replace(
        Backlog.of(scenario.shop), is_constrained=scenario.is_constrained, is_shared=scenario.is_shared
    )
    load_kernels(algorithm, goal, like)


def checked_goal(scenario: Scenario, objective: GivenObjective) -> Goal:
    goal = one_plan_goal(scenario, objective)
    if not has_due_dates((), scenario.events):
        goal.require_due_dates(scenario.known_jobs)
    return goal


def name_of(choice: object) -> str:
    if isinstance(choice, Mapping):
        return str(Goal.of(choice))
    if isinstance(choice, str | Integral | Algorithm):
        return str(choice)
    return function_name(choice)
