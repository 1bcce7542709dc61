import random
from contextlib import ExitStack

import httpx
import pytest

from scheduler.model.times import as_fuzzy
from tests.shops import job, shop_of
from tests.twin.live.helpers import event, eventually, started, state_after, take
from tests.twin.live.mistakes import scenario_and_feed, with_other_reports
from twin import Exact, Lognormal, MostProbable, Scenario, simulate
from twin.live.rest_of_work import scenario_from, time_left
from twin.live.web.server import listener_at, serving

LONG_TAIL = shop_of(job("A", {"M1": [1, 2, 20]}, due=10))


@pytest.mark.parametrize(
    "news", [event(3, "clock.ticked"), event(3, "operation.overran", job="A", operation=1)]
)
def test_after_an_overrun_the_forecast_keeps_its_uncertainty(open_twin, news):
    twin = open_twin(LONG_TAIL)
    take(twin, started(0, "A", 1, "M1"), news)
    assert twin.forecast().jobs[0].on_time == pytest.approx(1 - (10 / 17) ** 2, abs=0.015)


@pytest.mark.parametrize(
    ("durations", "now", "due", "chance", "mean_end"),
    [
        (MostProbable(), 9, 10.5, 0.8, 10.6),  # one in five overruns, to between 11 and 15
        (MostProbable(), 12, 13, 1 / 3, 13.5),
        (Lognormal(cv=0.5), 8, 10, 0.315, 12.82),  # from scipy.stats.lognorm
        (Lognormal(cv=0.5), 15, 20, 0.677, 19.5),
    ],
)
def test_running_work_is_cut_from_any_distribution(open_twin, durations, now, due, chance, mean_end):
    twin = open_twin(Scenario(shop=shop_of(job("A", {"M1": 10}, due=due)), durations=durations))
    take(twin, started(0, "A", 1, "M1"), event(now, "clock.ticked"))
    (found,) = twin.forecast().jobs
    assert found.on_time == pytest.approx(chance, abs=0.015)
    assert found.mean_end == pytest.approx(mean_end, abs=0.15)


@pytest.mark.parametrize(
    ("time", "durations", "mean_left"),
    [(10, MostProbable(), 9.6), ([0, 10, 10], None, 5.727), (10, Exact(), 9), (10, Lognormal(cv=0.1), 9)],
)
def test_promises_do_not_take_an_overrun_for_granted(open_twin, time, durations, mean_left):
    twin = open_twin(Scenario(shop=shop_of(job("A", {"M1": time})), durations=durations))
    take(twin, started(0, "A", 1, "M1"), event(1, "clock.ticked"))
    state = twin._coordinator.state()
    left = time_left(state, state.running["M1"])
    draw = random.Random(0)
    draws = [state.durations.sample(as_fuzzy(left), draw.random()) for _ in range(4000)]
    assert sum(draws) / len(draws) == pytest.approx(mean_left, abs=0.1)


def test_the_floors_own_estimate_is_the_mean_but_no_certainty(open_twin):
    twin = open_twin(LONG_TAIL)
    take(twin, started(0, "A", 1, "M1"), event(3, "operation.overran", job="A", operation=1, remaining=6))
    (found,) = twin.forecast().jobs
    assert (found.mean_end, 0.5 < found.on_time < 0.8) == (pytest.approx(9, abs=0.1), True)


def test_promises_go_on_from_the_present_in_the_background_and_can_quote(open_twin, request):
    twin = open_twin(
        shop_of(job("A", {"M1": 10}, {"M2": 5}, due=120), job("B", {"M2": 2})), objective="weighted_tardiness"
    )
    take(twin, started(100, "A", 1, "M1"), event(104, "job.held", job="B"))
    order = {"id": "New", "due": 124, "weight": 50, "operations": [{"times": {"M2": 20}}]}
    request.addfinalizer((stack := ExitStack()).close)
    url = stack.enter_context(serving(twin, stack.enter_context(listener_at("127.0.0.1:0", None)), None))
    web = stack.enter_context(httpx.Client(base_url=url, trust_env=False))
    assert (
        web.post("/api/promises?replications=3&confidence=0.5", json={"jobs": [order]}).json()["number"] == 1
    )
    assert (web.post("/api/promises").status_code, web.get("/api/promises/2").status_code) == (409, 404)
    found = eventually(
        lambda: web.get("/api/promises/1").json()["status"] != "running" and web.get("/api/promises/1").json()
    )
    assert {it["job"]: round(it["promise"]) for it in found["promises"]["jobs"]} == {"A": 129, "New": 124}, (
        found
    )
    assert found["promises"]["made_late"] == ["A"]


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(12))
def test_a_floor_can_go_on_from_any_reported_state_and_does_just_the_work_that_is_left(open_twin, seed):
    (scenario, feed), draw = scenario_and_feed(seed), random.Random(seed)
    feed = with_other_reports(draw, scenario, feed)
    calm = scenario.model_copy(
        update=dict.fromkeys(("arrivals", "breakdowns", "skips", "rework")) | {"durations": Exact()}
    )
    twin = open_twin(calm, strategy="right-shift", effort=10)
    for first in range(0, len(feed), 8):
        state = state_after(twin, *feed[first : first + 8])
        rest, plan = scenario_from(state, calm)
        run = simulate(rest, plan=plan, strategy="right-shift")
        assert len(run.operations) == len(state.planned) + len(state.running)
