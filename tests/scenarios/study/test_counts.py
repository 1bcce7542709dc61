"""Studies of how many there are of a worker or a tool."""

import json

import pytest

from scenarios import compare, read_study
from scenarios.study.counts import with_counts
from scheduler import InputError, Shop
from tests.staffed import assert_shares_fairly, staffed_scenario
from twin import Scenario, simulate
from twin.state.history import History

CHANGE = {"a": {"b": 1}}


def shop_with(*operations, workers=("Ann", "Bob"), machine=None, tools=("jig",)):
    """A job for each operation."""
    return Shop(
        machines=[{"id": "X", **(machine or {})}, {"id": "Y"}],
        workers=[{"id": name} for name in workers],
        tools=[{"id": name} for name in tools],
        jobs=[{"id": f"J{n}", "operations": [each]} for n, each in enumerate(operations, 1)],
    )


def side_by_side(time=4, **needs):
    return shop_with({"times": {"X": time}, **needs}, {"times": {"Y": time}, **needs})


def study_of(shop, counts, **settings):
    return compare(shop, "dispatch:fifo", counts=counts, **{"replications": 2, "workers": 1} | settings)


def test_every_combination_of_counts_is_a_contender():
    study = study_of(side_by_side(workers="Ann", tools="jig"), {"Ann": [1, 2], "jig": range(1, 3)})
    assert {name: study.estimate(name).mean for name in study.names} == {
        "1 x Ann, 1 x jig": 8,
        "1 x Ann, 2 x jig": 8,
        "2 x Ann, 1 x jig": 8,
        "2 x Ann, 2 x jig": 4,
    }
    assert [row["count of Ann"] for row in study.records()[:4]] == [1, 1, 2, 2]


def test_counts_meet_the_same_futures():
    shop = shop_with({"times": {"X": (1, 2, 6)}, "workers": {"X": {"Ann": (1, 2, 9)}}})
    breakdowns = {"mean_time_between": 5, "mean_repair": 1}
    scenario = Scenario(shop=shop, arrivals={"rate": 1, "count": 3}, breakdowns=breakdowns)
    study = study_of(scenario, {"Ann": [1, 3]}, replications=4)
    assert study.values("1 x Ann") == study.values("3 x Ann")
    assert len(set(study.values("1 x Ann"))) == 4


def test_a_copy_is_named_wherever_the_worker_is_and_is_never_absent():
    ann = {
        "id": "Ann",
        "cost": 2,
        "closed": [[0, 5]],
        "shifts": [{"days": "Mon", "start": "06:00", "end": "14:00"}],
    }
    listed = {"times": {"X": 1}, "workers": ["Ann"]}
    timed = {"times": {"X": 1}, "workers": {"X": {"Ann": 3, "Ann #2": 4}}}
    shop = shop_with(listed, machine={"setups": CHANGE, "setters": ["Ann"]}).model_dump()
    shop |= {"start": "2026-03-02T00:00Z", "time_unit": "hours", "workers": [ann, {"id": "Ann #2"}]}
    events = [
        {"type": "job.arrived", "time": 1, "jobs": [{"id": "late", "operations": [timed]}]},
        {"type": "operation.added", "time": 1, "job": "J1", "operation": 2, "work": listed},
        {"type": "worker.left", "time": 2, "worker": "Ann", "until": 9},
    ]
    arrivals = {"rate": 1, "count": 1, "jobs": [{"id": "kind", "operations": [listed]}]}
    given = Scenario(shop=shop, events=events, arrivals=arrivals)
    more = with_counts(given, {"Ann": 2})
    original, copy, _ = more.shop.workers
    assert original == given.shop.workers[0]
    assert (copy.id, copy.cost, copy.shifts, copy.closed) == ("Ann #3", 2, original.shifts, ())
    assert {
        more.shop.machines[0].setters,
        more.shop.jobs[0].operations[0].workers,
        more.arrivals.jobs[0].operations[0].workers,
        more.events[1].work.workers,
    } == {("Ann", "Ann #3")}
    assert more.events[0].jobs[0].operations[0].workers == {"X": {"Ann": 3, "Ann #3": 3, "Ann #2": 4}}
    assert more.events[2:] == given.events[2:]


