"""The distributions and their tables, held against scipy's and against queueing theory."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from scenarios import load_scenario, write_scenario
from scheduler import InputError
from scheduler.formats.validation import validated
from scheduler.stochastic.distributions import Empirical, Exponential, Gamma, Lognormal, Uniform, Weibull
from scheduler.stochastic.durations import moments_of
from tests.shops import job, shop_of
from twin import Scenario, robustness, simulate

LIKE_SCIPYS = [
    (Lognormal, stats.lognorm(1.27, scale=3)),
    (Gamma, stats.gamma(0.25, scale=2)),
    (Gamma, stats.gamma(9, scale=2)),
    (Weibull, stats.weibull_min(0.55, scale=7)),
    (Weibull, stats.weibull_min(2, scale=7)),
]


@pytest.mark.parametrize(("kind", "theirs"), LIKE_SCIPYS)
def test_a_table_keeps_the_mean_the_variance_and_the_far_tail(kind, theirs):
    ours = kind(mean=float(theirs.mean()), cv=float(theirs.std() / theirs.mean()))
    shares = np.array([0.01, 0.5, 0.99, 1 - 1e-5])
    assert ours.quantiles(shares) == approx(theirs.ppf(shares))
    assert [ours.sample(1, share) for share in shares[1:]] == approx(theirs.ppf(shares[1:]), rel=0.01)
    mean, deviation = moments_of(ours.shapes(np.ones((1, 3))))
    assert mean[0] == approx(theirs.mean(), rel=1e-5)
    assert deviation[0] == approx(theirs.std(), rel=0.001)


@pytest.mark.parametrize(
    ("distribution", "values"),
    [
        (Uniform(low=1, high=3, whole=True), [1, 1, 2, 2, 3, 3]),
        (Empirical(values=(9, 0, 9)), [0, 0, 9, 9, 9, 9]),
    ],
)
def test_a_discrete_distribution_gives_each_value_its_share(distribution, values):
    assert distribution.quantiles((np.arange(6) + 0.5) / 6).tolist() == values
    assert distribution.expected == np.mean(values)


def test_one_machine_with_lognormal_service_waits_as_pollaczek_and_khinchine_say():
    rate, mean, cv = 0.2, 2, 0.7
    arrivals = {"rate": rate, "count": 6000, "jobs": [job("J", {"X": mean})]}
    scenario = Scenario(shop=shop_of(machines=["X"]), arrivals=arrivals, durations=Lognormal(cv=cv))
    run = simulate(scenario, strategy="dispatch:fifo", seed=1)
    arrived = {event.jobs[0].id: event.time for event in run.events if event.type == "job.arrived"}
    wait = np.mean([row.start - arrived[row.job] for row in run.operations])
    # About three standard errors. Constant times would give 33% less, and exponential ones 34% more.
    assert wait == approx(rate * mean**2 * (1 + cv**2) / (2 * (1 - rate * mean)), rel=0.15)


@pytest.mark.kernels
def test_a_long_tail_does_not_blur_a_promise():
    scenario = Scenario(shop=shop_of(job("A", {"X": 10})), durations=Lognormal(cv=2))
    result, shares = robustness(scenario, replications=400_000), np.array([0.5, 0.8, 0.99])
    promises = [result.promise("A", share) for share in shares]
    assert promises == approx(10 * Lognormal(cv=2).quantiles(shares), rel=0.025)


def test_gaps_between_arrivals_are_scaled_to_the_rate():
    arrivals = {"rate": 0.5, "count": 40, "gaps": {"model": "empirical", "values": [10, 30]}}
    run = simulate(Scenario(shop=shop_of(job("A", {"X": 1})), arrivals=arrivals), strategy="dispatch:fifo")
    assert set(np.diff([event.time for event in run.events if event.type == "job.arrived"])) == {1, 3}


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_a_scenario_is_written_with_all_its_distributions(suffix, tmp_path):
    scenario = Scenario(
        shop=shop_of(job("A", {"X": 1})),
        durations=Empirical(values=(0.5, 1, 4)),
        arrivals={"rate": 1, "count": 1, "gaps": {"model": "constant"}},
        generator={"utilisation": 0.5, "times": Exponential(), "allowance": 1, "count": 1},
        breakdowns={"mean_time_between": 9, "mean_repair": 1, "repair": Gamma(cv=2), "basis": "busy-time"},
    )
    write_scenario(scenario, tmp_path / f"scenario{suffix}")
    assert load_scenario(tmp_path / f"scenario{suffix}") == scenario


@pytest.mark.parametrize(
    ("repair", "message"),
    [
        ({"model": "lognormel"}, "repair: unknown model 'lognormel'"),
        ({"model": "gamma"}, "repair: the key 'cv' is missing"),
        ({"model": "gamma", "cv": 1, "mean": 5}, "repair: leave out 'mean'"),
        ({"model": "uniform", "low": 2, "high": 1}, "repair: low is 2, which is above high"),
        ({"model": "uniform", "low": 0.5, "high": 1, "whole": True}, "must be whole"),
        ({"model": "empirical", "values": [0]}, "must be above 0"),
    ],
)
def test_a_bad_distribution_is_refused_with_its_place(repair, message):
    breakdowns = {"mean_time_between": 9, "mean_repair": 1, "repair": repair}
    with pytest.raises(InputError, match=message):
        validated(Scenario.model_validate, {"shop": shop_of(machines=["X"]), "breakdowns": breakdowns})


def test_scipys_functions_are_not_imported_at_start_up():
    code = "import sys, twin; sys.exit(any(f'scipy.{it}' in sys.modules for it in ('special', 'optimize')))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
