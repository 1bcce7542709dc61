"""Calendars, setups, transport, assembly, pins and quantities, in plans."""

from datetime import datetime, timedelta

import pytest
from pydantic import ValidationError

from scheduler import DisjunctiveGraph, InputError, Job, Plan, Shop, check_plan, solve, solve_front
from tests.constrained import assert_keeps_constraints, constrained_shop, least_makespan
from tests.shops import job

DAY_SHIFT = [{"days": "Mon-Fri", "start": "09:00", "end": "16:00"}]


def one_machine(*jobs, machine=None, **shop):
    return Shop(machines=[{"id": "M"} | (machine or {})], jobs=jobs, **shop)


def in_berlin(start, *jobs, shifts=DAY_SHIFT, **shop):
    return one_machine(
        *jobs, start=start, time_unit="hours", time_zone="Europe/Berlin", shifts=shifts, **shop
    )


def unpausable(name, times, **fields):
    return Job(id=name, operations=[{"times": times, "pausable": False}], **fields)


def pinned(name, time, start, **fields):
    return Job(
        id=name, operations=[{"times": {"M": time}, "pinned": {"machine": "M", "start": start}}], **fields
    )


def planned(shop, **settings):
    plan = solve(shop, **{"effort": 2000} | settings)
    assert check_plan(shop, plan) == []
    return plan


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


def test_eight_hours_on_seven_hour_days_end_an_hour_into_the_second():
    (row,) = planned(in_berlin("2026-03-02T09:00", job("A", {"M": 8}))).operations
    assert (row.end, row.end_date) == (25, "2026-03-03T10:00:00+01:00")


def test_shifts_follow_the_wall_across_a_change_of_clocks_and_skip_holidays():
    shop = in_berlin(
        "2026-03-27T09:00",
        {"id": "A", "due": "2026-03-31T10:00", "operations": [{"times": {"M": 8}}]},
        holidays=["2026-03-30"],
    )
    (row,) = planned(shop).operations
    assert (row.end, row.end_date, shop.jobs[0].due) == (4 * 24, "2026-03-31T10:00:00+02:00", 4 * 24)


@pytest.mark.parametrize(("saturday", "hours"), [("2026-03-28", 7), ("2026-10-24", 9), ("2026-06-06", 8)])
def test_a_night_shift_has_the_hours_that_really_pass(saturday, hours):
    nights = [{"days": "Sat", "start": "22:00", "end": "06:00"}]
    (row,) = planned(in_berlin(f"{saturday}T22:00", job("A", {"M": hours + 1}), shifts=nights)).operations
    assert row.end_date.startswith(f"{datetime.fromisoformat(saturday) + timedelta(days=7):%Y-%m-%d}T23:00")


def test_a_long_job_goes_on_for_years_of_shifts():
    plan = planned(in_berlin("2026-01-05T09:00", job("A", {"M": 35 * 520})))
    assert (plan.operations[0].end_date, plan.gap) == ("2035-12-21T16:00:00+01:00", 0)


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


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: one_machine(job("A", {"M": 1}, after=["B"]), job("B", {"M": 1}, after=["A"])),
            "cycle.*'A' after 'B'",
        ),
        (lambda: one_machine(job("A", {"M": 1}, after=["A"])), "cycle"),
        (
            lambda: one_machine(job("Part", {"M": 1}), job("B", {"M": 1}, after=["part"])),
            "did you mean 'Part'",
        ),
        (lambda: in_berlin("2026-03-02", unpausable("A", {"M": 8})), "may not pause.*open for 7 at most"),
        (lambda: in_berlin("2026-03-02", job("A", {"M": 1e9})), "over 100 years"),
        (lambda: in_berlin("2026-03-02", pinned("A", 1, 3)), "pinned at 3, but M is closed"),
        (lambda: one_machine(shifts=DAY_SHIFT), "need the shop's 'start'"),
        (lambda: one_machine(machine={"closed": [[5, 4]]}), "ends at 4, before it begins at 5"),
        (lambda: one_machine(transport={"M": {"N": 1}}), "transport: unknown machine 'N'"),
    ],
)
def test_a_shop_that_cannot_be_planned_is_refused_with_the_reason(make, message):
    with pytest.raises(ValidationError, match=message):
        make()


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


@pytest.mark.parametrize("seed", range(0, 60, 6))
def test_an_operation_can_end_later_by_its_slack_and_no_more(seed):
    shop = constrained_shop(seed)
    graph = DisjunctiveGraph.of(shop, planned(shop, effort=200))
    jobs, machines = ({each.id: each for each in every} for every in (shop.jobs, shop.machines))

    def end_after(key, delay):
        ends = [graph.makespan, graph.end(key) + delay]
        for (name, step), late in graph.delayed_by(key, delay).items():
            machine = graph.assignment()[name, step]
            end = graph.start((name, step)) + late + jobs[name].operations[step - 1].times[machine]
            for since, until in machines[machine].closed:
                if graph.start((name, step)) + late <= since < end:
                    end += until - since
            ends.append(end)
        return max(ends)

    for key in graph.assignment():
        assert end_after(key, graph.slack(key)) == graph.makespan < end_after(key, graph.slack(key) + 0.5)


def test_a_risk_is_weighed_against_the_calendar():
    """On X it is done at 4 as a rule, but an overrun costs the night."""
    machines = [{"id": "X", "closed": [[5, 20]]}, {"id": "Y"}]
    shop = Shop(machines=machines, jobs=[job("A", {"X": [3, 4, 8], "Y": 7})])
    chosen = (
        planned(shop, objective=name).operations[0].machine for name in ("makespan", "expected_makespan")
    )
    assert list(chosen) == ["X", "Y"]


@pytest.mark.parametrize(
    "settings", [{"algorithm": "dhs"}, {"objective": "earliness_tardiness", "idle": True}]
)
def test_what_cannot_keep_the_constraints_says_so(settings):
    with pytest.raises(InputError, match="calendars, setups"):
        solve(constrained_shop(0), **settings)
