"""Closed-loop studies: their figures, and whether their statistics can be trusted."""

import json

import numpy as np
import pytest
from pytest import approx

from scenarios import Study, compare, load_scenario, read_study
from scenarios.study.replication import Replication, Result
from scheduler import InputError
from tests.oracles import assert_lawful
from tests.shops import job, random_scenario, shop_of
from twin import Dispatch, Pins, Scenario, Stable, simulate
from twin.analysis.hindsight import with_hindsight
from twin.analysis.metrics import metrics_of

ONE_JOB = shop_of(job("A", {"X": (1, 2, 6)}, {"X": (0, 3, 3)}))
QUEUE = Scenario(shop=shop_of(job("A", {"X": (0, 1, 2)})), arrivals={"rate": 0.5, "count": 30})


def study_of(columns):
    """From each contender's makespans."""
    results = (
        [
            Result(name=name, labels={}, metrics={"makespan": float(value)})
            for name, value in zip(columns, row, strict=True)
        ]
        for row in zip(*columns.values(), strict=True)
    )
    blank = {"inputs": "", "release": "", "seed": 0, "point": {}}
    return Study(tuple(Replication(**blank, replication=n, results=each) for n, each in enumerate(results)))


def test_each_row_is_the_run_that_simulate_gives():
    scenario = load_scenario("reman2")
    study = compare(
        scenario, ["stable", "append", "dispatch:spt"], efforts=[20, 50], replications=2, seed=3, workers=1
    )
    assert study.names == [
        *(f"{s}, effort {e}" for s in ("stable", "append") for e in (20, 50)),
        "dispatch:spt",
    ]
    assert len(study.records()) == 5 * 2
    for row in study.records():
        run = simulate(
            scenario,
            strategy=row["strategy"],
            effort=row["effort"] or 1,
            seed=3,
            replication=row["replication"],
        )
        assert metrics_of(run).items() - row.items() <= {
            ("planning_seconds", metrics_of(run)["planning_seconds"])
        }


def test_metrics_by_hand():
    shop = shop_of(job("A", {"X": 4}, {"X": 2, "Y": 3}, due=6))
    arrival = {"type": "job.arrived", "time": 2, "jobs": [job("B", {"X": 4}, due=9)]}
    run = simulate(Scenario(shop=shop, events=[arrival]))  # A/2 moves to Y, and still starts at 4
    assert metrics_of(run) | {"planning_seconds": 0} == {
        **{"makespan": 8, "weighted_tardiness": 1, "on_time": 0.5, "flow_time": 6.5, "utilisation": 11 / 16},
        **{"wip": 13 / 8, "reschedules": 1, "planning_seconds": 0},
        **{"operations_moved": 1, "starts_shifted": 0, "start_shift": 0},
    }
    late = metrics_of(run, warm_up=2)
    assert (late["flow_time"], late["on_time"], late["wip"], late["utilisation"]) == approx(
        (6, 1, 11 / 6, 9 / 12)
    )
    assert metrics_of(run, warm_up=3)["reschedules"] == 0


def test_two_copies_of_one_strategy_differ_by_exactly_zero():
    scenario = load_scenario("reman2")
    study = compare(scenario, ["reoptimize", "reoptimize"], efforts=50, replications=4, workers=1)
    assert len(set(study.values("reoptimize"))) == 4
    assert [(gap.mean, gap.ci) for gap in study.differences()] == [(0, (0, 0))]
    assert "no clear difference" in study.verdict()


def test_the_intervals_cover_a_known_mean_in_95_of_100_studies():
    studies = (
        compare(ONE_JOB, "dispatch:fifo", replications=10, seed=seed, workers=1) for seed in range(1000)
    )
    intervals = [study.estimate("dispatch:fifo").ci for study in studies]
    assert 930 <= sum(low <= 5 <= high for low, high in intervals) <= 970


@pytest.mark.parametrize("count", [2, 6])
def test_among_equals_a_clear_difference_is_seldom_claimed(count):
    random = np.random.default_rng(0)
    studies = [study_of({str(n): random.gamma(4, size=12) for n in range(count)}) for _ in range(600)]
    assert 0.01 < np.mean([any(gap.is_clear for gap in study.differences()) for study in studies]) <= 0.07
    assert np.mean([study.winner() is not None for study in studies]) <= 0.07


def test_verdicts_by_hand():
    base = np.array([10, 30, 20, 40])  # only pairing can see through this spread
    assert study_of({"a": base + np.array([1, 2, 1, 2]), "b": base}).verdict() == (
        "b is best for makespan: it beats the next, a, by 1.5 (0.581 to 2.42)."
    )
    close = study_of({"a": base, "b": base + np.array([1, -1, 1, 0]), "c": base + 5})
    assert close.verdict() == "There is no clear difference in makespan between a and b. Clearly worse: c."
    assert study_of({"a": [1], "b": [2]}).verdict() == "No verdict: one replication gives no interval."


def test_a_precision_is_reached_or_said_not_to_be():
    study = compare(ONE_JOB, "dispatch:fifo", precision="5%", workers=1)
    estimate = study.estimate("dispatch:fifo")
    assert (60 < estimate.count < 160, estimate.ci[1] <= 1.05 * estimate.mean, study.notes) == (
        True,
        True,
        (),
    )
    assert (
        "not reached"
        in compare(ONE_JOB, "dispatch:fifo", precision=0.01, replications=30, workers=1).notes[0]
    )


