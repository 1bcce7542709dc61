"""Running a study."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

import cloudpickle

from scenarios.study.design import Contender, Point, Variant, contenders_from, points_of, variants_of
from scenarios.study.fingerprint import fingerprint
from scenarios.study.own_metrics import Metric, OwnMetrics, own_metrics
from scenarios.study.replication import Replication, Task, own_release, prepare
from scenarios.study.results import Study, in_order, require_metric, study_log
from scenarios.study.workers import runner
from scheduler import InputError, Shop
from scheduler.algorithms.search import available_cores, require_count
from scheduler.model.record import plain
from scheduler.objectives.own import function_name
from twin import Scenario
from twin.scenario import as_scenario
from twin.simulation.simulate import DEFAULT_EFFORT

DEFAULT_STRATEGIES = ("reoptimize", "stable", "right-shift")
DEFAULT_REPLICATIONS = 30
# For a precision. Stopping on a spread that is itself unsure would make the intervals too narrow.
FEWEST_REPLICATIONS, MOST_REPLICATIONS, GROWTH = 20, 1000, 1.25


def compare(
    scenario: Scenario | Shop | Mapping[str, Scenario | Shop],
    strategies: Any = DEFAULT_STRATEGIES,
    *,
    triggers: Any = "if-affected",
    algorithms: Any = "hybrid",
    efforts: Any = DEFAULT_EFFORT,
    objectives: Any = "makespan",
    replications: int | None = None,
    precision: float | str | None = None,
    metric: str | Metric = "makespan",
    metrics: Metric | Sequence[Metric] | Mapping[str, Metric] | None = None,
    sweep: Mapping[str, Sequence[float | int | str]] | None = None,
    counts: Mapping[str, Sequence[int]] | None = None,
    warm_up: float = 0.0,
    cool_down: float | None = None,
    hindsight: bool = False,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
    resume: str | Path | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Simulate every combination of the choices in the same futures.

    Each combination is a contender. `strategies`, `triggers`, `algorithms`, `efforts` and `objectives` each
    take one choice, as `simulate` does, or a list of choices. All but `objectives` also take a mapping of
    your own names to choices. Replication r has the future of `simulate(seed=seed, replication=r)`, however
    many workers run it.

    Args:
        scenario: A scenario or a shop. To compare variants, give a mapping of names to them.
        strategies: How the plan is revised. A dispatching strategy has no plan, so it is not combined with
            the four choices below.
        triggers: When the plan is revised.
        algorithms: What searches for each plan.
        efforts: How much work each search does.
        objectives: What each search minimises. A mapping is one weighted sum. One of your own is also
            measured in every run, under its function's name.
        replications: The number of futures, 30 by default. With a `precision` it is the most to run, 1,000 by
            default.
        precision: Add futures until the 95% interval of each contender's mean `metric` reaches no further
            than this from the mean. Give a number such as 0.5, or a percentage such as `"1%"`.
        metric: The figure that the ranking, the verdict and `precision` refer to: a name, or a function as
            in `metrics`.
        metrics: Figures of your own to measure too: a function from a `Run` to a number or None, a list of
            them, or a mapping of names to them. Lower is better.
        sweep: Values to try for paths into the scenario, such as `{"arrivals.rate": [0.1, 0.2]}`. The study
            is repeated for every combination of them.
        counts: How many to try of a worker or a tool, by its id, such as `{"Setter": [1, 2]}`. Each count
            is one more choice for the contenders, as in `2 x Setter`. A worker's copies have the same skills,
            times, shifts and rate, but none of the absences. 0 takes the worker or the tool away.
        warm_up: The time from which a run is measured. Jobs released and plans made before it do not count.
        cool_down: How long before the last arrival the measuring ends, so that the emptying shop does not
            count. 0 ends it at the last arrival, and None at the end of the run. Jobs that were released by
            then count to their ends.
        hindsight: Whether to add a reference that knows the future, and plans for the first objective. In
            that objective, it is no worse in any future than any contender in the same scenario.
        seed: Fixes everything that is random.
        workers: The number of processes. By default there is one for each core.
        cluster: The address of a Dask scheduler, to use instead of `workers`.
        resume: A file that keeps each replication as it ends. Those that it already has are not run again.
        on_progress: Called after each replication with the number done and the number planned.

    Returns:
        The study. A run that raised an error is listed in its `failures`. After Ctrl-C it holds the
        replications that ended, if there are any, and has `interrupted` set.

    Raises:
        InputError: An argument is not valid, a count of 0 leaves work that cannot be done, or `resume` holds
            a study of other inputs.
    """
    chosen = function_name(metric) if callable(metric) else metric
    is_precise = _precision_test(precision, chosen)
    replications, workers = plain(replications), plain(workers)
    most = (
        replications if replications is not None else MOST_REPLICATIONS if precision else DEFAULT_REPLICATIONS
    )
    require_count("replications", most, 1)
    require_count("seed", seed, 0)
    if workers is not None and cluster is not None:
        raise InputError("give workers or a cluster, not both")
    if workers is not None:
        require_count("workers", workers, 1)
    warm_up = _time("warm_up", warm_up)
    cool_down = None if cool_down is None else _time("cool_down", cool_down)
    variants, points = variants_of(_named_scenarios(scenario), counts or {}), points_of(sweep or {})
    choices = {"strategy": strategies, "trigger": triggers, "algorithm": algorithms, "effort": efforts}
    contenders = contenders_from(variants, choices | {"objective": objectives}, hindsight)
    own = own_metrics(metrics, metric, contenders, points[0])
    require_metric(chosen, own)
    if hindsight and callable(next(it for it in contenders if it.is_hindsight).settings["objective"]):
        raise InputError(
            "hindsight plans for the first objective, which must be a built-in one: put one first in "
            "objectives, or leave hindsight out"
        )
    tasks = _first_tasks(variants, points, contenders, own, warm_up, cool_down, int(seed))
    log = study_log(Path(resume) if resume else None)
    log.require_writable()
    if any(entry.inputs != tasks[0].blank.inputs for entry in log.entries):
        inputs = "scenario, choice, metric, count, sweep, warm-up, cool-down, seed or version"
        cause = f"it is from other inputs: another {inputs}"
        raise InputError(f"{resume}: cannot resume, because {cause}. Name a new file")
    for contender in contenders if cluster is None else ():
        prepare(contender, variants[contender.scenario].given)  # once, rather than in every worker

    def so_far(count: int, *notes: str, interrupted: bool = False) -> Study:
        done = in_order((entry for entry in log.entries if entry.replication < count), points)
        return Study(done, chosen, notes, interrupted)

    count = min(FEWEST_REPLICATIONS, most) if precision else most
    try:
        with runner(min(workers or available_cores(), most * len(points)), cluster) as run:
            while True:
                missing = list(_missing(tasks, log.entries, count))
                for left, replication in enumerate(run(missing), 1 - len(missing)):
                    log.add(replication)
                    if on_progress:
                        on_progress(count * len(points) + left, count * len(points))
                if is_precise(study := so_far(count)):
                    return study
                if count == most:
                    return so_far(
                        count, f"The precision of {precision} was not reached in {most} replications."
                    )
                count = min(math.ceil(count * GROWTH), most)
    except KeyboardInterrupt:
        if not so_far(count).replications:
            raise
        return so_far(count, "The study was interrupted.", interrupted=True)


