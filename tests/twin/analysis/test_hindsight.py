import pytest
from pytest import approx

from scenarios import compare
from scheduler import Job, Shop
from tests.constrained import assert_keeps_constraints, constrained_scenario, shop_with_everything
from tests.oracles import assert_lawful
from tests.shops import arrival, job, random_scenario, shop_of
from twin import Scenario, simulate
from twin.analysis import hindsight
from twin.analysis.hindsight import with_hindsight
from twin.simulation.random_work import without_start


def test_hindsight_knows_of_a_job_that_is_yet_to_come():
    scenario = Scenario(shop=shop_of(job("A", {"X": 5, "Y": 6})), events=[arrival(1, job("B", {"X": 5}))])
    study = compare(scenario, "reoptimize", hindsight=True, replications=2, workers=1)
    assert (study.values("reoptimize"), study.values("hindsight"), study.names) == (
        [10, 10],
        [6, 6],
        ["reoptimize"],
    )


@pytest.mark.parametrize("seed", range(12))
def test_hindsight_lives_through_the_same_future(seed):
    scenario = random_scenario(seed).model_copy(update={"breakdowns": None})
    scenario = scenario.model_copy(update={"events": scenario.events[:3]})
    known, run = (
        with_hindsight(scenario, "makespan", seed, 1),
        simulate(scenario, seed=seed, replication=1, effort=50),
    )
    assert {row.key for row in known.operations} == {row.key for row in run.operations}
    assert known.makespan <= run.makespan + 0.02
    lengths = {(row.key, row.machine): row.end - row.start for row in run.operations}
    alike = [row for row in known.operations if (row.key, row.machine) in lengths]
    assert len(alike) > 5
    for row in alike:
        assert row.end - row.start == approx(lengths[row.key, row.machine], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_hindsight_meets_the_same_failures(seed):
    def failures(run):
        early = (each for each in run.events if each.time < horizon)
        return [(each.time, each.machine) for each in early if each.type == "machine.failed"]

    known = with_hindsight(random_scenario(seed), "makespan", seed, 1)
    run = simulate(random_scenario(seed), strategy="dispatch:spt", seed=seed, replication=1)
    horizon = min(known.makespan, run.makespan)
    assert_lawful(known)
    assert sorted(failures(known)) == sorted(failures(run)) != []


def scenario_of(*jobs, x=None, y=None, transport=None, **fields):
    machines = [{"id": "X"} | (x or {}), {"id": "Y"} | (y or {}), {"id": "Z"}]
    return Scenario(shop=Shop(machines=machines, transport=transport or {}, jobs=jobs), **fields)


def setup_of(time):
    return {"set_up_for": "a", "setups": {"a": {"b": time}}}


def x_then_y(**first):
    return Job(id="A", operations=[{"times": {"X": 2}, **first}, {"name": "cut", "times": {"Y": 2}}])


EITHER = {"X": 2, "Y": 4}
RIVAL = job("B", {"X": 2}, {"Z": 3})
FAILURE = {"type": "machine.failed", "time": 1, "machine": "X", "until": 10}
REWORK = {"type": "operation.added", "time": 1, "job": "A", "operation": 3, "work": {"times": {"Y": 4}}}
SKIP = {"type": "operation.skipped", "time": 1, "job": "B", "operation": 2}
KNOWN = {
    # X looks quicker, but would end at 11 or 12. The constraint costs 1 on Y too.
    "calendar": (scenario_of(job("A", EITHER), x={"closed": [[1, 10]]}, y={"closed": [[1, 2]]}), 5),
    "setup": (scenario_of(job("A", EITHER, family="b"), x=setup_of(9), y=setup_of(1)), 5),
    "transport": (scenario_of(job("A", {"Z": 1}, EITHER), transport={"Z": {"X": 9, "Y": 1}}), 6),
    "failure and calendar": (scenario_of(job("A", EITHER), y={"closed": [[1, 2]]}, events=[FAILURE]), 5),
    "failure": (scenario_of(job("A", EITHER), events=[FAILURE]), 4),
    # B goes first on X, and all ends at 6. In each case after that, A must go first: B first takes longer.
    "nothing": (scenario_of(x_then_y(), RIVAL), 6),
    "wait": (scenario_of(x_then_y(wait=4), RIVAL), 8),
    "assembly": (scenario_of(x_then_y(), RIVAL, job("C", {"Y": 4}, after=["A"])), 8),
    "scripted rework": (scenario_of(x_then_y(), RIVAL, events=[REWORK]), 8),
    "random rework": (scenario_of(x_then_y(), RIVAL, rework={"probability": 1, "operations": ["cut"]}), 7),
    "skip": (scenario_of(x_then_y(), RIVAL, events=[SKIP]), 4),
}


@pytest.mark.parametrize(("scenario", "makespan"), KNOWN.values(), ids=KNOWN)
def test_hindsight_knows_the_constraints_and_the_rework(scenario, makespan):
    study = compare(scenario, "dispatch:fifo", replications=1, hindsight=True, workers=1)
    assert study.values("hindsight") == [makespan]


def test_hindsight_keeps_the_constraints_when_they_all_come_together():
    scenario = constrained_scenario(6, inspects=True)
    run = with_hindsight(scenario, "makespan", 0, 0)
    assert len(run.operations) == run.shop.operation_count > 5
    jobs = {each.id: each for each in run.shop.jobs}
    assert_keeps_constraints(scenario.shop, jobs, run.operations, is_planned=False)


def disturbed_scenario(seed):
    """Shifts, setups, arrivals, uncertain durations, breakdowns, inspection and changes of mind."""
    shop = shop_with_everything(seed)
    # A start that is pinned weeks ahead would decide the makespan.
    jobs = [
        it.model_copy(update={"operations": tuple(map(without_start, it.operations))}) for it in shop.jobs
    ]
    return Scenario(
        shop=shop.model_copy(update={"jobs": tuple(jobs)}) if seed % 4 != 2 else shop,
        durations={"model": "most-probable", "probability": 0.5},
        arrivals={"rate": 0.1, "count": 1},
        breakdowns={"mean_time_between": 60, "mean_repair": 3},
        rework={"probability": 0.15, "share": 0.5},
        skips={"probability": 0.15},
        events=[
            {"type": "job.changed", "time": 15, "job": "J3", "due": 5},
            {"type": "job.cancelled", "time": 40, "job": "J6"},
        ],
    )


OBJECTIVES = [
    {"makespan": 1},
    {"weighted_tardiness": 1},
    {"flow_time": 3, "weighted_tardiness": 1},
    {"earliness_tardiness": 1},
]


@pytest.mark.parametrize("seed", range(12, 18))
def test_hindsight_is_no_worse_than_any_contender(seed, monkeypatch):
    monkeypatch.setattr(hindsight, "EFFORT_FOR_EACH_OPERATION", 20)
    weights, strategies = OBJECTIVES[seed % 4], ["reoptimize", "dispatch:spt", "dispatch:edd"]
    settings = {"objectives": weights, "efforts": 5, "warm_up": seed % 3, "seed": seed, "workers": 1}
    settings["cool_down"] = 0 if seed % 3 == 0 else None
    study = compare(disturbed_scenario(seed), strategies, **settings, hindsight=True, replications=1)
    assert not study.failures
    *contenders, reference = (sum(row[name] * weights[name] for name in weights) for row in study.records())
    assert reference <= min(contenders) + 1e-9


def test_a_contender_stands_in_if_no_plan_can_match_it():
    # It starts because 4 should fit, and pauses when it takes 6. A plan that knows of 6 must wait until 10.
    rigid = Job(id="A", operations=[{"times": {"X": 4}, "pausable": False}])
    overrun = {"model": "most-probable", "probability": 1, "factor": [1.5, 1.5]}
    scenario = scenario_of(rigid, x={"closed": [[5, 10]]}, durations=overrun)
    study = compare(scenario, "reoptimize", hindsight=True, replications=1, workers=1)
    assert (study.values("hindsight"), study.values("hindsight", "reschedules")) == ([11], [0])


def test_the_search_goes_on_from_the_best_contender(monkeypatch):
    monkeypatch.setattr(hindsight, "MOST_EFFORT", 1)
    shop = shop_of(*(job(f"J{n}", {"X": 1 + n % 5, "Y": 2 + n % 3}, {"Z": 1 + n % 4}) for n in range(20)))
    run = simulate(shop, objective="flow_time", effort=100)
    known = with_hindsight(Scenario(shop=shop), "flow_time", 0, 0, [simulate(shop, effort=1), run])
    assert known.plans  # its own, and not the contender's run
    assert known.figures["flow_time"] <= run.figures["flow_time"]


def test_hindsight_takes_a_risk_for_its_plain_objective():
    scenario = scenario_of(x_then_y(), RIVAL)
    assert with_hindsight(scenario, "p95_makespan", 0, 0).makespan == 6


def test_hindsight_is_judged_on_workloads_too():
    scenario = scenario_of(job("A", EITHER), job("B", {"X": 3, "Y": 4}))
    known = with_hindsight(scenario, "total_workload", 0, 0, [simulate(scenario, effort=10)])
    assert [row.machine for row in known.operations] == ["X", "X"]


def test_hindsight_does_without_a_contender_that_failed():
    def broken(_):
        raise RuntimeError

    scenario = scenario_of(job("A", EITHER), events=[arrival(1, job("B", {"X": 3}))])
    study = compare(scenario, broken, hindsight=True, replications=1, workers=1)
    assert (len(study.failures), study.values("hindsight")) == (1, [4])
