import importlib
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from scenarios import compare
from scenarios.benchmarks import stepping
from scenarios.benchmarks.generated_orders import job_stream
from scheduler import InputError, Shop
from tests.constrained import constrained_scenario
from tests.shops import arrival, job, random_scenario, shop_of, with_rates
from tests.staffed import staffed_scenario
from twin import Dispatch, Scenario, Simulation, simulate
from twin.learning import ShopEnv

TWO = shop_of(job("A", {"M": 3}, due=1, weight=2), job("B", {"M": 1}, {"M": 2}, due=5))


def rewards_of(env, policy=lambda _: 0, **future):
    observation, rewards, has_ended = env.reset(**future or {"seed": 0})[0], [], False
    while not has_ended:
        observation, reward, has_ended, _, _ = env.step(policy(observation))
        assert observation in env.observation_space
        rewards.append(reward)
    return rewards


def erratic(observation):
    """It depends on every number that it sees, and often takes a masked action."""
    parts = observation.values() if isinstance(observation, dict) else [observation]
    return int(sum(1000 * abs(part).sum(dtype=float) for part in parts)) % 4


@pytest.mark.parametrize("actions", ["rules", "operations"])
def test_gymnasiums_checks_pass(actions):
    for scenario in (job_stream(5), staffed_scenario(0)):
        check_env(gymnasium.make("twin.learning:Shoptwin-v0", scenario=scenario, actions=actions).unwrapped)


def test_the_benchmark_finds_each_rules_own_run(capsys):
    stepping.main(["--jobs", "8", "--episodes", "1"])
    assert capsys.readouterr().out.count("| yes |") == len(ShopEnv(TWO).rules)


@pytest.mark.parametrize(
    ("objective", "rewards"),
    [
        ("makespan", [-3, -1, -2]),
        ("flow_time", [-3, -0.5, -1]),
        ("weighted_tardiness", [-4, 0, -1]),
        ("tardy_jobs", [-1, 0, -1]),
        ("max_tardiness", [-2, 0, 0]),
        ("earliness_tardiness", [-1, 0, -0.5]),
        ("cost", [0, 0, -6]),
        ({"makespan": 10, "tardy_jobs": 1}, [-31, -10, -21]),
    ],
)
def test_the_objective_is_paid_as_it_is_incurred(objective, rewards):
    assert rewards_of(ShopEnv(with_rates(TWO), objective=objective)) == rewards


def test_flow_time_is_paid_from_a_jobs_arrival_and_paid_back_if_it_is_cancelled():
    events = [
        arrival(1, job("B", {"M": 2}), job("C", {"M": 2})),
        {"type": "job.cancelled", "time": 5, "job": "C"},
    ]
    scenario = Scenario(shop=shop_of(job("A", {"M": 4}), job("D", {"M": 1}, release=9)), events=events)
    rewards = rewards_of(ShopEnv(scenario, objective="flow_time"))
    assert rewards == pytest.approx([-(4 + 3 + 3) / 4, (3 - 2) / 4, 9 / 4 - 10 / 3])


@pytest.mark.parametrize("actions", ["rules", "operations"])
@pytest.mark.parametrize("make", [random_scenario, constrained_scenario, staffed_scenario])
def test_a_policy_has_the_same_run_in_simulate_and_its_rewards_add_up(make, actions):
    for seed in range(3):
        env = ShopEnv(make(seed), objective="flow_time=2,makespan=1", actions=actions)
        rewards = rewards_of(env, erratic, seed=seed, options={"replication": 3})
        run = simulate(make(seed), strategy=env.strategy(erratic), seed=seed, replication=3)
        assert env.simulation.run == run
        assert -sum(rewards) == pytest.approx(2 * run.figures["flow_time"] + run.makespan)


def test_a_policy_is_a_contender_in_worker_processes():
    scenario = Scenario(
        shop=job_stream(1).shop, arrivals={"rate": 0.1, "count": 8, "jobs": job_stream(4).known_jobs}
    )
    env = ShopEnv(
        scenario, objective="flow_time", actions=["spt", "lpt", "winq", Dispatch(lambda it: -it.waited)]
    )
    weights = np.arange(1000, 1012)

    def policy(observation):
        return int(observation @ weights) % 4

    study = compare(scenario, {"learnt": env.strategy(policy)}, replications=2, seed=5, workers=2)
    returns = [sum(rewards_of(env, policy, seed=5)), sum(rewards_of(env, policy, seed=None))]
    assert returns[0] != returns[1]
    assert study.estimate("learnt", "flow_time").mean == pytest.approx(-np.mean(returns))


