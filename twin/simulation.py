"""One run: the floor and the twin, put together."""

from collections.abc import Callable, Mapping

from events import Event, JobChanged
from scheduler.algorithms import Algorithm, algorithm_from
from scheduler.algorithms.search import require_count
from scheduler.errors import InputError
from scheduler.goal import Goal
from scheduler.model.shop import Shop
from scheduler.solving import check_budget
from twin.dispatching import Dispatch, Dispatcher
from twin.floor import Floor
from twin.loop import Policy, Twin
from twin.luck import Luck
from twin.planner import Planner
from twin.run import Run
from twin.scenario import Scenario
from twin.state import ShopState
from twin.strategies import Strategy, strategy_from
from twin.triggers import Trigger, trigger_from

DEFAULT_EFFORT = 2000


def simulate(
    scenario: Scenario | Shop,
    *,
    strategy: str | Strategy | Dispatch = "reoptimize",
    trigger: str | Trigger = "if-affected",
    algorithm: str | Algorithm = "hybrid",
    objective: str | Mapping[str, float] = "makespan",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
    replication: int = 0,
    threads: int | None = None,
    on_event: Callable[[Event], None] | None = None,
) -> Run:
    """Run a scenario on a simulated floor until its last job is done.

    `seed` and `replication` fix the future, which is the same under every strategy. `effort` is that of
    each search, except that one which places new jobs gets 25 times as much. `on_event` sees each event
    as it happens. The `objective`, as in `solve`, is taken over the work that has not started.
    The trace does not depend on `threads`.
    """
    if isinstance(scenario, Shop):
        scenario = Scenario(shop=scenario)
    check_budget(seconds=None, effort=effort, threads=threads, seed=seed)
    require_count("replication", replication, 0)
    chosen, when, search = strategy_from(strategy), trigger_from(trigger), algorithm_from(algorithm)
    goal = Goal.of(objective)
    if goal.is_front:
        raise InputError(
            f"objective {objective!r}: a floor follows one plan, not a Pareto front, so give weights"
        )
    if not any(isinstance(event, JobChanged) and event.due is not None for event in scenario.events):
        goal.require_due_dates(
            [*scenario.scripted_jobs, *(scenario.arriving_kinds if scenario.arrivals else ())]
        )
    settings: dict[str, str | int] = {"strategy": _name(strategy)}
    policy: Policy
    if isinstance(chosen, Dispatch):
        policy = Dispatcher(chosen.rule)
    else:
        policy = Planner(chosen, when, search, goal, effort, seed, threads)
        settings |= {"trigger": _name(trigger), "algorithm": str(search), "effort": int(effort)}
        if not goal.is_only("makespan"):
            settings["objective"] = str(goal)
    durations = scenario.duration_model
    settings |= {"durations": durations.model, "seed": int(seed), "replication": int(replication)}
    events: list[Event] = []

    def record(event: Event) -> None:
        events.append(event)
        if on_event:
            on_event(event)

    Floor(scenario, Twin(ShopState(scenario.shop, durations), policy), Luck(seed, replication), record).run()
    return Run(scenario.shop, settings, tuple(events))


def _name(choice: object) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)
