from scenarios import load_shop
from scheduler import with_due_dates
from tests.shops import job, shop_of


def test_formula_4_1_gives_the_due_dates_of_figure_4_6():
    assert [job.due for job in with_due_dates(load_shop("kacem2")).jobs] == [22, 31, 22, 23, 33, 28, 26, 31]


def test_due_dates_follow_releases_keep_given_ones_and_do_not_round_decimals():
    shop = shop_of(job("A", {"X": 0.2, "Y": 0.4}, release=5), job("B", {"X": 1}, due=-1))
    assert [job.due for job in with_due_dates(shop, 0.5).jobs] == [5.45, -1]
