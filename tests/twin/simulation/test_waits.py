"""Random waits between operations."""

import numpy as np
import pytest
from pytest import approx

from scenarios import compare
from scheduler import InputError, solve
from scheduler.errors import InputWarning
from twin import Scenario, Waits, robustness, simulate


def scenario(*kinds, jobs=("J",), route=("cut", "weld", "cut"), **fields):
    steps = [{"name": name, "times": {name: 1}} for name in route]
    shop = {
        "machines": [{"id": "cut"}, {"id": "weld"}],
        "jobs": [{"id": it, "operations": steps} for it in jobs],
    }
    return Scenario(shop=shop, waits={"kinds": kinds}, **fields)


def starts(scenario, strategy="dispatch:fifo"):
    return [row.start for row in simulate(scenario, strategy=strategy, effort=10).operations]


@pytest.mark.parametrize("strategy", ["dispatch:fifo", "reoptimize", "right-shift"])
def test_the_first_kind_that_fits_applies(strategy):
    assert starts(scenario({"time": 5, "revisit": True}, {"time": 2}), strategy) == [0, 3, 9]
    assert starts(scenario({"time": 5, "after": ["cut"]}), strategy) == [0, 6, 7]


def test_all_strategies_meet_the_same_waits():
    given = scenario({"time": {"model": "exponential", "mean": 3}, "error": 0.3}, jobs="ABC")

    def waits(strategy, replication=0):
        events = simulate(given, strategy=strategy, effort=10, replication=replication).events
        held, released = (
            sorted((it.job, it.time) for it in events if it.type == kind)
            for kind in ("job.held", "job.released")
        )
        return [until - since for (_, since), (_, until) in zip(held, released, strict=True)]

    assert len(waits("dispatch:fifo")) == 6
    assert waits("reoptimize") == approx(waits("dispatch:fifo"), abs=1e-5)
    assert waits("dispatch:fifo", 1) != approx(waits("dispatch:fifo"), abs=1e-5)


@pytest.mark.parametrize(("since", "until", "start"), [(0.5, 2, 6), (2, 3, 6), (0.5, 9, 9), (2, 9, 9)])
def test_a_job_goes_on_when_both_its_wait_and_a_scripted_hold_are_over(since, until, start):
    events = [
        {"type": "job.held", "time": since, "job": "J"},
        {"type": "job.released", "time": until, "job": "J"},
    ]
    assert starts(scenario({"time": 5}, route=("cut", "weld"), events=events)) == [0, start]


def test_a_waiting_job_can_be_cancelled():
    events = [{"type": "job.cancelled", "time": 2, "job": "A"}]
    assert starts(scenario({"time": 5}, jobs="AB", route=("cut", "weld"), events=events)) == [0, 1, 7]


def test_chance_error_and_job_cv_spread_the_waits_around_their_mean():
    random = np.random.default_rng(0)
    waits = Waits(kinds=[{"time": 10, "chance": 0.5, "error": 0.3}], job_cv=0.4)
    times = waits.drawn("J", 1, ["cut"], "weld", lambda *_: random.random(50_000))
    assert (times.mean(), np.mean(times == 0)) == approx((5, 0.5), rel=0.02)
    assert times[times > 0].var() == approx(100 * (1.09 * 1.16 - 1), rel=0.05)


def test_an_unknown_operation_is_refused():
    with pytest.raises(ValueError, match=r"waits: .*'paint'"):
        scenario({"time": 5, "after": ["paint"]})


def test_what_cannot_allow_for_waits_says_so():
    given = scenario({"time": 5})
    with pytest.warns(InputWarning, match="random waits"):
        robustness(given, solve(given.shop, effort=10), replications=2)
    with pytest.raises(InputError, match="random waits"):
        compare(given, strategies=["dispatch:fifo"], hindsight=True)
