import statistics
from itertools import pairwise

import pytest

from scenarios import load_scenario
from scheduler import InputError
from tests.oracles import assert_lawful, queue_of
from tests.shops import arrival, job, random_scenario, shop_of
from twin import Exact, Pins, Scenario, Stable, simulate


# Y idles until 4 and then works until 10. N arrives at 1.
def with_arrival(*steps):
    return Scenario(
        shop=shop_of(job("A", {"X": 4}, {"Y": 6}), machines="XYZ"), events=[arrival(1, job("N", *steps))]
    )


@pytest.mark.parametrize(
    ("strategy", "if_it_fits_the_gap", "if_it_does_not"),
    [("append", 13, 14), ("right-shift", 13, 14), ("fill-gaps", 10, 14), ("reoptimize", 10, 11)],
)
def test_the_strategies_by_hand(strategy, if_it_fits_the_gap, if_it_does_not):
    assert simulate(with_arrival({"Y": 3}), strategy=strategy).makespan == if_it_fits_the_gap
    assert simulate(with_arrival({"Y": 4}), strategy=strategy).makespan == if_it_does_not


@pytest.mark.parametrize(
    ("window", "price", "makespan"), [(0, 0, 11), (3, 0, 11), (3.1, 0, 14), (0, 2.9, 11), (0, 3.1, 14)]
)
def test_stable_freezes_its_window_and_changes_only_for_a_gain_above_the_price(window, price, makespan):
    assert simulate(with_arrival({"Y": 4}), strategy=Stable(window, price)).makespan == makespan


@pytest.mark.parametrize("strategy", ["append", "fill-gaps", "right-shift"])
def test_some_strategies_never_resequence(strategy):
    for seed in range(30):
        run = simulate(random_scenario(seed), strategy=strategy, trigger="always", effort=40)
        for old, new in pairwise(run.plans):
            shared = {row.key for row in old.operations} & {row.key for row in new.operations}
            for machine in run.shop.machine_ids:
                assert queue_of(old, machine, shared) == queue_of(new, machine, shared)


@pytest.mark.parametrize("algorithm", ["hybrid", "rule:spt"])
def test_fill_gaps_delays_nothing(algorithm):
    scenario = load_scenario("reman4").model_copy(update={"durations": Exact()})
    run = simulate(scenario, strategy="fill-gaps", algorithm=algorithm, effort=100)
    really = {row.key: row.start for row in run.operations}
    assert run.reschedules == 2
    assert all(really[row.key] == row.start for plan in run.plans for row in plan.operations)


def test_reoptimizing_beats_keeping_the_order():
    def mean_makespan(strategy):
        scenario = load_scenario("reman4")
        return statistics.mean(
            simulate(scenario, strategy=strategy, effort=200, seed=n).makespan for n in range(5)
        )

    assert mean_makespan("reoptimize") < 0.9 * min(mean_makespan("append"), mean_makespan("right-shift"))


@pytest.mark.parametrize("fill_gaps", [False, True])
def test_a_users_strategy_may_pin_anything(fill_gaps):
    pinned = {}

    class PinSecondSteps:
        def __call__(self, situation):
            pinned[situation.now] = {row.key: row.machine for row in situation.plan if row.operation == 2}
            return Pins(pinned[situation.now], fill_gaps=fill_gaps)

    for seed in range(18):
        pinned.clear()
        run = simulate(random_scenario(seed), strategy=PinSecondSteps(), trigger="always", effort=40)
        assert_lawful(run)
        for plan in {plan.time: plan for plan in run.plans[1:]}.values():
            assert all(pinned[plan.time].get(row.key, row.machine) == row.machine for row in plan.operations)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        (lambda situation: Pins([("A", 1)]), "not a waiting"),
        (lambda situation: [], "must return Pins or None"),
        (Stable, r"such as Stable\(\)"),
    ],
)
def test_a_faulty_strategy_is_told_what_is_wrong(strategy, message):
    with pytest.raises(InputError, match=message):
        simulate(with_arrival({"Y": 4}), strategy=strategy)
