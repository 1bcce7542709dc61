import random
from contextlib import ExitStack

import httpx
import pytest

from tests.shops import job, shop_of
from tests.twin.live.helpers import event, eventually, started, state_after, take
from tests.twin.live.mistakes import scenario_and_feed, with_other_reports
from twin import Exact, simulate
from twin.live.rest_of_work import scenario_from
from twin.live.web.server import listener_at, serving

LONG_TAIL = shop_of(job("A", {"M1": [1, 2, 20]}, due=10))


@pytest.mark.parametrize(
    "news", [event(3, "clock.ticked"), event(3, "operation.overran", job="A", operation=1)]
)
def test_after_an_overrun_the_forecast_keeps_its_uncertainty(open_twin, news):
    twin = open_twin(LONG_TAIL)
    take(twin, started(0, "A", 1, "M1"), news)
    assert twin.forecast().jobs[0].on_time == pytest.approx(1 - (10 / 17) ** 2, abs=0.015)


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
