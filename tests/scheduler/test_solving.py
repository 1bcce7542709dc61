import pytest

from scenarios import bundled_names, load_shop
from scheduler import InputError, check_plan, solve
from scheduler.algorithms import ALGORITHMS
from tests.oracles import best_makespan, rank
from tests.shops import TIME_KINDS, job, random_shop, shop_of


@pytest.mark.kernels
@pytest.mark.parametrize("kind", ["whole", "zeros", "decimal", "ragged", "fuzzy"])
def test_the_search_finds_the_optimum_that_brute_force_finds(kind):
    for seed in range(20):
        shop = random_shop(seed, kind, jobs=4, steps=2) if seed % 2 else random_shop(seed, kind)
        plan, optimum = solve(shop, effort=8000, seed=seed), best_makespan(shop)
        if shop.is_fuzzy:
            assert plan.objectives["fuzzy_makespan"] == optimum, seed
            assert plan.fuzzy_lower_bound <= rank(optimum)[0], seed
        else:
            assert plan.makespan == pytest.approx(optimum[1]), seed
            assert plan.lower_bound <= optimum[1] + 1e-9, seed


@pytest.mark.kernels
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_gives_valid_plans(algorithm):
    for seed, kind in enumerate(TIME_KINDS * 3):
        shop = random_shop(seed, kind, jobs=8, steps=5)
        assert check_plan(shop, solve(shop, algorithm=algorithm, effort=500)) == []


@pytest.mark.parametrize("name", bundled_names())
def test_the_search_is_at_least_as_good_as_a_rule_on_each_bundled_shop(name):
    shop = load_shop(name)
    plan = solve(shop, effort=6000)
    assert check_plan(shop, plan) == []
    assert 0 <= plan.gap <= solve(shop, algorithm="rule:mwr").gap


def test_the_search_reaches_its_marks_on_the_thesis_shops():
    assert solve(load_shop("reman8.fjs"), effort=200_000).makespan <= 70
    assert solve(load_shop("lei5"), effort=200_000).objectives["fuzzy_makespan"].expected <= 51


def test_seed_and_effort_fix_the_plan_on_any_number_of_threads():
    shop = load_shop("reman5")
    plans = [solve(shop, effort=60_000, seed=3, threads=threads).operations for threads in (1, 2, 5)]
    assert plans[0] == plans[1] == plans[2]
    assert plans[0] != solve(shop, effort=60_000, seed=4).operations


def test_the_search_stops_at_the_lower_bound():
    plan = solve(shop_of(job("A", {"X": 3, "Y": 3}), job("B", {"X": 3, "Y": 3})), effort=10**12)
    assert (plan.makespan, plan.lower_bound, plan.gap, plan.effort) == (3, 3, 0, 0)


def test_even_the_shortest_time_limit_gives_a_plan():
    shop = load_shop("reman8")
    assert check_plan(shop, solve(shop, seconds=1e-9)) == []


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_returns_the_best_plan_so_far(threads):
    seen = []

    def press_ctrl_c(share, best):
        if best is not None:
            seen.append(best)
            raise KeyboardInterrupt

    shop = load_shop("reman8.fjs")
    plan = solve(shop, seconds=100, threads=threads, on_progress=press_ctrl_c)
    assert plan.interrupted
    assert plan.makespan <= seen[0]
    assert check_plan(shop, plan) == []


def test_a_shop_without_jobs_has_an_empty_plan():
    assert solve(shop_of(machines=["X"])).objectives["makespan"] == 0


@pytest.mark.parametrize(
    "settings",
    [{"seconds": 0}, {"seconds": float("nan")}, {"effort": 0}, {"threads": 0}, {"seed": -1}, {"effort": 1.5}],
)
def test_senseless_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        solve(random_shop(0), **settings)


def test_arguments_of_the_wrong_kind_are_named():
    with pytest.raises(InputError, match="give a Shop"):
        solve("kacem1")
    with pytest.raises(InputError, match="seconds must be a number above 0, not '1'"):
        solve(load_shop("kacem1"), seconds="1")
