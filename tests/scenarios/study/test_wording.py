from pathlib import Path

from scenarios import compare, read_study
from scenarios.study import Difference
from scenarios.study.wording import conclusions, means_table, with_margin
from scheduler import Shop
from tests.shops import job, shop_of

EARLINESS = "mean earliness or tardiness"


def study_of(shops=None, **settings):
    shops = shops or shop_of(job("A", {"X": 4}, due=6))
    return compare(shops, "dispatch:fifo", hindsight=True, replications=1, workers=1, **settings)


def test_tables_add_only_the_metrics_that_a_study_is_about():
    usual = study_of()
    assert usual.values("dispatch:fifo", "earliness_tardiness") == [2]
    assert EARLINESS not in means_table(usual, {})[0]
    for setting in ("metric", "objectives"):
        assert EARLINESS in means_table(study_of(**{setting: "earliness_tardiness"}), {})[0]


def test_hindsight_is_said_to_be_no_bound_on_another_metric():
    gap = "dispatch:fifo less hindsight, which knows the future: 0."
    assert conclusions(study_of(objectives="expected_makespan"), {})[1:] == [gap]
    assert conclusions(study_of(metric="flow_time"), {})[1:] == [
        f"{gap} It plans for makespan, so it is no bound on mean flow time."
    ]


def test_each_hindsight_is_set_against_its_own_scenario():
    study = study_of({"slow": shop_of(job("A", {"X": 9})), "fast": shop_of(job("A", {"X": 4}))})
    assert conclusions(study, {})[1:] == [
        f"{name} less {name}, hindsight, which knows the future: 0." for name in ("slow", "fast")
    ]


def test_a_stored_study_is_reported_without_the_metrics_that_it_lacks():
    study = read_study(Path(__file__).parents[2] / "stored" / "v1" / "study.jsonl")
    at = study.points[0]
    assert means_table(study, at)[0][1:3] == ["makespan", "mean flow time"]
    assert conclusions(study, at)[1].startswith("dispatch:spt less hindsight")
    assert study.verdict("earliness_tardiness", at) == f"No verdict: no run has a figure for {EARLINESS}."


def test_tables_have_cost_only_with_rates_and_nothing_on_plans_without_any():
    priced = Shop(machines=[{"id": "X", "cost": 2}], jobs=[job("A", {"X": 4})])
    titles, row = means_table(compare(priced, "dispatch:fifo", replications=1, workers=1), {})
    assert (titles[-1], row[-1], "reschedules" in titles) == ("cost", "8", False)
    assert "cost" not in means_table(study_of(), {})[0]


def test_a_wide_interval_has_no_decimals():
    def text(margin):
        return with_margin(Difference("a", "b", 1654.09, (1654.09 - margin, 1654.09 + margin), 9), "makespan")

    assert (text(394.47), text(3.5)) == ("1654 ± 394", "1654.09 ± 3.5")
