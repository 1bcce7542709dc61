"""Workers, setters, tools, transfer lots and costs, on cases that are worked by hand."""

import pytest

from scheduler import DisjunctiveGraph, InputError, Plan, Shop, check_plan, explain, solve
from tests.staffed import FAST_BEHIND_SLOW, GOES_HOME, ONE_SETTER, one_step

pytestmark = pytest.mark.kernels


def planned(shop, **settings):
    plan = solve(shop, **{"effort": 500} | settings)
    assert check_plan(shop, plan) == []
    return plan


def spans(plan):
    return {row.key: (row.start, row.end) for row in plan.operations}


def parts(shop, plan, job):
    return [(it.kind, it.start, it.end, it.worker or it.tool) for it in explain(shop, plan, job).parts]


def changed(plan, key, **fields):
    rows = [row.model_dump() | (fields if row.key == key else {}) for row in plan.operations]
    return Plan(operations=rows)


def test_one_setter_sets_two_machines_up_in_turn_and_the_longer_job_first():
    plan = planned(ONE_SETTER)
    assert spans(plan) == {("Long", 1): (4, 14), ("Short", 1): (8, 11)}
    assert [(row.setup.start, row.setup.end, row.setup.worker) for row in plan.operations] == [
        (0, 4, "Sam"),
        (4, 8, "Sam"),
    ]
    assert parts(ONE_SETTER, plan, "Short") == [
        ("worker", 0, 4, "Sam"),
        ("setup", 4, 8, "Sam"),
        ("work", 8, 11, None),
    ]
    assert explain(ONE_SETTER, plan, "Short").parts[0].behind == ("Long",)
    # The machines cost 2 for 4 + 10 and 4 + 3, and Sam costs 5 for 4 + 4.
    assert plan.objectives["cost"] == 2 * 21 + 5 * 8


def test_the_graph_has_a_setters_setups_as_nodes():
    graph = DisjunctiveGraph.of(ONE_SETTER, planned(ONE_SETTER))
    assert graph.to_networkx().edges[("Long", 1, "setup"), ("Short", 1, "setup")] == {
        "kind": "worker",
        "weight": 4,
    }
    assert (graph.slack(("Long", 1)), graph.slack(("Short", 1))) == (0, 3)
    assert graph.setups() == {("Long", 1): (0, 4), ("Short", 1): (4, 8)}


def test_work_pauses_while_its_worker_is_at_home():
    plan = planned(GOES_HOME)
    assert spans(plan) == {("Weld", 1): (0, 26)}
    assert parts(GOES_HOME, plan, "Weld") == [
        ("work", 0, 8, "Wanda"),
        ("worker", 8, 24, "Wanda"),
        ("work", 24, 26, "Wanda"),
    ]


def test_work_that_may_not_pause_waits_for_a_day_that_is_long_enough():
    shop = Shop(
        **GOES_HOME.model_dump() | {"jobs": [one_step("Weld", "M", 10, workers=["Wanda"], pausable=False)]}
    )
    assert spans(planned(shop)) == {("Weld", 1): (24, 34)}


def test_a_fast_step_behind_a_slow_one_starts_late_enough_not_to_run_out_of_pieces():
    # The last of the saw's pieces arrive at 41, and a quarter of the drill's 8 is still to do then. The
    # polisher is slow again, so it starts with the drill's first quarter, at 35 + 2.
    plan = planned(FAST_BEHIND_SLOW)
    assert spans(plan) == {("Lot", 1): (0, 40), ("Lot", 2): (35, 43), ("Lot", 3): (37, 57)}
    assert plan.lower_bound <= 57
    assert [part[:3] for part in parts(FAST_BEHIND_SLOW, plan, "Lot")] == [
        ("work", 0, 40),
        ("work", 40, 43),
        ("work", 43, 57),
    ]


def test_two_fixtures_let_two_of_three_machines_work():
    jobs = [one_step(name, name, time, tools=["jig"]) for name, time in zip("ABC", (6, 4, 3), strict=True)]
    shop = Shop(machines=[{"id": name} for name in "ABC"], tools=[{"id": "jig", "count": 2}], jobs=jobs)
    assert planned(shop).makespan == 7
    plan = planned(shop, algorithm="rule:lpt")
    assert parts(shop, plan, "C") == [("tool", 0, 4, "jig"), ("work", 4, 7, None)]
    assert check_plan(shop, changed(plan, ("C", 1), start=1, end=4)) == [
        "A/1, B/1, C/1 each need jig at 1, but the shop has 2"
    ]


def test_the_critical_path_runs_through_a_worker():
    jobs = [one_step(name, name, 5, workers=["W"]) for name in "AB"]
    shop = Shop(machines=[{"id": name} for name in "AB"], workers=[{"id": "W"}], jobs=jobs)
    plan = planned(shop)
    first, second = (row.key for row in plan.operations)
    graph = DisjunctiveGraph.of(shop, plan)
    assert (plan.lower_bound, graph.critical_path(), graph.delayed_by(first, 2)) == (
        10,
        [first, second],
        {second: 2},
    )
    assert check_plan(shop, changed(plan, second, start=4, end=9)) == [
        "W is needed for both A/1 and B/1 at 4"
    ]


