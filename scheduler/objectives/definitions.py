"""Each objective, defined once. Plans' figures, the kernels' scores and the planner all follow from these."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from scheduler.model.job import Job
from scheduler.model.times import DECIMALS, Fuzzy, as_fuzzy, fuzzy_max, rounded

ZERO = as_fuzzy(0.0)
OF_THE_SHOP = ("setups", "cost")  # the amounts that are one sum, in the order of the kernels' `Done`


class Objective(NamedTuple):
    """The `total` of an `amount` that each machine or each job has.

    A machine's amount is its "workload", and the shop's is all its "setups" or its "cost". A job's is its
    "end", its "flow time" from release to end, or how far it ends after its due date ("tardiness"), before it
    ("earliness") or either ("deviation"). Those three leave out jobs without a due date. A job's amount is
    raised to `power`, so 0 counts the jobs that have any, and if `is_weighted` it is multiplied by the job's
    weight.
    """

    title: str
    total: Literal["sum", "mean", "max"]
    amount: Literal["workload", "setups", "cost", "end", "flow time", "tardiness", "earliness", "deviation"]
    is_weighted: bool = False
    power: Literal[0, 1, 2] = 1

    @property
    def needs_due_dates(self) -> bool:
        return self.amount in ("tardiness", "earliness", "deviation")

    @property
    def is_of_jobs(self) -> bool:
        return self.amount not in ("workload", *OF_THE_SHOP)

    @property
    def counts_after(self) -> bool:
        return self.amount != "earliness"

    @property
    def counts_before(self) -> bool:
        return self.amount in ("earliness", "deviation")

    @property
    def is_linear(self) -> bool:
        """Whether it adds up its amounts as they are."""
        return self.total != "max" and self.power == 1

    def reference(self, job: Job) -> float | None:
        """The moment that the job's end is measured from. None if the job does not count."""
        return job.due if self.needs_due_dates else job.release if self.amount == "flow time" else 0.0

    def figure(
        self,
        jobs: Iterable[Job],
        ends: Mapping[str, Fuzzy],
        workloads: Sequence[Fuzzy],
        totals: Mapping[str, Fuzzy],
    ) -> Fuzzy | None:
        """By fuzzy arithmetic, of which crisp is a case. None if there is no job to take it over, or for an
        amount that is not among the shop's `totals`."""
        if self.amount in OF_THE_SHOP:
            return totals.get(self.amount)
        amounts = [*filter(None, (self._of(it, ends) for it in jobs))] if self.is_of_jobs else workloads
        if not amounts:
            return ZERO if self.amount in ("workload", "end") else None
        if self.total == "max":
            return fuzzy_max(amounts)
        return fuzzy_sum(amounts, len(amounts) if self.total == "mean" else 1)

    def _of(self, job: Job, ends: Mapping[str, Fuzzy]) -> Fuzzy | None:
        if (reference := self.reference(job)) is None:
            return None
        least, most_probable, most = ends[job.id]
        if self.needs_due_dates and not self.counts_before and max(least, most_probable, most) <= reference:
            return ZERO
        amount = Fuzzy(least - reference, most_probable - reference, most - reference)
        if self.needs_due_dates and amount.rank < (0, 0, 0):
            amount = Fuzzy(-amount.most, -amount.most_probable, -amount.least) if self.counts_before else ZERO
        elif not self.counts_after:
            amount = ZERO
        if self.power == 0:
            amount = as_fuzzy(float(rounded(amount.expected) > 0))
        elif self.power != 1:
            amount = Fuzzy(*(part**self.power if part > 0 else 0.0 for part in amount))
        return Fuzzy(*(job.weight * part for part in amount)) if self.is_weighted else amount


# The kernels know the first three by their places.
OBJECTIVES = {
    "makespan": Objective("makespan", "max", "end"),
    "max_workload": Objective("max workload", "max", "workload"),
    "total_workload": Objective("total workload", "sum", "workload"),
    "earliness_tardiness": Objective("mean earliness or tardiness", "mean", "deviation"),
    "weighted_tardiness": Objective("weighted tardiness", "sum", "tardiness", is_weighted=True),
    "flow_time": Objective("mean flow time", "mean", "flow time"),
    "tardy_jobs": Objective("late jobs", "sum", "tardiness", power=0),
    "max_tardiness": Objective("max tardiness", "max", "tardiness"),
    "setup_time": Objective("setup time", "sum", "setups"),
    "cost": Objective("cost", "sum", "cost"),
}
# These are taken over sampled futures, in the order of `kernels/sampling/futures.py`. Each has the objective
# that it is in any one of them.
RISKS = {
    "expected_makespan": "makespan",
    "p95_makespan": "makespan",
    "expected_tardiness": "weighted_tardiness",
}


def fuzzy_sum(triples: Iterable[Fuzzy], divisor: int = 1) -> Fuzzy:
    return Fuzzy(*(round(math.fsum(parts) / divisor, DECIMALS) for parts in zip(ZERO, *triples, strict=True)))
