import math
import shutil
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from scenarios import compare, read_study
from scenarios.report.study_charts import gain_against_nervousness, warming_up
from scheduler import InputError
from tests.shops import arrival, job, shop_of
from twin import Scenario
from twin.analysis.wip_curve import WipCurve, mean_curve, moving_average

# X works from 0 to 4 on A, from 6 to 9 on B, and then until 29 on C.
STREAM = Scenario(
    shop=shop_of(job("A", {"X": 4})), events=[arrival(6, job("B", {"X": 3})), arrival(8, job("C", {"X": 20}))]
)


def study_of(scenario=STREAM, **settings):
    return compare(scenario, "dispatch:fifo", **{"replications": 1, "workers": 1} | settings)


@pytest.mark.parametrize(
    ("span", "utilisation", "wip", "flow_time"),
    [
        ({}, 27 / 29, 28 / 29, 28 / 3),
        ({"cool_down": 0}, 6 / 8, 6 / 8, 28 / 3),
        ({"cool_down": 1}, 5 / 7, 5 / 7, 7 / 2),
        ({"cool_down": 1, "warm_up": 3}, 2 / 4, 2 / 4, 3),
    ],
)
def test_only_the_span_is_measured(span, utilisation, wip, flow_time):
    (row,) = study_of(**span).records()
    assert [row[name] for name in ("utilisation", "wip", "flow_time", "makespan")] == approx(
        [utilisation, wip, flow_time, 29]
    )


def test_an_empty_span_and_a_negative_cool_down_are_told():
    assert "the last job arrives at 8" in study_of(warm_up=5, cool_down=3).failures[0]["error"]
    for name, time in product(("cool_down", "warm_up"), (-1, "5", math.nan)):
        with pytest.raises(InputError, match=f"{name} must be"):
            study_of(**{name: time})


def test_hindsight_is_measured_on_the_same_jobs_even_if_the_last_is_cancelled():
    """A and B count. Knowing of B, the machine waits for it."""
    late = [arrival(20, job("C", {"X": 1})), arrival(30, job("D", {"X": 9}, {"X": 9}))]
    events = [arrival(1, job("B", {"X": 1})), *late, {"type": "job.cancelled", "time": 31, "job": "D"}]
    scenario = Scenario(shop=shop_of(job("A", {"X": 10})), events=events)
    study = study_of(scenario, cool_down=20, hindsight=True, objectives="flow_time", metric="flow_time")
    assert (study.values("dispatch:fifo"), study.values("hindsight")) == ([10], [6.5])


def test_a_sweep_takes_any_iterable_but_only_of_plain_values():
    def swept(values):
        return [point["shop.jobs.A.due"] for point in study_of(sweep={"shop.jobs.A.due": values}).points]

    assert swept(due for due in np.array([1, 2])) == [1, 2]
    for values in ([[1, 2]], [None], [{"model": "constant"}], np.array(1), np.ones((2, 2))):
        with pytest.raises(InputError, match=r"sweep shop\.jobs\.A\.due: "):
            swept(values)


def test_a_study_resumes_only_with_its_own_cool_down(tmp_path):
    study = study_of(cool_down=0, resume=(file := tmp_path / "study.jsonl"))
    assert read_study(file).replications == study.replications
    assert len(study_of(cool_down=0, resume=file, replications=2).replications) == 2
    with pytest.raises(InputError, match="cannot resume"):
        study_of(resume=file)


def test_the_command_says_what_it_measured(shoptwin):
    line = "compare reman1 --strategies dispatch:spt --replications 2 --workers 1 --cool-down 1"
    assert "measured from 0 until 1 before the last arrival" in shoptwin(line).out
    assert "measured from 1, " in shoptwin(line.replace("cool-down", "warm-up")).out


def test_welchs_plot_shows_the_jobs_in_the_shop():
    data = warming_up(study_of(warm_up=3), {}).datasets
    assert [row["wip"] for row in data["raw"]] == [1] * 64 + [0] * 32 + [1] * 32
    assert data["chosen"] == [{"time": 3}]
    assert warming_up(study_of(STREAM.shop), {}) is None


def test_curves_of_other_lengths_are_averaged_and_smoothed():
    mean = mean_curve([WipCurve(step=1, means=[1, 3, 5, 7, 9]), WipCurve(step=2, means=[4, 4, 4])])
    assert mean == WipCurve(step=2, means=[3, 5])
    assert moving_average([0, 3, 6, 0, 6, 5], 2) == [0, 3, 3, 4]


def test_nervousness_counts_shifted_starts():
    shop = shop_of(job("A", {"X": 4}), job("B", {"X": 4}), machines=["X", "Y"])
    urgent = job("C", {"X": 1}, {"Y": 10})
    scenario = Scenario(shop=shop, events=[arrival(1, urgent)])
    study = compare(scenario, ["reoptimize", "append"], replications=1, workers=1)
    rows = gain_against_nervousness(study, {}).datasets["rows"]
    assert [(row["moved"], row["changes"]) for row in rows] == [(0, 1), (0, 0)]


def test_a_stored_study_with_a_cool_down_and_a_curve_resumes(tmp_path):
    file = shutil.copy(Path(__file__).parents[2] / "stored" / "v1" / "cooled.study.jsonl", tmp_path)
    old, new = study_of(warm_up=3, cool_down=1, resume=file, replications=2).replications
    assert (old.warm_up, old.cool_down, old.results) == (3, 1, new.results)
