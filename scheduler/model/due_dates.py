"""Due dates by formula 4-1 of Gao (2015)."""

import math
from fractions import Fraction

from scheduler.errors import InputError
from scheduler.model.job import Job
from scheduler.model.shop import Shop
from scheduler.model.times import DECIMALS, LONGEST_TIME, most_probable

THESIS_ALLOWANCE = 0.3


def with_due_dates(shop: Shop, allowance: float = THESIS_ALLOWANCE) -> Shop:
    """Give a due date to each job that has none, by formula 4-1 of the thesis.

    A job is due at its release, plus its work times `1 + allowance * jobs / machines`. An operation's work is
    the mean of its most probable times. If all times are whole, each mean and each product is rounded down,
    which gives the thesis's dates.

    Args:
        shop: The shop. Due dates that it already has are kept.
        allowance: How loose the dates are, from 0. The default is the thesis's.

    Returns:
        A copy of the shop, in which every job has a due date.
    """
    if not 0 <= allowance <= LONGEST_TIME:
        raise InputError(f"the allowance for due dates must be a number from 0, not {allowance!r}")
    factor = 1 + Fraction(str(allowance)) * len(shop.jobs) / len(shop.machines)
    steps = (job.times(step) for job in shop.jobs for step in job.steps)
    is_whole = all(most_probable(time) % 1 == 0 for times in steps for time in times.values())

    def dated(job: Job) -> Job:
        means = [
            sum(Fraction(most_probable(time)) for time in times.values()) / len(times)
            for times in map(job.times, job.steps)
        ]
        span = math.floor(factor * sum(map(math.floor, means))) if is_whole else factor * sum(means)
        return job.model_copy(update={"due": min(round(job.release + float(span), DECIMALS), LONGEST_TIME)})

    return shop.model_copy(
        update={"jobs": tuple(dated(job) if job.due is None else job for job in shop.jobs)}
    )
