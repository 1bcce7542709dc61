import json

import pytest

from scenarios import write_scenario
from scheduler import Front, Shop, write_plan, write_shop
from tests.scheduler.schedule.helpers import ROWS, SHOP, plan_of
from tests.shops import arrival, job
from twin import Scenario


@pytest.fixture(autouse=True)
def files(folder):
    write_scenario(Scenario(shop=SHOP, events=[arrival(1, job("Z", {"X": 1}))]), "shop.json")
    write_plan(plan_of(ROWS), "plan.json")


def test_the_json_has_just_the_keys_that_apply(shoptwin):
    assert json.loads(shoptwin("explain shop.json plan.json --job B --json").out) == {
        "job": "B",
        "late_by": None,
        "parts": [
            {"kind": "work", "from": 0, "until": 1, "machine": "Y"},
            {"kind": "queue", "from": 1, "until": 3, "machine": "X", "behind": ["A"]},
            {"kind": "work", "from": 3, "until": 5, "machine": "X"},
        ],
    }


def test_the_words_give_the_verdict_and_the_biggest_cause(shoptwin):
    lines = shoptwin("explain shop.json plan.json --job B --due-dates 0").out.splitlines()
    assert lines[0] == "B is late by 1: it is due at 4, and ends at 5."
    assert "The biggest cause of waiting is the queue at X, behind A." in lines
    assert "A has no due date, and ends at 7." in shoptwin("explain shop.json plan.json --job A").out


def test_a_long_queue_is_one_line_in_words_and_whole_in_json(shoptwin):
    names, closed = "ABCDEFGHIJKLMNOPQRST", [[2 * day + 1, 2 * day + 2] for day in range(20)]
    jobs = [job(name, {"X": 1}, due=99) for name in names]
    dates = {"start": "2026-03-02T00:00Z", "time_unit": "days"}
    write_shop(Shop(machines=[{"id": "X", "closed": closed}], jobs=jobs, **dates), "shop.json")
    write_plan(
        plan_of({f"{name}1": ("X", 2 * day, 2 * day + 1) for day, name in enumerate(names)}), "plan.json"
    )
    lines = shoptwin("explain shop.json plan.json --job T").out.splitlines()
    assert lines[0] == "T is on time: it is due on Tue 2026-06-09 00:00, and ends on Fri 2026-04-10 00:00."
    assert lines[-2].endswith("queue  at X, behind A, B, C and 16 more; 19 of it closed")
    assert len(json.loads(shoptwin("explain shop.json plan.json --job T --json").out)["parts"]) == 39


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan.json --job b", "shop.json: unknown job 'b'; did you mean 'B'?"),
        ("plan.json --job Z", "shop.json: job 'Z' arrives later"),
        ("front.json --job A", "front.json: this is a Pareto front, not one plan"),
        ("short.json --job A", "short.json: the plan is not valid: B/2 is not in the plan"),
    ],
)
def test_bad_input_is_named(shoptwin, arguments, message):
    write_plan(Front(front=[plan_of(ROWS)], objective="makespan,flow_time"), "front.json")
    write_plan(plan_of(ROWS | {"B2": None}), "short.json")
    status, out, err = shoptwin(f"explain shop.json {arguments}")
    assert (status, out, message in err) == (2, "", True), err
