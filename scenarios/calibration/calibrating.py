"""From a log to a scenario, with what was dropped on the way and how far it can be trusted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from scenarios.calibration.durations import Duration, significant
from scenarios.calibration.log import Log, Note, Order
from scenarios.calibration.logs.log_files import read_log
from scenarios.calibration.logs.log_headings import given_names
from scenarios.calibration.logs.tables import LogOptions
from scenarios.calibration.model import Model
from scenarios.calibration.validation import Validation, validate
from scenarios.calibration.work_centres import checked_capacities
from scheduler import InputError, Job
from scheduler.algorithms.search import require_count
from scheduler.errors import located
from scheduler.formats.tables.typed_values import is_day_first_in
from scheduler.formats.validation import validated
from scheduler.model.clock import checked_unit
from scheduler.stochastic.estimates import require_share
from twin import Scenario
from twin.live.corrections import Correction, corrections_from

MOST_KINDS = 60
MOST_JOBS_AT_THE_START = 10


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` learnt from a log, and how far it can be trusted.

    Attributes:
        scenario: The shop, with its arrivals and any breakdowns and waits, learnt from the whole log.
        notes: How the log was cleaned. Each note has a count of `rows`, `what` was done to them, and a few
            `examples`.
        durations: The time of each activity on each resource, learnt from the whole log. An activity has a
            row for each product where products clearly differ.
        validation: How well a twin that saw only the earlier part of the log forecast the flow times of the
            later jobs. None if there are too few jobs.
        corrections: Factors by which a live twin can correct its expected times. The list is empty unless the
            log says what was expected, as a journal does.
        jobs: The number of jobs that were learnt from.
        operations: The number of their operations, after cleaning.
        added_wait: The mean wait between two operations that queues and working hours did not explain. The
            scenario holds it as `waits`, or as transport time if it hardly varies.
    """

    scenario: Scenario
    notes: list[Note]
    durations: list[Duration]
    validation: Validation | None
    corrections: list[Correction]
    jobs: int
    operations: int
    added_wait: float


def calibrate(
    log: str | Path,
    *,
    holdout: float = 0.3,
    replications: int = 20,
    arrivals: int = 20,
    time_unit: str | None = None,
    time_zone: str | None = None,
    date_order: str | None = None,
    columns: str | Mapping[str, str] | None = None,
    capacities: str | Mapping[str, int] | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Calibration:
    """Learn a scenario from an execution log, and test it on the log's latest jobs.

    Args:
        log: The path of a table with columns such as job, activity, resource, start and end, or of an XES
            file. Either may be packed with gzip or zip. A live twin's journal or a trace of events will also
            do.
        holdout: The share of the jobs, the latest ones, that the test forecasts.
        replications: The number of futures in which those jobs are forecast. In each, any random waits
            are drawn many times.
        arrivals: The number of jobs that arrive in the learnt scenario.
        time_unit: For a table, the unit of the scenario's times. By default it is the unit in the heading of
            the start column, or hours if the table has dates.
        time_zone: The zone of a table's dates. By default it is their own offset, or UTC.
        date_order: `"day first"` or `"month first"`, for a table whose dates do not show which it is.
        columns: What a table's headings, or the keys of XES, mean: `{"Platz": "resource"}`, or the same as
            text, `"Platz=resource"`. The name `"ignore"` sets a column aside.
        capacities: The number of like machines in some of the resources: `{"Lathes": 3}`, or `"Lathes=3"`.
            For the others, it is guessed from the rows that overlap.
        on_progress: Called after each future with the share that is done, from 0 to 1.

    Returns:
        The scenario, with notes on how the log was cleaned and the result of the test. Any guess that was
        needed to read the log is reported as an `InputWarning`.

    Raises:
        InputError: An argument is not valid, or the log cannot be read or has no finished work.
    """
    require_share("holdout", holdout)
    require_count("replications", replications, 1)
    require_count("arrivals", arrivals, 0)
    try:
        unit = time_unit and checked_unit(time_unit)
        is_day_first = is_day_first_in(date_order) if date_order else None
    except ValueError as error:
        raise InputError(str(error)) from None
    options = LogOptions(given_names(columns), checked_capacities(capacities), unit, time_zone, is_day_first)
    read = read_log(Path(log), options)
    with located(log):  # a log's figures can be beyond what a shop allows
        return validated(lambda its: _learn(its, holdout, replications, arrivals, on_progress), read)


def _learn(
    log: Log, holdout: float, replications: int, arrivals: int, on_progress: Callable[[float], None]
) -> Calibration:
    if not log.work:
        raise InputError("it has no finished work")
    model = Model(log, log.work)
    substitutions = [each.place for each in model.durations.substitutions]
    log.note("operations were done by a resource that seldom does that, and is not given it", substitutions)
    return Calibration(
        scenario=_scenario(model, arrivals),
        notes=log.notes,
        durations=model.durations.rows,
        validation=validate(model, holdout, replications, on_progress),
        corrections=corrections_from(log.estimates),
        jobs=len(model.routes),
        operations=len(model.operations),
        added_wait=model.delays.mean,
    )


def _scenario(model: Model, arrivals: int) -> Scenario:
    """It starts with one job of each of the commonest kinds. Those that arrive are like the log's."""
    names, sizes = model.whole_jobs or list(model.routes), model.durations.sizes
    alike: dict[str, list[Job]] = {}
    for name in names[:: max(len(names) // (20 * MOST_KINDS), 1)]:
        due = model.log.orders.get(name, Order()).due
        lead_time = None if due is None else significant(due - model.releases[name])
        job = model.job(name, model.routes[name], sizes[name], due=lead_time)
        alike.setdefault(job.model_dump_json(include={"operations"}), []).append(job)
    groups = sorted(alike.values(), key=len, reverse=True)
    every = [job for group in groups for job in group]
    count = min(len(every), MOST_KINDS)
    kinds = [every[index * len(every) // count] for index in range(count)]
    first, *later = sorted(model.releases[name] for name in model.routes)
    later = [release for release in later if release > first]
    jobs = [group[0] for group in groups[:MOST_JOBS_AT_THE_START]] if later else every
    if not later:
        return model.scenario(model.delays, jobs)
    rate = significant(len(later) / (later[-1] - first))
    return model.scenario(model.delays, jobs, {"rate": rate, "count": arrivals, "jobs": kinds})
