from scenarios import load_shop
from twin import Exact, Scenario, Triangular


def test_fuzzy_times_make_durations_triangular_by_default():
    assert Scenario(shop=load_shop("lei1")).duration_model == Triangular()
    assert Scenario(shop=load_shop("order1")).duration_model == Exact()
