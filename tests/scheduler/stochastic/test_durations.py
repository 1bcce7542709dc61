"""Each distribution of durations gives the floor, the planner and the kernels the same answers."""

import inspect
import statistics
from typing import get_args

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

from scheduler import Fuzzy, solve
from scheduler.stochastic import durations
from scheduler.stochastic.durations import DurationModel, Durations, Tabulated, moments_of
from scheduler.stochastic.streams import RandomStreams
from tests.futures import ends_in_futures
from tests.shops import random_shop
from twin import MostProbable, Scenario, Triangular, simulate


class Lognormal(Tabulated):
    model: str = "lognormal"

    def factors(self, shares):
        return np.exp(0.4 * ndtri(shares))


BUILT_IN = get_args(get_args(Durations)[0])
TIME = Fuzzy(2.0, 3.0, 7.0)


def test_every_distribution_can_be_named_in_a_scenario():
    defined = inspect.getmembers(durations, lambda it: inspect.isclass(it) and issubclass(it, DurationModel))
    assert {kind for _, kind in defined if not inspect.isabstract(kind)} == set(BUILT_IN)


@pytest.mark.parametrize("kind", [*BUILT_IN, Lognormal])
def test_samples_have_the_moments_and_the_remaining_time_that_the_model_states(kind):
    model = kind()
    samples = np.array([model.sample(TIME, draw) for draw in np.random.default_rng(0).random(40_000)])
    mean, deviation = moments_of(model.shapes(np.array([TIME])))
    assert (mean[0], deviation[0]) == approx((samples.mean(), samples.std()), abs=0.03)
    longer = samples[samples > 3.5]
    assert model.remaining(TIME, 3.5) == approx(longer.mean() - 3.5 if len(longer) else 0, abs=0.03)


@pytest.mark.kernels
@pytest.mark.parametrize("kind", [*BUILT_IN, Lognormal])
def test_the_kernel_draws_the_durations_that_the_floor_does(kind):
    shop = random_shop(1, "fuzzy", jobs=5)
    scenario, plan = Scenario(shop=shop).model_copy(update={"durations": kind()}), solve(shop, effort=50)
    runs = (simulate(scenario, strategy="right-shift", plan=plan, replication=it) for it in range(4))
    ends = [approx({row.key: row.end for row in run.operations}, abs=1e-6) for run in runs]
    assert ends_in_futures(scenario, plan, 0, 0, 4) == ends


@pytest.mark.parametrize(
    ("model", "mean"), [(Triangular(), 5), (MostProbable(probability=0.25, factor=(1.2, 2)), 4.6)]
)
def test_samples_have_the_mean_and_the_remaining_time_that_the_planner_expects(model, mean):
    time = Fuzzy(2, 4, 9)
    samples = [model.sample(time, RandomStreams(1, 0).uniform("job", step)) for step in range(20_000)]
    assert statistics.mean(samples) == pytest.approx(mean, rel=0.01)
    for spent in (4, 6):
        left = statistics.mean(sample - spent for sample in samples if sample > spent)
        assert model.remaining(time, spent) == pytest.approx(left, rel=0.03)
