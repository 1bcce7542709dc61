import pytest
from pytest import approx

from tests.shops import job, shop_of
from twin import Scenario
from twin.simulation.expected_work import expected_work

MACHINES = [{"id": "X"}, {"id": "Y"}]
GENERATOR = {"utilisation": 0.5, "times": 5}  # a job every 10
SHIFT = {"days": "Mon-Fri", "start": "08:00", "end": "16:00"}
DAYS = {"start": "2026-03-02T00:00Z", "time_unit": "hours", "shifts": [SHIFT]}


@pytest.mark.parametrize(
    ("shop", "limits", "jobs"),
    [
        ({}, {"until": 300}, 30),
        ({}, {"until": 300, "count": 7}, 7),
        ({}, {"until": 300, "count": 70}, 30),
        (DAYS, {"until": 168}, 4),
    ],
)
def test_a_generator_is_counted_up_to_its_first_limit(shop, limits, jobs):
    scenario = Scenario(shop={"machines": MACHINES} | shop, generator=GENERATOR | limits)
    assert expected_work(scenario) == approx((jobs, 2 * jobs))


def test_jobs_that_are_tied_arrive_together():
    shop = shop_of(job("Part", {"X": 1}, {"X": 1}), job("Whole", {"X": 1}, after=["Part"]))
    assert expected_work(Scenario(shop=shop, arrivals={"rate": 0.1, "until": 50})) == approx((12, 18))
