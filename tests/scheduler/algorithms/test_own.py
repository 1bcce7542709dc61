"""Users' own algorithms and objectives, in `solve`, `simulate` and `compare`."""

from itertools import permutations

import pytest

from scenarios import compare, load_scenario
from scheduler import InputError, Job, Plan, check_plan, solve
from scheduler.algorithms.rules import solution_by_rule
from scheduler.algorithms.timed_problem import TimedProblem
from scheduler.objectives.goal import Goal
from scheduler.schedule.backlog import Backlog
from tests.constrained import constrained_shop
from tests.shops import arrival, job, random_shop, shop_of
from tests.staffed import staffed_shop
from twin import Scenario, Stable, simulate

TWO = shop_of(job("A", {"X": 4}, {"X": 2, "Y": 3}), job("B", {"X": 1}))
TARGETS = {"A": 9, "B": 2, "C": 15, "D": 11, "E": 4}
FIVE = shop_of(*(job(name, {"X": time}) for time, name in enumerate(TARGETS, 1)))


def longest_first(work):
    order, left = [], sorted(work.jobs, key=lambda name: -work.jobs[name].shortest_time(1))
    while left:
        left.remove(name := next(it for it in left if not set(left) & set(work.waits_for[it])))
        order += [(name, step, *min(work.options(name, step))) for step in work.steps[name]]
    return order


def off_target(schedule):
    return sum((end - TARGETS[name]) ** 2 for name, end in schedule.ends.items())


def best_off_target(names):
    def of(order):
        ends = {
            name: sum(list(TARGETS).index(it) + 1 for it in order[: n + 1]) for n, name in enumerate(order)
        }
        return sum((end - TARGETS[name]) ** 2 for name, end in ends.items())

    return min(map(of, permutations(names)))


def test_an_order_is_timed_as_it_was_given():
    seen = []

    def mine(work):
        order = [("B", 1, "X"), ("A", 1, "X"), ("A", 2, "Y")]
        seen.extend([work.value(order), work.timed(order), work.options("A", 2), work.current])
        return order

    plan = solve(TWO, algorithm=mine)
    assert seen == [8, list(plan.operations), {("X",): 2, ("Y",): 3}, None]
    assert (plan.algorithm, plan.value, plan.effort, check_plan(TWO, plan)) == ("mine", 8, 10, [])


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        (None, "an order is a list of"),
        (Plan(operations=[]), "an order is a list of"),
        ([("A", 1)], "an entry of an order is"),
        ([("A", 1, ["X"])], "an entry of an order is"),
        ([("A", 1, "X"), ("A", 2, "X")], "B/1 is not in the order"),
        ([("A", 1, "X"), ("A", 1, "X")], "A/1 is listed twice"),
        ([("A", 2, "X"), ("A", 1, "X"), ("B", 1, "X")], "A/2 must be listed after A/1"),
        ([("A", 1, "Y")], "A/1 cannot run on Y, only on X"),
        ([("A", 1, "X", "Ann")], "A/1 cannot run on X with Ann, only on X"),
        ([("B", 2, "X")], "B/2 is not among the work"),
    ],
)
def test_a_faulty_order_is_refused_with_its_fault(order, fault):
    with pytest.raises(InputError, match=f"(?s)^algorithm <lambda>: .*{fault}"):
        solve(TWO, algorithm=lambda _: order)


@pytest.mark.parametrize(("name", "step"), [("Z", 1), ("A", 0), ("A", 3)])
def test_an_operation_that_is_not_to_be_planned_has_no_options(name, step):
    with pytest.raises(InputError, match=f"{name}/{step} is not among the work"):
        solve(TWO, algorithm=lambda work: work.options(name, step))


def test_an_own_algorithm_keeps_constraints():
    shop = load_scenario("press-shop").shop
    assert check_plan(shop, solve(shop, algorithm=longest_first)) == []


def test_an_own_objective_is_what_is_minimised():
    plan = solve(FIVE, objective=off_target, effort=3000)
    assert plan.value == plan.objectives["off_target"] == best_off_target(TARGETS)
    assert plan.value < solve(FIVE, objective=off_target, algorithm="rule:spt").value
    assert plan.operations == solve(FIVE, objective=off_target, effort=3000, threads=1).operations


@pytest.mark.parametrize("make", [random_shop, constrained_shop, staffed_shop])
def test_the_kernels_give_an_own_objective_the_true_ends(make):
    seen = []
    goal = Goal.of(lambda schedule: seen.append(schedule.ends) or 0)
    for seed in range(12):
        problem = TimedProblem(Backlog.of(make(seed, ["whole", "fuzzy"][seed % 2])), goal)
        problem.cost(solution := solution_by_rule("mwr", problem))
        problem.quick_cost(solution)
        assert seen[-1] == seen[-2] or not problem.ticks.is_exact


