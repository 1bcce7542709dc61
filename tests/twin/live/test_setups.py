"""Setups, which a real floor does not report."""

import pytest

from scheduler import Shop
from tests.shops import job
from tests.twin.live.helpers import arrived, event, take

pytestmark = pytest.mark.kernels
SETUPS = {"red": {"blue": 10, "white": 10}, "white": {"blue": 10}, "blue": {"white": 10}}


def ends_in(twin):
    return {it.job: it.mean_end for it in twin.forecast(replications=2).jobs}


@pytest.mark.parametrize("setters", [[], ["Ann"]])
def test_a_new_plan_cannot_have_begun_its_setup_before_it_was_made(open_twin, setters):
    machine = {"id": "M", "setups": SETUPS, "set_up_for": "red", "setters": setters}
    shop = Shop(
        machines=[machine],
        workers=[{"id": name} for name in setters],
        jobs=[job("A", {"M": 5}, family="blue", due=100)],
    )
    with open_twin(shop, objective="weighted_tardiness") as twin:
        take(twin, event(4, "clock.ticked"))
        assert ends_in(twin) == {"A": 15}
        take(twin, arrived(8, job("Rush", {"M": 1}, family="white", due=19)))
        assert {row.job: row.end for row in twin.plan.operations} == ends_in(twin) == {"Rush": 19, "A": 34}
    twin = open_twin(shop, objective="weighted_tardiness")
    take(twin, event(12, "clock.ticked"))
    assert ends_in(twin) == {"Rush": 19, "A": 34}