def _time(name: str, given: object) -> float:
    if not isinstance(time := plain(given), Real) or not 0 <= float(time) < math.inf:
        raise InputError(f"{name} must be a time from 0, not {given!r}")
    return float(time)


def _named_scenarios(given: object) -> dict[str, Scenario]:
    named: dict[Any, Any] = dict(given) if isinstance(given, Mapping) else {"": given}
    if not named or not all(isinstance(each, Scenario | Shop) for each in named.values()):
        raise InputError(f"give a Scenario or a Shop, such as load_scenario returns, not {given!r:.60}")
    return {str(name): as_scenario(each) for name, each in named.items()}


def _precision_test(precision: float | str | None, metric: str) -> Callable[[Study], bool]:
    if precision is None:
        return lambda _: True
    text = str(precision).strip()
    try:
        limit = float(text.removesuffix("%"))
    except ValueError:
        limit = math.nan
    if not 0 < limit < math.inf:
        raise InputError(f"precision must be a number above 0, or a percentage such as 1%, not {precision!r}")

    def is_precise(study: Study) -> bool:
        estimates = filter(
            None, (study.estimate(name, metric, at) for at in study.points for name in study.names)
        )
        return all(
            each.ci and each.ci[1] - each.mean <= (limit * abs(each.mean) / 100 if "%" in text else limit)
            for each in estimates
        )

    return is_precise


def _first_tasks(
    variants: dict[str, Variant],
    points: list[Point],
    contenders: list[Contender],
    own: OwnMetrics,
    warm_up: float,
    cool_down: float | None,
    seed: int,
) -> list[Task]:
    """Replication 0 at each point."""
    release, pickled_metrics = own_release(), _pickled("metrics", own)
    pickled = tuple(_pickled(each.name, each) for each in contenders)
    described = [(each.name, each.scenario, each.settings) for each in contenders]
    scenarios = {name: variant.given for name, variant in variants.items()}  # their names say the counts
    # What a study does not use is left out, so that those stored before it existed still resume.
    optional = [it for it in (cool_down, own or None) if it is not None]
    inputs = fingerprint(scenarios, points, described, warm_up, seed, release, *optional)
    tasks = []
    for point in points:
        blank = Replication(
            inputs=inputs,
            release=release,
            seed=seed,
            warm_up=warm_up,
            cool_down=cool_down,
            point=point,
            replication=0,
            results=(),
        )
        at_point = {name: variant.at(point) for name, variant in variants.items()}
        tasks.append(Task(blank, cloudpickle.dumps(at_point), pickled, pickled_metrics))
    return tasks


def _missing(at_each_point: list[Task], done: list[Replication], count: int) -> Iterator[Task]:
    have = {(repr(each.point), each.replication) for each in done}
    for replication, task in product(range(count), at_each_point):
        if (repr(task.blank.point), replication) not in have:
            yield task._replace(blank=task.blank.model_copy(update={"replication": replication}))


def _pickled(name: str, thing: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise InputError(f"{name}: each run needs its own copy of it, but: {error}") from None
