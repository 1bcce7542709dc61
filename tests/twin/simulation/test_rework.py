"""Rework and skipped steps."""

from pytest import approx

from events import OperationAdded, OperationSkipped
from scheduler import Job
from tests.shops import job, shop_of
from tests.waits import PAINTED, shop_with, starts_of
from twin import Scenario, simulate


def test_rework_waits_again_and_a_skipped_step_does_not():
    assert starts_of(simulate(Scenario(shop=shop_with(), rework={"probability": 1})).operations) == {
        "A1": 0,
        "A3": 7,
        "A2": 14,
        "A4": 18,
    }
    three = PAINTED.model_copy(update={"operations": [*PAINTED.operations, *job("A", {"X": 1}).operations]})
    skip = {"type": "operation.skipped", "time": 1, "job": "A", "operation": 2}
    assert simulate(Scenario(shop=shop_with(jobs=[three]), events=[skip])).makespan == 8


def test_scripted_rework_with_a_fuzzy_time_varies_in_a_crisp_shop():
    rework = {
        "type": "operation.added",
        "time": 1,
        "job": "A",
        "operation": 2,
        "work": {"times": {"X": [1, 2, 9]}},
    }
    scenario = Scenario(shop=shop_of(job("A", {"X": 2})), events=[rework])
    ends = [simulate(scenario, strategy="dispatch:fifo", replication=it).makespan for it in range(200)]
    assert sum(ends) / len(ends) == approx(2 + (1 + 2 + 9) / 3, abs=0.3)


def test_a_skipped_step_is_left_out_and_rework_goes_in_between():
    events = [
        {"type": "operation.skipped", "time": 1, "job": "A", "operation": 2},
        {
            "type": "operation.added",
            "time": 1,
            "job": "A",
            "operation": 5,
            "after": 3,
            "work": {"times": {"M": 7}},
        },
    ]
    shop = shop_of(job("A", {"M": 2}, {"M": 3}, {"M": 4}, {"M": 5}))
    run = simulate(Scenario(shop=shop, events=events), strategy="right-shift")
    assert [(row.operation, row.end) for row in run.operations] == [(1, 2), (3, 6), (5, 13), (4, 18)]
    assert run.figures["flow_time"] == 18


def test_inspection_finds_the_same_under_every_strategy_as_often_as_stated():
    steps = [{"name": name, "times": {"X": 1, "Y": 2}} for name in ("cut", "grind")]
    shop = shop_of(*(Job(id=f"J{number}", operations=steps) for number in range(400)))
    chances = {"skips": {"probability": 0.3}, "rework": {"probability": 0.1, "operations": ["cut"]}}
    found = []
    for rule in ("spt", "mwr"):
        events = simulate(Scenario(shop=shop, **chances), strategy=f"dispatch:{rule}").events
        found.append(
            [
                {each.key for each in events if isinstance(each, kind)}
                for kind in (OperationSkipped, OperationAdded)
            ]
        )
    assert found[0] == found[1]
    assert list(map(len, found[0])) == [approx(0.3 * 0.9 * 400, abs=25), approx(40, abs=17)]
