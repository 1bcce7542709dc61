"""Closed-loop studies: their runs, sweeps, precision and failures."""

import numpy as np
import pytest
from pytest import approx

from scenarios import compare, load_scenario, read_study
from scheduler import InputError, Shop
from tests.metrics import metrics_of
from tests.shops import job, shop_of
from twin import Dispatch, Pins, Scenario, Stable, simulate

ONE_JOB = shop_of(job("A", {"X": (1, 2, 6)}, {"X": (0, 3, 3)}))
QUEUE = Scenario(shop=shop_of(job("A", {"X": (0, 1, 2)})), arrivals={"rate": 0.5, "count": 30})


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


@pytest.mark.parametrize("sweep", [{"shop.products.P.quantity": [1, 3]}, {"shop.jobs.A.product": ["P", "Q"]}])
def test_a_sweep_of_a_product_is_refused_because_no_job_would_change(sweep):
    products = [{"id": name, "operations": [{"times": {"X": time}}]} for name, time in (("P", 2), ("Q", 7))]
    shop = Shop(machines=[{"id": "X"}], products=products, jobs=[{"id": "A", "product": "P"}])
    with pytest.raises(InputError, match=r"sweep shop\..* would change nothing"):
        compare(shop, "dispatch:fifo", sweep=sweep, replications=1, workers=1)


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