def test_an_own_objective_keeps_assemblies_and_pins():
    pinned = Job(id="P", operations=[{"times": {"X": 1}, "pinned": {"machine": "X", "start": 2}}])
    shop = shop_of(job("A", {"X": 2}), job("B", {"X": 1}, after=["A"]), pinned)
    plan = solve(shop, objective=lambda it: it.ends["B"] - it.ends["P"], effort=1000)
    assert [row.job for row in plan.operations] == ["A", "P", "B"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"objective": lambda _: float("nan")}, "must return a finite number, not nan"),
        ({"objective": off_target, "algorithm": "dhs"}, "cannot minimise your own objective"),
        ({"objective": off_target, "idle": True}, "idle time helps only"),
        ({"objective": type("makespan", (), {"__call__": len})()}, "name of a built-in one"),
    ],
)
def test_what_cannot_be_minimised_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        solve(FIVE, **settings, effort=10)


@pytest.mark.parametrize("strategy", ["reoptimize", "append", "fill-gaps", Stable(window=0)])
def test_replanning_minimises_an_own_objective(strategy):
    scenario = Scenario(shop=shop_of(FIVE.jobs[1]), events=[arrival(1, FIVE.jobs[0], *FIVE.jobs[2:])])
    run = simulate(scenario, strategy=strategy, objective=off_target, effort=100)
    assert sum((it["end"] - TARGETS[it["job"]]) ** 2 for it in run.records("job")) == best_off_target(TARGETS)


def test_a_change_has_its_price_under_an_own_objective():
    shop = shop_of(job("A", {"X": 2}), job("B", {"X": 2}))
    scenario = Scenario(shop=shop, events=[arrival(1, job("C", {"X": 1}))])

    def last_job(price):
        def rush(schedule):
            return schedule.ends.get("C", 0)

        return simulate(scenario, strategy=Stable(0, price), objective=rush, effort=20).operations[-1].job

    assert last_job(price=1) != "C" == last_job(price=3)


def test_an_own_algorithm_places_new_work():
    scenario = Scenario(shop=shop_of(FIVE.jobs[1]), events=[arrival(1, *FIVE.jobs[2:])])

    def shortest_first(work):
        return longest_first(work)[::-1]

    runs = [simulate(scenario, algorithm=it) for it in (longest_first, shortest_first)]
    assert ["".join(row.job for row in run.operations) for run in runs] == ["BEDC", "BCDE"]


def test_all_three_plug_into_a_study(tmp_path):
    """They travel as pickles even within one process."""

    def first_end(run):
        return min(it["end"] for it in run.records("job")) + run.measured[0]

    settings = {"algorithms": ["rule:spt", longest_first], "objectives": off_target}
    settings |= {"metric": "off_target", "replications": 2, "workers": 1, "resume": tmp_path / "study.jsonl"}
    study = compare(FIVE, "reoptimize", metrics=first_end, **settings)
    assert study.values("rule:spt") == [solve(FIVE, objective=off_target, algorithm="rule:spt").value] * 2
    assert study.values("longest_first", "first_end") == [5, 5] and "first end" in study._repr_html_()
    assert compare(FIVE, "reoptimize", metrics=[first_end], **settings) == study
    with pytest.raises(InputError, match="cannot resume"):
        compare(FIVE, "reoptimize", metrics={"first_end": lambda _: 0}, **settings)


def test_an_own_metric_needs_a_free_name_and_a_number():
    def study(**settings):
        return compare(FIVE, "dispatch:spt", replications=1, workers=1, **settings)

    for clash in ({"wip": len}, {"strategy": len}, [lambda _: 1, lambda _: 2]):
        with pytest.raises(InputError, match="another name"):
            study(metrics=clash)
    with pytest.raises(InputError, match="cannot be in a weighted sum"):
        solve(FIVE, objective={off_target: 1, "makespan": 1})
    with pytest.raises(InputError, match="unknown metric"):
        study(metric=["wip"])
    with pytest.raises(InputError, match="must be a built-in one"):
        study(objectives=off_target, hindsight=True)
    assert "must return a finite number" in study(metric=lambda _: "1").failures[0]["error"]
    assert study(metric=lambda _: None).values("dispatch:spt") == [None]
    assert study(metric=lambda run: run.measured[0], warm_up=3).values("dispatch:spt") == [3]
