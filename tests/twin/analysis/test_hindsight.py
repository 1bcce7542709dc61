import pytest
from pytest import approx

from scenarios import compare
from scheduler import Job, Shop
from tests.constrained import assert_keeps_constraints, constrained_scenario
from tests.oracles import assert_lawful
from tests.shops import job, random_scenario, shop_of
from twin import Scenario, simulate
from twin.analysis.hindsight import with_hindsight


def test_hindsight_knows_of_a_job_that_is_yet_to_come():
    arrival = {"type": "job.arrived", "time": 1, "jobs": [job("B", {"X": 5})]}
    scenario = Scenario(shop=shop_of(job("A", {"X": 5, "Y": 6})), events=[arrival])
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
