import math

import pytest
from pytest import approx

from scheduler import InputError, Shop
from scheduler.kernels.dispatch.rules import Facts
from tests.shops import job, shop_of
from twin import Dispatch, simulate


def test_what_a_rule_sees():
    machines = [
        {
            "id": "X",
            "closed": [[10, 20]],
            "setups": {"a": {"b": 3, "c": 0}, "b": {"a": 5}},
            "set_up_for": "a",
        },
        {"id": "Y"},
        {"id": "Z"},
    ]
    jobs = [
        job("first", {"X": 2}, family="a"),
        job("busy", {"Y": 9}),
        job("busy too", {"Z": 30}),
        job("waits", {"Y": 4, "Z": 8}, release=1),
        job("seen", {"X": 4, "Z": 3}, {"Y": 9}, family="b", release=1, due=25, weight=2),
        job("rival", {"X": 6}, family="a", release=1),
    ]
    seen = {}

    def rule(it):
        if (it.job.id, it.step) == ("seen", 1) and not seen:
            seen.update({name: getattr(it, name) for name in (*Facts._fields, "machine", "set_up_for")})
            seen["queue"] = sorted(it.queue("X"))
        return it.time

    simulate(Shop(machines=machines, jobs=jobs), strategy=Dispatch(rule))
    assert seen == {
        **{
            "now": 2,
            "machine": "X",
            "set_up_for": "a",
            "time": 4,
            "shortest_time": 3,
            "setup": 3,
            "weight": 2,
        },
        **{"due": 25, "time_to_due": 13, "operation_due": approx(7), "work_left": 12, "operations_left": 2},
        **{"next_time": 9, "next_queue": 7 + 2, "mean_time": 5, "mean_setup": 4, "utilisation": 1},
        "queue": [("rival", 1), ("seen", 1)],
    }


def test_a_rule_of_a_decision_is_asked_afresh():
    shop = shop_of(job("A", {"M": 5}), job("B", {"M": 1}), job("C", {"M": 3}))
    run = simulate(shop, strategy=Dispatch(lambda it: it.time if it.now else -it.time))
    assert [row.job for row in run.operations] == ["A", "B", "C"]


def test_a_rule_that_can_take_a_job_and_a_step_gets_them():
    shop = shop_of(job("A", {"M": 5}), job("B", {"M": 1}))
    for rule in (
        lambda job, step=None, sign=1: sign * job.shortest_time(step),
        lambda *both: (both[0].id < "B",),
    ):
        assert simulate(shop, strategy=Dispatch(rule)).operations[0].job == "B"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda: 0, "a function of a Decision, or of a job and a step"),
        ("spt", "a function of a Decision, or of a job and a step"),
        (lambda it: math.nan, "gave A/1 the priority nan"),
        (lambda it: None, "gave A/1 the priority None"),
    ],
)
def test_a_rule_that_cannot_rank_is_refused(rule, message):
    with pytest.raises(InputError, match=message):
        simulate(shop_of(job("A", {"M": 5})), strategy=Dispatch(rule))
