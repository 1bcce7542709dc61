"""Generated jobs."""

from collections import Counter

import numpy as np
import pytest
import yaml
from pytest import approx

from scenarios import compare, load_scenario
from scenarios.study.design import scenario_at
from scheduler import InputError
from scheduler.formats.validation import validated
from scheduler.stochastic.generator import JobStream
from scheduler.stochastic.streams import RandomStreams
from tests.test_stored import V1, assert_holds
from twin import Scenario, simulate

MACHINES = [{"id": name} for name in "XYZ"]
MORNINGS = {
    "start": "2026-03-02T00:00Z",
    "time_unit": "hours",
    "shifts": [{"days": "Mon-Sun", "start": "06:00", "end": "12:00"}],
}


def generated(shop=(), durations=None, **fields):
    generator = {"utilisation": 0.7, "times": {"model": "uniform", "low": 1, "high": 3}, "count": 12} | fields
    document = {"shop": {"machines": MACHINES, **dict(shop)}, "generator": generator, "durations": durations}
    return validated(Scenario.model_validate, document)


def jobs_of(scenario, strategy="dispatch:fifo", **settings):
    run = simulate(scenario, strategy=strategy, effort=20, **settings)
    return [event.jobs[0] for event in run.events if event.type == "job.arrived"]


def work_of(job):
    return sum(step.shortest_time for step in job.operations)


def test_every_strategy_meets_the_same_jobs():
    scenario = generated(allowance=2)
    jobs = jobs_of(scenario)
    assert len(jobs) == 12
    assert jobs == jobs_of(scenario, "reoptimize", objective="weighted_tardiness")
    assert jobs_of(scenario, seed=1) != jobs != jobs_of(scenario, replication=1)


def test_another_load_brings_the_same_jobs_sooner():
    slow, fast = (jobs_of(generated(utilisation=it)) for it in (0.4, 0.8))
    assert [job.operations for job in slow] == [job.operations for job in fast]
    assert [job.release for job in slow] == approx([2 * job.release for job in fast])


def test_routes_weights_and_due_dates_are_as_asked():
    scenario = generated(route_length=[2, 3], weights={"model": "empirical", "values": [1, 4]}, allowance=2.5)
    stream = JobStream(scenario.generator, scenario.shop)
    jobs = [stream.job("G", number, 7.0, RandomStreams(0, 0)) for number in range(1200)]
    routes = Counter("".join(machine for step in job.operations for machine in step.times) for job in jobs)
    assert all(len(set(route)) == len(route) for route in routes)
    assert list(routes.values()) == approx([100] * 12, abs=30)
    assert Counter(job.weight for job in jobs) == approx({1: 600, 4: 600}, abs=55)
    assert [job.due for job in jobs] == approx([7 + 2.5 * work_of(job) for job in jobs])


@pytest.mark.parametrize(("shop", "factor", "open_share"), [({}, 1, 1), ({}, 1.25, 1), (MORNINGS, 1, 0.25)])
def test_the_load_is_the_target(shop, factor, open_share):
    durations, gaps = {"model": "constant", "mean": factor}, {"model": "constant"}
    jobs = jobs_of(generated(shop, durations, route_length=[1, 2], gaps=gaps, count=500))
    load = factor * sum(map(work_of, jobs)) / (len(MACHINES) * open_share * jobs[-1].release)
    assert load == approx(0.7, abs=0.04)


def test_an_allowance_passes_only_in_shifts():
    (job,) = jobs_of(generated(MORNINGS, times=1, allowance=2, count=1))
    assert job.due == approx(job.release + 24)


def test_until_ends_the_arrivals_and_a_shops_own_job_keeps_its_id():
    shop = {"jobs": [{"id": "G1", "operations": [{"times": {"X": 1}}]}]}
    jobs = jobs_of(generated(shop, utilisation=0.5, gaps={"model": "constant"}, count=None, until=10))
    assert [(job.id, job.release) for job in jobs] == [("G1+", 4), ("G2", 8)]


def test_a_due_date_objective_needs_an_allowance():
    with pytest.raises(InputError, match="needs due dates"):
        simulate(generated(), objective="weighted_tardiness")


@pytest.mark.parametrize(
    "point",
    [
        {"utilisation": 0.9},
        {"times": 4},
        {"times.high": 9},
        {"route_length": 2},
        {"weights": 2},
        {"allowance": 3},
        {"gaps.model": "gamma", "gaps.cv": 0.5},
        {"count": 3},
        {"until": 5},
    ],
    ids=str,
)
def test_each_field_can_be_swept(point):
    swept = scenario_at(generated(), {f"generator.{path}": value for path, value in point.items()})
    assert jobs_of(swept) != jobs_of(generated())


def test_a_shape_that_was_left_out_can_be_swept():
    swept = scenario_at(load_scenario("press-shop"), {"breakdowns.repair.model": "constant"})
    assert swept.breakdowns.repair.model == "constant"


def test_a_stored_scenario_with_every_distribution_opens_whole():
    file = V1 / "generated.yaml"
    assert_holds(load_scenario(file).model_dump(mode="json"), yaml.safe_load(file.read_bytes()))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"utilisation": 85}, "generator, utilisation: must be less than or equal to 2"),
        ({"route_length": 4}, "generator, route_length: a job visits no machine twice"),
        ({"route_length": [3, 2]}, r"must be \[fewest, most\]"),
        ({"count": None}, "give 'count' or 'until'"),
        ({"times": 0}, "generator, times: must be a distribution, or a number above 0"),
        ({"times": 1e-9}, "generator, times: jobs would arrive every"),
        ({"shop": MORNINGS | {"machines": [{"id": "X"}, {"id": "Y", "shifts": []}]}}, "different shifts"),
    ],
)
def test_a_bad_generator_is_refused_with_its_place(fields, message):
    with pytest.raises(InputError, match=message):
        generated(**fields)


def test_in_the_bundled_shop_the_shortest_operation_first_beats_first_in_first_out():
    rules, sweep = ["dispatch:fifo", "dispatch:spt"], {"generator.until": [1200]}
    study = compare(load_scenario("dynamic-shop"), rules, sweep=sweep, replications=2, workers=1)
    flow_times = [[it.metrics["flow_time"] for it in each.results] for each in study.replications]
    assert np.all(np.diff(flow_times) < 0)
