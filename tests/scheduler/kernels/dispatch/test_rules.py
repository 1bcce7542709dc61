import random

import pytest

from scheduler import Shop, check_plan, solve
from scheduler.kernels.dispatch.rules import RULES, Facts
from tests.constrained import constrained_shop
from tests.shops import job, shop_of
from twin import Decision, simulate


@pytest.mark.parametrize(
    ("rule", "first"), [("fifo", "A"), ("spt", "B"), ("lpt", "C"), ("mwr", "D"), ("mor", "E"), ("edd", "F")]
)
def test_each_rule_starts_with_its_own_favourite(rule, first):
    shop = shop_of(
        job("A", {"X": 3}),
        job("B", {"X": 1}),
        job("C", {"X": 9}),
        job("D", {"X": 3}, {"Y": 20}),
        job("E", {"X": 3}, {"Y": 1}, {"Y": 1}),
        job("F", {"X": 3}, due=50),
    )
    assert solve(shop, algorithm=f"rule:{rule}").operations[0].job == first


@pytest.mark.parametrize(
    ("rule", "jobs"),
    [
        ("wspt", [job("other", {"X": 2}), job("first", {"X": 6}, weight=4)]),
        ("slack", [job("other", {"X": 1}, due=9), job("first", {"X": 2}, {"Y": 10}, due=15)]),
        ("cr", [job("other", {"X": 1}, due=3), job("first", {"X": 2}, {"Y": 18}, due=40)]),
        ("mod", [job("other", {"X": 2}, due=9), job("first", {"X": 3}, {"Y": 9}, due=24)]),
        ("mod", [job("other", {"X": 9}, due=1), job("first", {"X": 3}, due=5)]),
        ("winq", [job("other", {"X": 1}, {"Y": 1}), job("first", {"X": 5}, {"Z": 1}), job("-", {"Y": 9})]),
        ("2pt+winq+npt", [job("other", {"X": 2}, {"Y": 3}), job("first", {"X": 3})]),
        ("covert", [job("other", {"X": 1}, due=50), job("first", {"X": 4}, due=5)]),
        ("atc", [job("other", {"X": 1}, due=90), job("first", {"X": 4}, due=5)]),
        ("atc", [job("other", {"X": 4}, due=0), job("first", {"X": 1}, due=2)]),
        ("rr", [job("other", {"X": 2}, due=30), job("first", {"X": 4}, due=5)]),
    ],
)
def test_each_rule_that_looks_at_the_shop_starts_with_its_favourite(rule, jobs):
    rows = solve(shop_of(*jobs), algorithm=f"rule:{rule}").operations
    assert next(row.job for row in rows if row.machine == "X") == "first"


@pytest.mark.parametrize(("due", "first"), [(9, "same"), (900, "urgent")])
def test_atcs_takes_a_setup_only_for_work_that_is_more_urgent(due, first):
    jobs = [job("urgent", {"M": 4}, family="b", due=8), job("same", {"M": 4}, family="a", due=due)]
    shop = Shop(machines=[{"id": "M", "setups": {"a": {"b": 3}}, "set_up_for": "a"}], jobs=jobs)
    assert solve(shop, algorithm="rule:atcs").operations[0].job == first
    assert simulate(shop, strategy="dispatch:atcs").operations[0].job == first


def job_shop(seed, *, is_dated=True):
    """Each operation has one machine, and no two times are alike."""
    draw, machines = random.Random(seed), ["A", "B", "C"]
    jobs = [
        job(
            f"J{number}",
            *(
                {machine: round(draw.uniform(1, 9), 3)}
                for machine in draw.choices(machines, k=draw.randint(1, 4))
            ),
            release=round(draw.uniform(0, 30), 3) * (number > 0),
            due=round(draw.uniform(30, 70), 3) if is_dated and number % 5 else None,
            weight=draw.choice([0, 1, 2, 5]),
        )
        for number in range(14)
    ]
    return Shop(machines=[{"id": name} for name in machines], jobs=jobs)


@pytest.mark.kernels
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_makes_the_same_choices_in_a_plan_and_on_the_floor(rule):
    for seed in range(3):
        shop = job_shop(seed)
        planned = {row.key: row.start for row in solve(shop, algorithm=f"rule:{rule}").operations}
        run = simulate(shop, strategy=f"dispatch:{rule}")
        assert {row.key: row.start for row in run.operations} == pytest.approx(planned), seed


def test_the_rules_that_are_only_on_due_dates_are_fifo_without_any():
    shop = job_shop(0, is_dated=False)
    plans = {name: solve(shop, algorithm=f"rule:{name}").operations for name in RULES}
    as_fifo = {name for name in RULES if plans[name] == plans["fifo"]}
    assert as_fifo == {"fifo", *(name for name, rule in RULES.items() if rule.is_only_on_due_dates)}


def test_a_users_rule_can_see_all_that_the_built_in_ones_do():
    assert set(Facts._fields) <= set(dir(Decision))


@pytest.mark.kernels
@pytest.mark.parametrize("rule", RULES)
def test_every_rule_copes_with_every_constraint_and_times_of_zero(rule):
    for seed in range(list(RULES).index(rule) % 3, 12, 3):
        shop = constrained_shop(seed)
        assert check_plan(shop, solve(shop, algorithm=f"rule:{rule}")) == []
        assert simulate(shop, strategy=f"dispatch:{rule}").figures["jobs_finished"] == len(shop.jobs)
