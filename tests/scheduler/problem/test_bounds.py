from scheduler import solve
from tests.shops import job, shop_of


def test_the_bound_sees_that_everyone_wants_the_fast_machine():
    # Six jobs take 1 on X or 2 on Y. Their shortest times would fit in 3.
    shop = shop_of(*(job(name, {"X": 1, "Y": 2}) for name in "ABCDEF"))
    assert solve(shop, algorithm="rule:fifo").lower_bound == 4
