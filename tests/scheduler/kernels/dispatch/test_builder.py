"""Only large shops reach the limit on open jobs. Here it is lowered."""

import pytest

from scheduler import check_plan, solve
from scheduler.kernels.dispatch import builder
from tests.shops import job, shop_of


@pytest.fixture
def two_open_jobs(monkeypatch):
    monkeypatch.setattr(builder, "MOST_OPEN_JOBS", 2)
    monkeypatch.setattr(builder, "OPEN_JOBS_FOR_EACH_MACHINE", 0)


@pytest.mark.kernels
@pytest.mark.parametrize("after", [(), ("B",)])
def test_a_job_beyond_the_most_open_jobs_opens_in_order_of_priority(after, two_open_jobs):
    steps = {"A": 3, "B": 4, "C": 9, "D": 1}
    jobs = [
        job(name, {f"M{name}": time}, {"M": 1}, after=after * (name == "D")) for name, time in steps.items()
    ]
    shop = shop_of(*jobs)
    plan = solve(shop, algorithm="rule:lpt")
    assert check_plan(shop, plan) == []
    # With all jobs open, A would be first on M. It opens only when B is complete.
    on_m = [row.job for row in plan.operations if row.machine == "M"]
    assert (on_m[0], on_m[-1]) == ("B", "C")


@pytest.mark.kernels
def test_assemblies_that_rank_first_do_not_keep_their_parts_from_opening(two_open_jobs):
    shop = shop_of(job("part", {"M": 1}), *(job(name, {"M": 5}, after=["part"]) for name in "ABC"))
    assert solve(shop, algorithm="rule:lpt").makespan == 16
