"""Calendars, setups, transport, assembly, pins and quantities, in plans."""

import pytest

from scheduler import DisjunctiveGraph, InputError, Job, Shop, solve, solve_front
from tests.constrained import assert_keeps_constraints, constrained_shop, least_makespan
from tests.scheduler.helpers import DAY_SHIFT, one_machine, pinned, planned, unpausable
from tests.shops import job


def spans(plan):
    return {row.job: (row.start, row.end) for row in plan.operations}


def test_three_jobs_on_two_machines_need_one_setup():
    setups = {old: dict.fromkeys("abc", 1) for old in "abc"}
    machines = [{"id": name, "setups": setups} for name in "XY"]
    shop = Shop(machines=machines, jobs=[job(name, {"X": 1, "Y": 1}, family=name) for name in "abc"])
    assert planned(shop).makespan == 3


@pytest.mark.parametrize(("make", "span"), [(job, (0, 6)), (unpausable, (5, 10))])
@pytest.mark.parametrize("kind", ["closed", "maintenance"])
def test_work_pauses_over_a_closed_window_or_waits_for_its_end(make, span, kind):
    assert spans(planned(one_machine(make("A", {"M": 5}), machine={kind: [[4, 5]]})))["A"] == span


def test_a_setup_need_not_wait_for_its_job_but_needs_open_time():
    machine = {"set_up_for": "a", "setups": {"a": {"b": 3}}, "closed": [[1, 3]]}
    assert spans(planned(one_machine(job("B", {"M": 1}, family="b", release=4), machine=machine)))["B"] == (
        5,
        6,
    )


def test_an_assembly_waits_for_each_part_and_its_way():
    jobs = [job("Pump", {"Z": 1}, after=["A", "B"]), job("A", {"X": 2}), job("B", {"Y": 4})]
    shop = Shop(machines=[{"id": name} for name in "XYZ"], transport={"X": {"Z": 5}}, jobs=jobs)
    plan = planned(shop)
    graph = DisjunctiveGraph.of(shop, plan)
    assert spans(plan)["Pump"] == (7, 8)
    assert (graph.critical_path(), graph.slack(("B", 1))) == ([("A", 1), ("Pump", 1)], 3)
    assert graph.delayed_by(("B", 1), 5) == {("Pump", 1): 2}


def test_a_quantity_multiplies_each_time_but_that_of_a_lot():
    steps = [{"times": {"M": [1, 2, 4]}}, {"times": {"M": 5}, "per_lot": True}]
    plan = planned(one_machine(Job(id="A", quantity=10, operations=steps)))
    assert (plan.makespan, plan.objectives["fuzzy_makespan"]) == (25, (15, 25, 45))


@pytest.mark.parametrize("algorithm", ["hybrid", "rule:lpt"])
def test_other_work_keeps_clear_of_a_pin_and_what_it_waits_for_goes_first(algorithm):
    shop = one_machine(job("long", {"M": 4}), job("part", {"M": 2}), pinned("P", 1, 5, after=["part"]))
    assert spans(planned(shop, algorithm=algorithm)) == {"part": (0, 2), "P": (5, 6), "long": (6, 10)}


def test_pins_that_cannot_all_be_kept_are_refused():
    with pytest.raises(InputError, match=r"B/1 is pinned at 2, but no plan .* 1 late"):
        solve(one_machine(pinned("A", 3, 0), pinned("B", 1, 2)), effort=500)


def test_a_machine_whose_shifts_are_too_short_is_passed_over():
    machines = [{"id": "M"}, {"id": "Oven", "shifts": []}]
    fields = {"start": "2026-03-02T09:00Z", "time_unit": "h", "shifts": DAY_SHIFT, "machines": machines}
    shop = Shop(**fields, jobs=[unpausable("A", {"M": 8, "Oven": 30})])
    assert planned(shop, objective="total_workload").operations[0].machine == "Oven"


@pytest.mark.kernels
@pytest.mark.parametrize("seed", range(25))
def test_small_shops_get_the_best_plan_and_a_true_bound(seed):
    shop = constrained_shop(seed, "whole", jobs=4, steps=2)
    plan = planned(shop, effort=8000)
    assert plan.lower_bound <= plan.makespan == least_makespan(shop)


@pytest.mark.parametrize("seed", range(36))
def test_every_objective_and_rule_keeps_the_constraints(seed):
    shop = constrained_shop(seed, jobs=7)
    asked = [
        "makespan",
        "weighted_tardiness",
        "max_workload",
        "makespan=1,flow_time=2",
        "earliness_tardiness",
    ]
    plans = [planned(shop, objective=asked[seed % 5], effort=500), planned(shop, algorithm="rule:edd")]
    if seed % 5 == 0:
        plans += solve_front(shop, "makespan,total_workload", effort=2000).front
    for plan in plans:
        assert_keeps_constraints(shop, {each.id: each for each in shop.jobs}, plan.operations)


def test_a_risk_is_weighed_against_the_calendar():
    """On X it is done at 4 as a rule, but an overrun costs the night."""
    machines = [{"id": "X", "closed": [[5, 20]]}, {"id": "Y"}]
    shop = Shop(machines=machines, jobs=[job("A", {"X": [3, 4, 8], "Y": 7})])
    chosen = (
        planned(shop, objective=name).operations[0].machine for name in ("makespan", "expected_makespan")
    )
    assert list(chosen) == ["X", "Y"]


def test_idle_time_is_refused_under_constraints():
    with pytest.raises(InputError, match="calendars, setups"):
        solve(constrained_shop(0), objective="earliness_tardiness", idle=True)