def test_the_worker_is_chosen_with_the_machine_for_the_objective():
    workers = {"Old": {"Master": 4, "Pupil": 9}, "New": {"Master": 3}}
    shop = Shop(
        machines=[{"id": "Old", "cost": 1}, {"id": "New", "cost": 4}],
        workers=[{"id": "Master", "cost": 5}, {"id": "Pupil", "cost": 1}],
        jobs=[
            {
                "id": "J",
                "due": 4,
                "quantity": 2,
                "operations": [{"times": {"Old": 1, "New": 1}, "workers": workers}],
            }
        ],
    )
    plans = [planned(shop, objective=goal) for goal in ("makespan", "cost", "cost=1,weighted_tardiness=2")]
    chosen = [(plan.operations[0].machine, plan.operations[0].worker, plan.value) for plan in plans]
    assert chosen == [("New", "Master", 6), ("Old", "Pupil", 36), ("Old", "Master", 48 + 2 * 4)]


@pytest.mark.parametrize(
    ("shop", "key", "fields", "fault"),
    [
        (GOES_HOME, ("Weld", 1), {"end": 10}, "Weld/1 is given 8 of open time on M, but takes 10"),
        (GOES_HOME, ("Weld", 1), {"worker": None, "end": 10}, "Weld/1 needs Wanda on M, but is given nobody"),
        (GOES_HOME, ("Weld", 1), {"worker": "Wanad"}, "Weld/1: unknown worker 'Wanad'"),
        (ONE_SETTER, ("Long", 1), {"worker": "Sam"}, "Long/1 runs unattended on A, but is given Sam"),
        (ONE_SETTER, ("Short", 1), {"setup": None}, "Short/1 needs Sam to set B up, but is given nobody"),
        (ONE_SETTER, ("Short", 1), {"setup": {"start": 5, "end": 8, "worker": "Sam"}}, "B needs 4 to change"),
        (
            ONE_SETTER,
            ("Short", 1),
            {"setup": {"start": 2, "end": 6, "worker": "Sam"}},
            "Sam is needed for both",
        ),
        (FAST_BEHIND_SLOW, ("Lot", 2), {"start": 34, "end": 42}, "Lot/2 runs out of pieces"),
        (FAST_BEHIND_SLOW, ("Lot", 3), {"start": 36, "end": 56}, "before the first lot from Lot/2 arrives"),
    ],
)
def test_check_names_what_a_plan_breaks(shop, key, fields, fault):
    assert fault in check_plan(shop, changed(planned(shop), key, **fields))[0]


EARLY, LATE = (
    [{"days": "Mon-Fri", "start": start, "end": end}] for start, end in (("6", "14"), ("14", "22"))
)


@pytest.mark.parametrize(
    ("operation", "machine", "message"),
    [
        (
            {"workers": ["Lena"]},
            {},
            r"operation 1: its workers \(Lena\) are never there while its machines \(M\) are open",
        ),
        ({"workers": ["Earl"], "pausable": False}, {"shifts": []}, "open with Earl there for 8 at most"),
        (
            {"workers": ["Lena"], "pinned": {"machine": "M", "start": 1}},
            {"shifts": []},
            "has none of its workers there",
        ),
        ({}, {"setups": {"a": {"b": 1}}, "setters": ["Lena"]}, "'M' can never be set up, .* never there"),
        ({}, {"setters": ["Lina"]}, "machine 'M', setters: unknown worker 'Lina'"),
        ({"workers": ["Lina"]}, {}, "operation 1: unknown worker 'Lina'"),
        ({"workers": {"N": {"Earl": 1}}}, {}, "workers: among its times, unknown machine 'N'"),
        ({"workers": {"M": {"Earl": -1}}}, {}, "a time cannot be negative"),
        ({"tools": ["jig"]}, {}, "unknown tool 'jig'"),
        ({"transfer": 0}, {}, "greater than 0"),
    ],
)
def test_a_shop_that_cannot_be_planned_is_refused_with_the_reason(operation, machine, message):
    with pytest.raises(ValueError, match=message):
        Shop(
            start="2026-01-05T06:00+00:00",
            time_unit="hours",
            machines=[{"id": "M", "shifts": EARLY} | machine],
            workers=[{"id": "Earl", "shifts": EARLY}, {"id": "Lena", "shifts": LATE}],
            jobs=[one_step("J", "M", 9, **operation)],
        )


def test_the_cost_needs_rates():
    with pytest.raises(InputError, match="no machine or worker has a 'cost'"):
        solve(GOES_HOME, objective="cost")
