import pytest

from scheduler import (
    Plan,
    check_plan,
    solve,
)
from tests.scheduler.helpers import one_machine, unpausable
from tests.scheduler.schedule.helpers import ROWS, SHOP, plan_of
from tests.shops import job, shop_of
from tests.waits import shop_with


@pytest.mark.parametrize(
    ("change", "faults"),
    [
        ({}, []),
        ({"B2": ("X", 20, 22)}, []),
        ({"B2": None}, ["B/2 is not in the plan"]),
        ({"B2x": ("X", 5, 7)}, ["B/2 is planned 2 times"]),
        ({"C1": ("X", 9, 10)}, ["C/1 is not an operation of the shop"]),
        ({"A2": ("X", 5, 9)}, ["A/2 cannot run on X, only on Y"]),
        ({"B2": ("X", 3, 4)}, ["B/2 is given 1 on X, but takes 2"]),
        ({"A2": ("Y", 2, 6)}, ["A/2 starts at 2, before A/1 ends at 3"]),
        ({"B1": ("Y", -1, 0)}, ["B/1 starts at -1, before its job is released at 0"]),
        ({"B2": ("X", 2, 4)}, ["A/1 and B/2 overlap on X from 2 to 3"]),
    ],
)
def test_check_names_each_violation(change, faults):
    assert check_plan(SHOP, plan_of(ROWS | change)) == faults


@pytest.mark.parametrize(
    ("objective", "value", "faults"),
    [
        ("makespan", 7, []),
        ("makespan", 99, ["value is stated as 99, but is 7"]),
        ("expected_makespan", 99, []),
        ("my_own", 99, []),
    ],
)
def test_check_catches_a_misstated_value_if_the_rows_tell_it(objective, value, faults):
    assert check_plan(SHOP, plan_of(ROWS, objective=objective, value=value)) == faults


def test_check_catches_misstated_figures():
    assert check_plan(SHOP, plan_of(ROWS, objectives={"makespan": 6}, lower_bound=8)) == [
        "makespan is stated as 6, but is 7",
        "lower_bound is stated as 8, above the makespan of 7",
    ]
    fuzzy = shop_of(job("A", {"X": (1, 3, 4)}))
    assert check_plan(fuzzy, plan_of({"A1": ("X", 0, 3)}, objectives={"fuzzy_makespan": (1, 3, 5)})) == [
        "fuzzy_makespan is stated as (1, 3, 5), but is (1, 3, 4)"
    ]


def test_an_operation_of_no_length_still_waits_its_turn():
    shop = shop_of(job("A", {"X": 3}), job("B", {"X": 0}))
    assert check_plan(shop, plan_of({"A1": ("X", 0, 3), "B1": ("X", 3, 3)})) == []
    assert len(check_plan(shop, plan_of({"A1": ("X", 0, 3), "B1": ("X", 1, 1)}))) == 1


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([("A", 0, 3), ("B", 7, 8)], "A/1 is given 2 of open time on M, but takes 3"),
        ([("A", 0, 4), ("B", 7, 8)], "A/1 may not pause"),
        ([("A", 2, 5), ("B", 6, 7)], "M needs 2 to change from a to b, but has 1"),
        ([("B", 0, 1), ("A", 2, 5)], "B/1 starts at 0, before the part from A/1 arrives at 6"),
    ],
)
def test_check_names_the_constraint_that_is_broken(rows, fault):
    jobs = unpausable("A", {"M": 3}, family="a"), job("B", {"M": 1}, family="b", after=["A"])
    shop = one_machine(
        *jobs, machine={"closed": [[1, 2]], "setups": {"a": {"b": 2}}}, transport={"M": {"M": 1}}
    )
    rows = [
        {"job": name, "operation": 1, "machine": "M", "start": start, "end": end} for name, start, end in rows
    ]
    assert any(fault in each for each in check_plan(shop, Plan(operations=rows)))


def test_check_names_a_wait_that_was_cut_short():
    plan = solve(shop_with(jobs=[job("A", {"X": 2}, {"Y": 1})]), algorithm="rule:fifo")
    assert check_plan(shop_with(), plan) == ["A/2 starts at 2, before the part from A/1 arrives at 7"]