def test_a_sweep_changes_the_scenario_and_keeps_the_futures():
    sweep = {"arrivals.rate": [0.1, 0.9], "durations.spread": [0, 1]}
    study = compare(QUEUE, "dispatch:fifo", sweep=sweep, metric="flow_time", replications=3, workers=1)
    calm, _, _, busy = (study.estimate("dispatch:fifo", at=point).mean for point in study.points)
    assert 1 <= calm < 1.2 < 2 < busy
    lengths = compare(
        ONE_JOB, "dispatch:fifo", sweep={"shop.jobs.A.release": [0, 7]}, replications=3, workers=1
    )
    assert lengths.values("dispatch:fifo", at=7) == approx(np.add(lengths.values("dispatch:fifo", at=0), 7))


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

    def failures(run):
        early = (each for each in run.events if each.time < horizon)
        return [(each.time, each.machine) for each in early if each.type == "machine.failed"]

    known = with_hindsight(random_scenario(seed), "makespan", seed, 1)
    run = simulate(random_scenario(seed), strategy="dispatch:spt", seed=seed, replication=1)
    horizon = min(known.makespan, run.makespan)
    assert_lawful(known)
    assert sorted(failures(known)) == sorted(failures(run)) != []


def test_each_run_gets_a_fresh_copy_of_a_strategy():
    class Once:
        used = False

        def __call__(self, situation):
            assert not self.used
            self.used = True
            return Pins()

    scenario = Scenario(shop=shop_of(job("A", {"X": 5})), arrivals={"rate": 1, "count": 1})
    assert compare(scenario, Once(), replications=3, workers=1).failures == []


def test_a_run_that_raises_is_reported_with_its_seed_and_there_is_no_verdict():
    def fussy(job, step):
        return 1 / (job.id != "A#1" or job.release < 2)

    study = compare(
        QUEUE, {"fussy": Dispatch(fussy), "fifo": "dispatch:fifo"}, replications=8, seed=5, workers=1
    )
    failed = study.failures[0]
    assert 0 < len(study.failures) == 8 - study.estimate("fussy").count < 8
    assert "ZeroDivisionError" in failed["error"]
    assert (study.winner(), study.verdict().startswith("No verdict: some runs of fussy failed")) == (
        None,
        True,
    )
    with pytest.raises(ZeroDivisionError):
        simulate(QUEUE, strategy=Dispatch(fussy), seed=failed["seed"], replication=failed["replication"])


def test_a_stored_study_grows_and_refuses_other_inputs(folder):
    def run(limit=1, strategy="append", **changes):
        strategies = {
            "mine": lambda situation: Pins() if situation.delay > limit else None,
            "other": strategy,
        }
        return compare(
            QUEUE, strategies, **{"replications": 2, "efforts": 5, "workers": 1} | changes, resume="study"
        )

    first = run()
    (folder / "study").write_bytes((folder / "study").read_bytes().rstrip())  # as an editor may save it
    assert run(replications=3).replications[:2] == first.replications  # their seconds too, so not run again
    assert len(read_study("study").records()) == 6
    stored = (folder / "study").read_bytes()
    for changes in (
        {"limit": 2},
        {"seed": 1},
        {"efforts": 6},
        {"warm_up": 1},
        {"strategy": Stable(window=1)},
    ):
        with pytest.raises(InputError, match="study: cannot resume"):
            run(**changes)
    assert (folder / "study").read_bytes() == stored


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--strategies append,reoptimise", "did you mean 'reoptimize'"),
        ("--efforts 10,lots", "effort must be a whole number"),
        ("--replications 0", "replications must be"),
        ("--precision tight", "precision must be"),
        ("--metric speed", "unknown metric"),
        ("--sweep arrivals.rate=1,2", "sweep arrivals.rate: the scenario has no such value"),
        ("--sweep durations.spread=-1", "sweep durations.spread=-1: durations, spread: must be"),
        ("--sweep durations.spread", "with its values"),
        ("--workers 2 --cluster 127.0.0.1:1", "not both"),
        ("--objective expected_makespan --algorithms dhs", "use hybrid"),
    ],
)
def test_bad_settings_are_bad_input(options, message, shoptwin):
    outcome = shoptwin(f"compare reman1 {options}")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_the_command_prints_what_outside_checks_rely_on(folder, shoptwin):
    line = "compare reman1 --strategies append --algorithms hybrid,fabc:employed=5,p1=0.5 --efforts 9"
    document = json.loads(shoptwin(f"{line} --replications 3 --json --csv rows.csv").out)
    assert list(document["strategies"]) == ["hybrid", "fabc:employed=5,p1=0.5"]
    makespan = document["strategies"]["hybrid"]["makespan"]
    assert makespan["ci"][0] < makespan["mean"] < makespan["ci"][1]
    assert (folder / "rows.csv").read_text().count(document["inputs"]) == 6
    assert "one replication gives no interval" in shoptwin(f"{line} --replications 1").out
