"""Failures of any distribution, by the clock and by busy time."""

import random

import pytest
from pytest import approx

from scheduler import InputError, Shop
from tests.constrained import shop_with_everything
from tests.futures import ends_in_futures
from tests.oracles import assert_lawful
from tests.scheduler.schedule.test_timing import any_plan, ends_of
from tests.shops import job, random_shop, shop_of
from tests.staffed import staffed_shop_with_everything
from twin import Scenario, robustness, simulate

CONSTANT = {"model": "constant"}
SHAPES = [
    CONSTANT,
    {"model": "exponential"},
    {"model": "lognormal", "cv": 0.4},
    {"model": "gamma", "cv": 2},
    {"model": "weibull", "cv": 0.5},
    {"model": "empirical", "values": [0, 1, 5]},
]
EVERY_FOUR = {"mean_time_between": 4, "mean_repair": 1, "time_between": CONSTANT, "repair": CONSTANT}


def without_lots(shop):
    document = shop.model_dump(mode="json")
    for step in (step for each in document["jobs"] for step in each["operations"]):
        step.pop("transfer", None)
    return Shop(**document)


def agree(shop, seed, basis):
    draw = random.Random(seed)
    shapes = {"time_between": draw.choice(SHAPES), "repair": draw.choice(SHAPES)}
    events = [{"type": "machine.failed", "time": seed % 11, "machine": "M2", "until": seed % 11 + 7}]
    events += [{"type": "worker.left", "time": 5, "worker": it.id, "until": 19} for it in shop.workers[1:]]
    breakdowns = {"mean_time_between": 8, "mean_repair": 2, "basis": basis, **shapes}
    scenario, plan = Scenario(shop=shop, breakdowns=breakdowns, events=events), any_plan(shop, seed)[2]
    runs = (simulate(scenario, strategy="right-shift", plan=plan, seed=3, replication=it) for it in range(2))
    assert ends_in_futures(scenario, plan, 3, 0, 2) == [ends_of(run.operations) for run in runs]


@pytest.mark.kernels
@pytest.mark.parametrize("basis", ["clock-time", "busy-time"])
@pytest.mark.parametrize("seed", range(8))
def test_monte_carlo_and_the_floor_end_each_operation_together(seed, basis):
    agree(random_shop(seed, ("whole", "fuzzy")[seed % 2], jobs=5), seed, basis)
    agree(shop_with_everything(seed), seed, basis)
    staffed = staffed_shop_with_everything(seed)
    agree(without_lots(staffed) if basis == "busy-time" else staffed, seed, basis)


@pytest.mark.parametrize(("basis", "times"), [("clock-time", [4, 9, 14, 19, 24]), ("busy-time", [21, 26])])
def test_an_idle_machine_fails_only_by_the_clock(basis, times):
    shop = shop_of(job("A", {"X": 3}), job("B", {"X": 7}, release=20))
    run = simulate(Scenario(shop=shop, breakdowns=EVERY_FOUR | {"basis": basis}), strategy="dispatch:fifo")
    assert [event.time for event in run.events if event.type == "machine.failed"] == times


@pytest.mark.parametrize("strategy", ["reoptimize", "dispatch:spt"])
def test_a_trace_with_failures_by_busy_time_is_lawful(strategy):
    for seed, shape in enumerate(SHAPES):
        breakdowns = EVERY_FOUR | {"basis": "busy-time", "time_between": shape}
        scenario = Scenario(shop=random_shop(seed, jobs=5), breakdowns=breakdowns)
        assert_lawful(simulate(scenario, strategy=strategy, effort=20))


def test_only_the_floor_times_transfer_lots_with_failures_by_busy_time():
    steps = [{"times": {"X": 10}, "transfer": 0.5}, {"times": {"Y": 2}}]
    shop = Shop(machines=[{"id": "X"}, {"id": "Y"}], jobs=[{"id": "A", "operations": steps}])
    scenario = Scenario(shop=shop, breakdowns=EVERY_FOUR | {"basis": "busy-time"})
    assert simulate(scenario, strategy="dispatch:fifo").makespan == approx(13)
    with pytest.raises(InputError, match="A/1 sends or gets transfer lots on 'X'"):
        robustness(scenario, any_plan(shop, 0)[2], replications=1)
