import pytest

from scheduler import solve
from tests.shops import job, shop_of


@pytest.mark.parametrize(
    ("rule", "first"), [("fifo", "A"), ("spt", "B"), ("lpt", "C"), ("mwr", "D"), ("mor", "E"), ("edd", "F")]
)
def test_each_rule_starts_with_its_own_favourite(rule, first):
    shop = shop_of(
        job("A", {"X": 3}),
        job("B", {"X": 1}),
        job("C", {"X": 9}),
        job("D", {"X": 3}, {"Y": 20}),
        job("E", {"X": 3}, {"Y": 1}, {"Y": 1}),
        job("F", {"X": 3}, due=50),
    )
    assert solve(shop, algorithm=f"rule:{rule}").operations[0].job == first