@pytest.mark.parametrize("seed", range(4))
def test_a_generated_scenario_runs_with_copies_and_is_unchanged_by_a_count_of_one(seed):
    scenario = staffed_scenario(seed)
    assert with_counts(scenario, {"W1": 1, "jig": 1}) == scenario
    run = simulate(with_counts(scenario, {"W1": 3, "jig": 2}), strategy="dispatch:fifo")
    history = History.of(run.shop, run.events)
    assert_shares_fairly(run.shop, history.jobs, history.operations)


def test_a_machine_that_loses_its_only_worker_does_not_run_unattended():
    shop = shop_with({"times": {"X": 1, "Y": 5}, "workers": {"X": {"Ann": 1}, "Y": {"Bob": 5}}})
    scenario = Scenario(shop=shop, events=[{"type": "worker.left", "time": 3, "worker": "Ann", "until": 4}])
    study = study_of(scenario, {"Ann": [0, 1], "jig": [0]})
    assert [study.estimate(name).mean for name in study.names] == [5, 1]


def test_copies_have_the_values_of_a_sweep():
    sweep = {"shop.workers.Ann.cost": [1, 3]}
    study = study_of(side_by_side(workers="Ann"), {"Ann": [2]}, sweep=sweep)
    assert [study.estimate("2 x Ann", "cost", at).mean for at in (1, 3)] == [8, 24]


def test_a_stored_study_resumes_only_with_the_same_counts(folder):
    shop = side_by_side(workers="Ann")
    study_of(shop, {"Ann": [1, 2]}, resume="study")
    study_of(shop, {"Ann": [1, 2]}, resume="study", replications=3)
    assert read_study("study").values("2 x Ann") == [4, 4, 4]
    with pytest.raises(InputError, match="cannot resume"):
        study_of(shop, {"Ann": [1, 3]}, resume="study")


PINNED = {"times": {"X": 1, "Y": 1}, "workers": {"X": {"Ann": 1}}, "pinned": {"machine": "X"}}


@pytest.mark.parametrize(
    ("shop", "counts", "message"),
    [
        (side_by_side(workers="Ann"), {"Ann": [0]}, "Ann=0: job 'J1', operation 1: nobody is left who can"),
        (side_by_side(workers=["Ann", "Bob"]), {"Ann": [0], "Bob": [0]}, "Ann=0, Bob=0: .* nobody is left"),
        (shop_with(PINNED), {"Ann": [0]}, "on X, where it is pinned"),
        (shop_with(machine={"setups": CHANGE, "setters": "Ann"}), {"Ann": [0]}, "'X': nobody .* set it up"),
        (side_by_side(tools="jig"), {"jig": [0]}, "it needs the tool 'jig'"),
        (shop_with(), {"Anne": [1]}, "did you mean 'Ann'"),
        (shop_with(tools=["Ann"]), {"Ann": [1]}, "both a worker and a tool"),
        (shop_with(workers=(), tools=()), {"Ann": [1]}, "no workers and no tools"),
        (shop_with(), {"Ann": 2}, "count Ann: give a list"),
        (shop_with(), ["Ann"], "count: give a mapping"),
        *((shop_with(), {"Ann": [n]}, "whole numbers from 0 to 1000") for n in (-1, 1.5, "two", 10**9)),
    ],
)
def test_a_count_that_cannot_be_is_refused_with_the_reason(shop, counts, message):
    with pytest.raises(InputError, match=message):
        study_of(shop, counts)


def test_one_command_says_what_another_setter_buys(shoptwin):
    options = "--strategies dispatch:edd --metric weighted_tardiness --replications 8 --workers 1 --json"
    assert (
        json.loads(shoptwin(f"compare press-shop --count Setter=1,2 {options}").out)["winner"] == "2 x Setter"
    )
