"""Each distribution of durations gives the floor, the planner and the kernels the same answers."""

import inspect
import statistics
from typing import get_args

import numpy as np
import pytest
from pytest import approx

from scheduler import Fuzzy, solve
from scheduler.model.plan import Resources
from scheduler.monte_carlo.arrays import Failures
from scheduler.monte_carlo.replay import Replay
from scheduler.schedule.backlog import Backlog
from scheduler.stochastic import distributions, durations
from scheduler.stochastic.distributions import (
    Constant,
    Empirical,
    Exponential,
    Gamma,
    Lognormal,
    Uniform,
    Weibull,
)
from scheduler.stochastic.duration_model import DurationModel
from scheduler.stochastic.durations import Durations, moments_of
from scheduler.stochastic.streams import RandomStreams
from tests.futures import ends_in_futures
from tests.shops import job, random_shop, shop_of
from twin import Exact, MostProbable, Scenario, Triangular, simulate

BUILT_IN = get_args(get_args(Durations)[0])
EXAMPLES = [
    *(Exact(), MostProbable(), Triangular(), Constant(mean=1.25), Exponential(mean=0.5), Lognormal(cv=0.4)),
    *(Gamma(cv=0.5), Weibull(mean=1.1, cv=0.3), Uniform(low=0.5, high=2), Empirical(values=(2, 0.5, 1))),
]
EACH_MODEL = pytest.mark.parametrize("model", EXAMPLES, ids=lambda it: it.model)
TIME = Fuzzy(2.0, 3.0, 7.0)


def test_every_distribution_can_be_named_in_a_scenario():
    members = [*vars(durations).values(), *vars(distributions).values()]
    defined = {it for it in members if inspect.isclass(it) and issubclass(it, DurationModel)}
    assert {it for it in defined if not inspect.isabstract(it)} == set(BUILT_IN) == set(map(type, EXAMPLES))


@EACH_MODEL
def test_samples_have_the_moments_and_the_remaining_time_that_the_model_states(model):
    samples = np.array([model.sample(TIME, draw) for draw in np.random.default_rng(0).random(40_000)])
    mean, deviation = moments_of(model.shapes(np.array([TIME])))
    assert (mean[0], deviation[0]) == approx((samples.mean(), samples.std()), abs=0.03)
    longer = samples[samples > 3.5]
    assert model.remaining(TIME, 3.5) == approx(longer.mean() - 3.5 if len(longer) else 0, abs=0.03)


@pytest.mark.kernels
@EACH_MODEL
def test_the_kernel_draws_the_durations_that_the_floor_does(model):
    shop = random_shop(1, "fuzzy", jobs=5)
    scenario, plan = Scenario(shop=shop, durations=model), solve(shop, effort=50)
    runs = (simulate(scenario, strategy="right-shift", plan=plan, replication=it) for it in range(4))
    ends = [approx({row.key: row.end for row in run.operations}, abs=1e-6) for run in runs]
    assert ends_in_futures(scenario, plan, 0, 0, 4) == ends


@pytest.mark.kernels
@pytest.mark.parametrize(
    "model", [Lognormal(cv=1), Empirical(values=(1, 2, 3)), MostProbable(factor=(1.2, 3))]
)
@pytest.mark.parametrize("spent", [3.3, 6.5])
def test_an_operation_that_has_overrun_keeps_its_uncertainty(model, spent):
    backlog, underway = Backlog.of(shop_of(job("A", {"X": 3}))), {("A", 1): (spent, 0.1)}
    replay = Replay(backlog, {("A", 1): Resources("X")}, model, Failures(), underway=underway)
    rest = replay.spread(0, 100_000, 1).makespan
    samples = np.array([model.sample(3, luck) for luck in (np.arange(20_000) + 0.5) / 20_000])
    longer = samples[samples > spent] - spent
    assert (rest.mean, rest.quantile(0.9)) == approx((longer.mean(), np.quantile(longer, 0.9)), rel=0.03)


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