def test_what_is_observed():
    machines = [{"id": "X", "set_up_for": "a", "setups": {"a": {"b": 1}}}, {"id": "Y"}]
    jobs = [job("A", {"X": 4, "Y": 2}, {"Y": 1}, due=2, weight=3), job("B", {"X": 3}, family="b")]
    env = ShopEnv(Shop(machines=machines, jobs=jobs), actions="operations", slots=4)
    observation, _ = env.reset()
    assert dict(zip(env.shop_features, observation["shop"].tolist(), strict=True)) == pytest.approx(
        {"jobs": 1, "busy": 0, "down": 0, "options": 3, "least_time": 1, "mean_time": 1.5, "most_time": 2}
        | {"mean_setup": 1 / 6, "mean_work_left": 1.5, "least_slack": -0.5, "mean_slack": -0.5, "late": 2 / 3}
    )
    assert dict(zip(env.option_features, observation["options"].T.tolist(), strict=True)) == {
        "time": [2, 1, 1.5, 0],
        "extra_time": [1, 0, 0, 0],
        "setup": [0, 0, 0.5, 0],
        "work_left": [1.5, 1.5, 1.5, 0],
        "operations_left": [2, 2, 1, 0],
        "next_time": [0.5, 0.5, 0, 0],
        "next_queue": [0.5, 0.5, 0, 0],
        "waited": [0, 0, 0, 0],
        "weight": [3, 3, 1, 0],
        "has_due": [1, 1, 0, 0],
        "slack": [-0.5, -0.5, 0, 0],
    }
    assert observation["action_mask"].tolist() == env.action_masks().tolist() == [True, True, True, False]


def test_a_masked_action_counts_as_the_first_and_is_reported():
    env = ShopEnv(TWO, actions="operations")
    env.reset()
    assert [env.step(action)[4]["was_masked"] for action in (1, 2, 0)] == [False, True, False]
    assert [row.job for row in env.simulation.run.operations] == ["B", "A", "B"]


def test_more_options_than_slots_and_far_off_dates_stay_within_the_space():
    shop = shop_of(*(job(name, {"M": 1}, due=1e8) for name in "ABCD"))
    env = ShopEnv(shop, actions="operations", slots=2)
    rewards_of(env, lambda _: 1)
    assert [row.job for row in env.simulation.run.operations] == [*"BCDA"]


def test_a_fork_has_rewards_of_its_own():
    env = ShopEnv(TWO, objective="weighted_tardiness", actions=["spt", "lpt"])
    env.reset()
    assert env.step(0)[1] == 0
    fork = env.fork()
    assert [fork.step(0)[1], fork.step(0)[1], env.step(1)[1], env.step(1)[1]] == [-4, -6, -6, -1]


def test_a_run_without_work_has_one_step():
    scenario = Scenario(shop=shop_of(machines=["M"]), arrivals={"rate": 1, "count": 0, "jobs": TWO.jobs})
    env = ShopEnv(scenario, objective="flow_time")
    assert rewards_of(env) == [0]
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"actions": "spt"}, "'rules', 'operations' or a list"),
        ({"actions": ["reoptimize"]}, "unknown rule"),
        ({"slots": 3}, "only for actions='operations'"),
        ({"actions": "operations", "slots": 0}, "slots must be a whole number from 1"),
        ({"objective": "max_workload"}, "a run has no figure max_workload"),
        ({"objective": len}, "an objective by name"),
        ({"objective": "makespan,flow_time"}, "Pareto front"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        ShopEnv(TWO, **settings)


@pytest.mark.parametrize("action", [-1, 2, 0.0, "spt", None])
def test_what_is_no_action_is_refused(action):
    env = ShopEnv(TWO, actions=["spt", "lpt"])
    env.reset()
    for use in (env.step, lambda _: simulate(TWO, strategy=env.strategy(lambda _: action))):
        with pytest.raises(InputError, match="an action is a whole number from 0 to 1"):
            use(action)


def test_without_gymnasium_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    for name in ("twin.learning", "twin.learning.environment"):
        monkeypatch.delitem(sys.modules, name)
    with pytest.raises(InputError, match="needs the package 'gymnasium', from the extra 'gym'"):
        importlib.import_module("twin.learning")


def test_a_generator_is_stepped_and_its_jobs_weigh_alike_from_the_start():
    generator = {"utilisation": 0.5, "times": 5, "gaps": {"model": "constant"}, "until": 100}
    scenario = Scenario(shop={"machines": [{"id": "M"}]}, generator=generator)  # ten jobs, and none waits
    assert rewards_of(ShopEnv(scenario, objective="flow_time")) == pytest.approx([-0.5] * 10)
    run = Simulation(scenario).fork().finish("spt")
    assert run.events == simulate(scenario, strategy="dispatch:spt").events
