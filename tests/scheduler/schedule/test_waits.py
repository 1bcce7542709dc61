"""An operation's wait: in plans, in Monte Carlo and on the floor."""

import pytest

from scheduler import solve
from tests.shops import job
from tests.waits import PAINTED, shop_with, starts_of
from twin import robustness, simulate


@pytest.mark.parametrize(
    ("shop", "starts"),
    [
        (shop_with(job("B", {"X": 4})), {"A1": 0, "B1": 2, "A2": 7}),
        (shop_with(transport={"X": {"Y": 2}}), {"A1": 0, "A2": 9}),
        (shop_with(machines=[{"id": name, "closed": [[2, 6]]} for name in "XY"]), {"A1": 0, "A2": 7}),
        (shop_with(job("B", {"X": 1}, after=["A"])), {"A1": 0, "A2": 7, "B1": 11}),
        (shop_with(jobs=[PAINTED.model_copy(update={"quantity": 2.0})]), {"A1": 0, "A2": 9}),
    ],
    ids=["holds nothing", "adds to transport", "passes by night", "holds an assembly back", "is for the lot"],
)
def test_a_wait(shop, starts):
    plan = solve(shop, effort=100)
    assert starts_of(plan.operations) == starts
    assert plan.lower_bound <= plan.makespan == robustness(shop, plan, replications=2).makespan.mean
    for strategy in ("reoptimize", "dispatch:spt"):
        assert starts_of(simulate(shop, strategy=strategy, effort=20).operations) == starts
