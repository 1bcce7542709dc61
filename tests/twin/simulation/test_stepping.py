import random
from itertools import count, cycle

import pytest

from scheduler import InputError, Shop
from scheduler.kernels.dispatch.rules import RULES
from tests.constrained import assert_keeps_constraints, constrained_scenario, shop_with_everything
from tests.shops import job, random_scenario, shop_of
from tests.staffed import assert_shares_fairly, one_step, staffed_scenario, staffed_shop_with_everything
from twin import Dispatch, simulate
from twin.planning import machine_queues
from twin.planning.dispatching import Agent
from twin.simulation.stepping import Simulation
from twin.state.history import History

KINDS = {
    "plain": random_scenario,
    "constrained": lambda seed: constrained_scenario(seed, inspects=True),
    "pinned": shop_with_everything,
    "staffed": lambda seed: staffed_scenario(seed, inspects=True),
    "staffed and pinned": staffed_shop_with_everything,
}
THREE = shop_of(job("A", {"M": 3}), job("B", {"M": 1}), job("C", {"M": 2}))


def order_of(run):
    return "".join(row.job for row in run.operations)


def at_random(seed, rules=()):
    draw = random.Random(seed)
    return lambda choice: draw.choice([*choice.options, *rules])


def played(simulation, choose):
    while simulation.choice:
        simulation.act(choose(simulation.choice))
    return simulation.run


@pytest.mark.parametrize("kind", KINDS)
def test_one_rule_at_every_choice_gives_the_run_of_that_rule(kind):
    for seed, rule in enumerate(RULES):
        scenario = KINDS[kind](seed)
        run = Simulation(scenario, seed=seed, replication=2).finish(rule)
        assert run.events == simulate(scenario, strategy=f"dispatch:{rule}", seed=seed, replication=2).events


def test_and_so_it_does_where_queues_are_long(monkeypatch):
    monkeypatch.setattr(machine_queues, "MOST_WEIGHED_TOGETHER", 2)
    monkeypatch.setattr(machine_queues, "FRONT_OF_A_QUEUE", 1)
    for scenario in map(random_scenario, range(5)):
        assert Simulation(scenario).finish("lpt").events == simulate(scenario, strategy="dispatch:lpt").events


@pytest.mark.parametrize(
    ("rules", "order"),
    [
        (["spt", "lpt"], "BDCA"),
        (["lpt", "wspt"], "DBAC"),
        (["lpt", Dispatch(lambda it: it.now)], "DACB"),  # ties go to the one that came first
        ([Dispatch(lambda job, step: job.id != "C"), "dispatch:lpt"], "CDAB"),
    ],
)
def test_each_choice_may_have_another_rule(rules, order):
    shop = shop_of(*THREE.jobs, job("D", {"M": 4}))
    in_turn = cycle(rules)
    assert order_of(played(Simulation(shop), lambda _: next(in_turn))) == order


def test_a_choice_shows_the_floor():
    shop = shop_of(
        job("A", {"X": 2}, {"Y": 1, "Z": 5}), job("B", {"Y": 9}, release=1), job("C", {"X": 3}, release=1)
    )
    simulation = Simulation(shop)
    simulation.act("fifo")
    simulation.act("fifo")
    choice = simulation.choice
    assert (choice.now, choice.running, choice.down) == (2, {"Y": ("B", 1)}, [])
    assert (choice.machines, [it.id for it in choice.jobs], choice.typical_time) == ([*"XYZ"], [*"ABC"], 3.75)
    seen = [(it.job.id, it.step, it.machine, it.time, it.waited) for it in choice.options]
    assert seen == [("C", 1, "X", 3, 1), ("A", 2, "Z", 5, 0)]


def test_an_option_takes_its_machine_and_a_rule_gives_out_the_rest():
    simulation = Simulation(shop_of(job("A", {"X": 1, "Y": 9}), job("B", {"X": 2, "Y": 1})))
    simulation.act(simulation.choice.options[1])
    assert [(it.job.id, it.machine) for it in simulation.choice.options] == [("B", "X")]
    rows = simulation.finish("spt").operations
    assert [(row.job, row.machine, row.start) for row in rows] == [("B", "X", 0), ("A", "Y", 0)]


def test_a_pinned_operation_goes_first():
    jobs = [one_step("A", "M", 1), one_step("B", "M", 1, pinned={"machine": "M", "start": 0})]
    choice = Simulation(Shop(machines=[{"id": "M"}], jobs=jobs)).choice
    assert [it.job.id for it in choice.options] == ["B"]


@pytest.mark.parametrize("kind", KINDS)
def test_any_answers_give_a_feasible_run_and_an_agent_gives_the_same(kind):
    for seed in range(4):
        scenario, rules = KINDS[kind](seed), ["spt", "atcs"] * (seed % 2)
        run = played(Simulation(scenario, seed=seed), at_random(seed, rules))
        assert run == simulate(scenario, strategy=Agent(at_random(seed, rules)), seed=seed)
        history = History.of(run.shop, run.events)
        assert history.jobs.keys() == history.completion.keys() | history.cancelled.keys()
        if kind == "pinned":
            assert_keeps_constraints(run.shop, history.jobs, run.operations, is_planned=False)
        assert_shares_fairly(run.shop, history.jobs, run.operations)


def test_a_fork_goes_its_own_way():
    simulation = Simulation(THREE)
    simulation.act(simulation.choice.options[2])
    fork = simulation.fork()
    fork.act(simulation.choice.options[1])
    assert (order_of(fork.finish("fifo")), order_of(simulation.finish("fifo"))) == ("CBA", "CAB")
    assert simulation.fork().run == simulation.run


def test_a_fork_meets_the_same_future():
    simulation, choose = Simulation(staffed_scenario(1), seed=4, replication=1), at_random(0, ["rr"])
    for _ in range(6):
        simulation.act(choose(simulation.choice))
    assert simulation.fork().finish("atc") == simulation.finish("atc")


def test_a_rule_with_a_memory_cannot_be_forked():
    simulation, calls = Simulation(THREE), count()
    simulation.act(Dispatch(lambda it: it.time if next(calls) < 3 else -it.time))
    with pytest.raises(InputError, match="a rule gave other priorities"):
        simulation.fork()


def test_a_run_that_an_error_stopped_does_not_pass_for_a_whole_one():
    simulation = Simulation(THREE)
    simulation.act("spt")
    with pytest.raises(ZeroDivisionError):
        simulation.act(Dispatch(lambda it: 1 / 0))
    with pytest.raises(InputError, match="an error has stopped the run"):
        simulation.act("spt")
    with pytest.raises(InputError, match="has not ended"):
        simulation.finish("spt")
    assert order_of(simulation.fork().finish("lpt")) == "BAC"


def test_a_bad_answer_is_refused_and_changes_nothing():
    simulation = Simulation(THREE)
    simulation.act(gone := simulation.choice.options[0])
    for answer, cause in [
        ("sptt", "did you mean 'spt'"),
        (gone, "at time 3: .* is neither a rule nor one of the options"),
        (0, "neither a rule"),
        (Agent(print), "a rule is a name"),
        (Dispatch(lambda: 0), "a function of a Decision"),
    ]:
        with pytest.raises(InputError, match=cause):
            simulation.act(answer)
    assert order_of(simulation.finish("spt")) == "ABC"
    with pytest.raises(InputError, match="the run has ended"):
        simulation.act("spt")
