"""Dates that hold under the policy that the shop will use."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from events import Event, JobArrived
from scheduler import InputError, Job, Plan, Shop
from scheduler.algorithms import Algorithm
from scheduler.algorithms.search import require_count
from scheduler.errors import InputWarning, located
from scheduler.model.clock import Clock
from scheduler.model.plannable import require_plannable
from scheduler.model.record import Record
from scheduler.model.times import DECIMALS
from scheduler.stochastic.estimates import require_share
from twin.analysis.job_ends import Runner, futures_of, runner
from twin.planning.dispatching import Dispatch
from twin.planning.strategies import Strategy
from twin.planning.triggers import Trigger
from twin.scenario import Scenario, as_scenario
from twin.simulation.simulate import DEFAULT_EFFORT

DEFAULT_REPLICATIONS = 100
# Any change reshuffles a run. So a job counts as made late only if chance would seldom explain it.
STANDARD_ERRORS = 2.6

Ends = NDArray[np.float64]  # by future


class JobPromise(Record):
    """What can be promised for one job. If it is cancelled in every future, its figures are None.

    Attributes:
        job: The job's id.
        promise: The time by which it is done, with the confidence that was asked for.
        promise_date: `promise` as an ISO 8601 date. None if the shop has no dates.
        median_end: The time by which it is done in half of the futures.
        due: Its due date, or None.
        on_time: Its chance of meeting `due`. None if it has no due date.
        is_quoted: Whether it is an order that has not been accepted yet.
        on_time_otherwise: With a quote, its chance of meeting `due` without that. Otherwise None.
    """

    job: str
    promise: float | None
    promise_date: str | None = None
    median_end: float | None
    due: float | None
    on_time: float | None
    is_quoted: bool = False
    on_time_otherwise: float | None = None


class Promises(Record):
    """The dates that hold in a given share of futures.

    Attributes:
        confidence: That share. It is for each job alone, not for all at once.
        replications: The number of futures.
        jobs: A promise for each job that is known at the start, and then for each that is quoted.
        made_late: The ids of the jobs whose chance of being on time a quote clearly lowers, the worst first.
    """

    confidence: float
    replications: int
    jobs: tuple[JobPromise, ...]
    made_late: tuple[str, ...] = ()

    def records(self) -> list[dict[str, Any]]:
        """Returns a row for each job, as pandas and polars take them."""
        about = {"confidence": self.confidence, "replications": self.replications}
        return [dict(job) | {"is_made_late": job.job in self.made_late} | about for job in self.jobs]


def promise(
    scenario: Scenario | Shop,
    *,
    quote: Sequence[Job] = (),
    confidence: float = 0.95,
    replications: int = DEFAULT_REPLICATIONS,
    seed: int = 0,
    strategy: str | Strategy | Dispatch = "reoptimize",
    trigger: str | Trigger = "if-affected",
    algorithm: str | Algorithm = "hybrid",
    objective: str | Mapping[str, float] = "makespan",
    plan: Plan | None = None,
    effort: int = DEFAULT_EFFORT,
    workers: int | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Promises:
    """Find the dates that hold, by simulating many futures with their arrivals, breakdowns, rework and
    replanning.

    Args:
        scenario: The scenario. What it leaves out, such as later orders, the dates do not allow for.
        quote: Orders that are not accepted yet. The futures are then run both with them and without.
        confidence: The share of futures in which each date must hold, between 0 and 1.
        replications: The number of futures. Future r is that of `simulate(seed=seed, replication=r)`.
        seed: The random seed.
        strategy, trigger, algorithm, objective, plan, effort: How the shop will be run, as in `simulate`.
        workers: How many processes to use. None uses the available cores. The result does not depend on it.
        on_progress: Called now and then with the share of the futures that are done.

    Returns:
        Each job's date and its chance of being on time, and the jobs that a quote would make late.
    """
    settings: dict[str, Any] = {"strategy": strategy, "trigger": trigger, "algorithm": algorithm}
    settings |= {"objective": objective, "plan": plan, "effort": effort, "seed": seed}
    scenario = as_scenario(scenario)
    if not isinstance(quote, Sequence) or not all(isinstance(each, Job) for each in quote):
        raise InputError("quote takes a list of Jobs")
    with located("quote"):
        known = [job.id for job in scenario.scripted_jobs]
        counts = Counter([*known, *(it.id for it in quote)])
        if repeated := [name for name, count in counts.items() if count > 1]:
            raise InputError(f"duplicate job id {repeated[0]!r}: give the order an id of its own")
        require_plannable(quote, scenario.shop.machine_ids, scenario.shop.layout, known)
    supposed = [JobArrived(time=0, jobs=tuple(quote))] if quote else []
    return promises_of(scenario, supposed, settings, (confidence, replications), runner(workers), on_progress)


def promises_of(
    scenario: Scenario,
    supposed: Sequence[Event],
    settings: Mapping[str, Any],
    size: tuple[float, int],
    run: Runner,
    on_progress: Callable[[float], None] | None = None,
) -> Promises:
    """`settings` are those of `simulate`. `size` is the confidence and the replications. With events that are
    `supposed`, each future is run twice."""
    confidence, replications = size
    require_share("confidence", confidence)
    require_count("replications", replications, 1)
    odds = max(confidence, 1 - confidence) / min(confidence, 1 - confidence)
    if replications < (needed := math.ceil(round(odds, 6))):
        remark = (
            f"a confidence of {confidence:g} needs {needed} replications, so these dates hold less surely"
        )
        warnings.warn(remark, InputWarning, stacklevel=3)
    own, quoted = scenario.shop.jobs, [job for event in supposed for job in getattr(event, "jobs", ())]
    changed = scenario.model_copy(update={"events": (*supposed, *scenario.events)})
    tasks = futures_of(changed, [*own, *quoted], settings, replications)
    tasks += futures_of(scenario, own, settings, replications) if supposed else []
    results: dict[int, list[float]] = {}
    for number, found in run(tasks):
        results[number] = found
        if on_progress:
            on_progress(len(results) / len(tasks))
    ends, otherwise = (
        np.array([results[number] for number in numbers]).T
        for numbers in (range(replications), range(replications, len(tasks)))
    )
    jobs = [
        _promise(job, its, confidence, scenario.shop.clock)
        for job, its in zip([*own, *quoted], ends, strict=True)
    ]
    jobs[len(own) :] = [it.model_copy(update={"is_quoted": True}) for it in jobs[len(own) :]]
    losses = {}
    for number, (job, before) in enumerate(zip(own, otherwise, strict=False)):
        jobs[number] = jobs[number].model_copy(update={"on_time_otherwise": _on_time(job, before)})
        if loss := _clear_loss(job, before, ends[number]):
            losses[job.id] = loss
    made_late = sorted(losses, key=losses.__getitem__, reverse=True)
    return Promises(confidence=confidence, replications=replications, jobs=jobs, made_late=made_late)


def _promise(job: Job, ends: Ends, confidence: float, clock: Clock | None) -> JobPromise:
    """Of n ends, the k-th holds in a new future with the chance k / (n + 1). That is Weibull's quantile."""
    ends = ends[~np.isnan(ends)]
    if not len(ends):
        return JobPromise(job=job.id, promise=None, median_end=None, due=job.due, on_time=None)
    date, median = np.quantile(ends, [confidence, 0.5], method="weibull").round(DECIMALS).tolist()
    text = clock and clock.text_of(date)
    return JobPromise(
        job=job.id,
        promise=date,
        promise_date=text,
        median_end=median,
        due=job.due,
        on_time=_on_time(job, ends),
    )


def _on_time(job: Job, ends: Ends) -> float | None:
    ends = ends[~np.isnan(ends)]
    return None if job.due is None or not len(ends) else float(np.mean(ends <= job.due))


def _clear_loss(job: Job, before: Ends, after: Ends) -> int:
    """The futures in which it becomes late, less those in which it recovers; 0 unless McNemar's test tells
    that from chance."""
    if job.due is None:
        return 0
    lost, won = (
        int(np.sum((one <= job.due) & (other > job.due))) for one, other in ((before, after), (after, before))
    )
    return lost - won if lost == len(before) or lost - won > STANDARD_ERRORS * math.sqrt(lost + won) else 0
