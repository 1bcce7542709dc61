"""What is left of a job, once some of its pieces are done or scrapped."""

from dataclasses import dataclass, replace
from itertools import takewhile

from scheduler.model.job import Job, Operation, retimed
from scheduler.model.times import Fuzzy, most_probable, scaled


@dataclass(frozen=True, slots=True)
class Report:
    time: float
    done: float  # pieces, good or not: as counted, or judged by the time worked
    scrap: float = 0.0


Reports = dict[int, Report]  # by step, in the order of their first reports


def pieces_at(job: Job, reports: Reports, step: int) -> float:
    """Those that reach this step."""
    earlier = takewhile(step.__ne__, reports)
    return max(job.quantity - sum(reports[other].scrap for other in earlier), 0.0)


def _share_of_lot(job: Job, reports: Reports, step: int) -> float:
    return 1.0 if job.operations[step - 1].per_lot else pieces_at(job, reports, step) / job.quantity


def work_left_of(job: Job, reports: Reports) -> Job:
    def rest(step: int, operation: Operation) -> Operation:
        share, pieces = _share_of_lot(job, reports, step), pieces_at(job, reports, step)
        if step in reports:
            share *= max(1 - reports[step].done / pieces, 0.0) if pieces else 0.0
        return operation if share == 1 else retimed(operation, lambda _, time: part(time, share))

    def part(time: float | Fuzzy, share: float) -> float | Fuzzy:
        if job.quantity == 1:
            return scaled(time, share)
        # The quantity is yet to multiply it, and would multiply a rounding error.
        return Fuzzy(*(each * share for each in time)) if isinstance(time, Fuzzy) else time * share

    return job.model_copy(update={"operations": tuple(map(rest, job.steps, job.operations))})


def with_work_left(
    job: Job, reports: Reports, step: int, held: tuple[str, str | None], left: float, time: float
) -> Reports:
    """With a step's report, such that it takes `left` more on this machine, with this worker."""
    whole = most_probable(job.time_on(step, *held)) * _share_of_lot(job, reports, step)
    done = pieces_at(job, reports, step) * (1 - left / whole) if whole else 0.0
    return reports | {step: replace(reports.get(step, Report(time, done)), time=time, done=done)}
