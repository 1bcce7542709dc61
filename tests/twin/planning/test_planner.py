import statistics
from itertools import pairwise

import pytest

from events import OperationStarted
from scenarios import load_scenario
from scheduler import InputError
from scheduler.algorithms import algorithm_from
from scheduler.objectives.goal import LEAST_MAKESPAN
from scheduler.stochastic.streams import RandomStreams
from tests.oracles import assert_lawful, queue_of
from tests.shops import job, random_scenario, shop_of
from twin import Dispatch, Exact, Periodic, Pins, Scenario, Stable, simulate
from twin.planning.appraisal import end_of
from twin.planning.loop import Twin
from twin.planning.planner import Planner
from twin.planning.strategies import right_shift
from twin.planning.triggers import always
from twin.state.shop_state import ShopState


def arrival(time, *jobs):
    return {"type": "job.arrived", "time": time, "jobs": jobs}


# Y idles until 4 and then works until 10. N arrives at 1.
def with_arrival(*steps):
    return Scenario(
        shop=shop_of(job("A", {"X": 4}, {"Y": 6}), machines="XYZ"), events=[arrival(1, job("N", *steps))]
    )


@pytest.mark.parametrize(
    ("strategy", "if_it_fits_the_gap", "if_it_does_not"),
    [("append", 13, 14), ("right-shift", 13, 14), ("fill-gaps", 10, 14), ("reoptimize", 10, 11)],
)
def test_the_strategies_by_hand(strategy, if_it_fits_the_gap, if_it_does_not):
    assert simulate(with_arrival({"Y": 3}), strategy=strategy).makespan == if_it_fits_the_gap
    assert simulate(with_arrival({"Y": 4}), strategy=strategy).makespan == if_it_does_not


@pytest.mark.parametrize(
    ("window", "price", "makespan"), [(0, 0, 11), (3, 0, 11), (3.1, 0, 14), (0, 2.9, 11), (0, 3.1, 14)]
)
def test_stable_freezes_its_window_and_changes_only_for_a_gain_above_the_price(window, price, makespan):
    assert simulate(with_arrival({"Y": 4}), strategy=Stable(window, price)).makespan == makespan


@pytest.mark.parametrize("strategy", ["append", "fill-gaps", "right-shift"])
def test_some_strategies_never_resequence(strategy):
    for seed in range(30):
        run = simulate(random_scenario(seed), strategy=strategy, trigger="always", effort=40)
        for old, new in pairwise(run.plans):
            shared = {row.key for row in old.operations} & {row.key for row in new.operations}
            for machine in run.shop.machine_ids:
                assert queue_of(old, machine, shared) == queue_of(new, machine, shared)


@pytest.mark.parametrize("algorithm", ["hybrid", "rule:spt"])
def test_fill_gaps_delays_nothing(algorithm):
    scenario = load_scenario("reman4").model_copy(update={"durations": Exact()})
    run = simulate(scenario, strategy="fill-gaps", algorithm=algorithm, effort=100)
    really = {row.key: row.start for row in run.operations}
    assert run.reschedules == 2
    assert all(really[row.key] == row.start for plan in run.plans for row in plan.operations)


def test_reoptimizing_beats_keeping_the_order():
    def mean_makespan(strategy):
        scenario = load_scenario("reman4")
        return statistics.mean(
            simulate(scenario, strategy=strategy, effort=200, seed=n).makespan for n in range(5)
        )

    assert mean_makespan("reoptimize") < 0.9 * min(mean_makespan("append"), mean_makespan("right-shift"))


def test_an_answer_is_never_worse_than_doing_nothing():
    repaired = {}

    def watching(situation):
        repaired[situation.now] = situation.makespan
        return Pins()

    run = simulate(load_scenario("reman3"), strategy=watching, trigger="always", algorithm="rule:lpt")
    assert run.reschedules >= 3
    assert all(plan.makespan <= repaired[plan.time] for plan in run.plans[1:])


class TestClairvoyance:
    NOW = 20

    def assert_same_past(self, run, other):
        past = [[event for event in each.events if event.time <= self.NOW] for each in (run, other)]
        assert past[0] == past[1]
        assert run.events != other.events

    @pytest.fixture(params=["reoptimize", "stable", "fill-gaps", "append", "right-shift", "dispatch:mwr"])
    def run_of(self, request):
        return lambda scenario: simulate(scenario, strategy=request.param, effort=100, seed=2)

    def test_later_events_leave_no_mark(self, run_of):
        scenario = load_scenario("reman3")  # jobs arrive at 15, 25 and 35
        failure = {"type": "machine.failed", "time": 12, "machine": "M2"}

        def restored(time):
            return {"type": "machine.restored", "time": time, "machine": "M2"}

        other_future = [
            restored(45),
            arrival(self.NOW + 0.001, job("N", {"M1": 30})),
            {"type": "job.cancelled", "time": 21, "job": "J1"},
            {"type": "machine.failed", "time": 22, "machine": "M1", "until": 60},
        ]
        self.assert_same_past(
            run_of(Scenario(shop=scenario.shop, events=[*scenario.events, failure, restored(21)])),
            run_of(Scenario(shop=scenario.shop, events=[scenario.events[0], failure, *other_future])),
        )

    def test_true_durations_and_repair_times_leave_no_mark(self, run_of, monkeypatch):
        shop = load_scenario("reman3").shop
        scenario = Scenario(shop=shop, breakdowns={"mean_time_between": 25, "mean_repair": 12})
        run = run_of(scenario)
        unfinished = {(f"job {row.job}", row.operation) for row in run.operations if row.end > self.NOW}
        assert any(row.start < self.NOW < row.end for row in run.operations)
        for machine in shop.machine_ids:
            past = [
                e.type for e in run.events if e.time <= self.NOW and getattr(e, "machine", None) == machine
            ]
            unfinished.add((f"repair {machine}", past.count("machine.restored") + 1))

        def slower(streams, stream, index, uniform=RandomStreams.uniform):
            value = uniform(streams, stream, index)
            return value / 2 if (stream, index) in unfinished else value

        def longest(streams, job, step, of_operation=RandomStreams.of_operation):
            return 1 - 1e-12 if (f"job {job}", step) in unfinished else of_operation(streams, job, step)

        monkeypatch.setattr(RandomStreams, "of_operation", longest)
        monkeypatch.setattr(RandomStreams, "uniform", slower)
        self.assert_same_past(run, run_of(scenario))


def reviews(scenario, trigger):
    """The times at which the strategy is asked."""
    times = []
    simulate(scenario, strategy=lambda situation: times.append(situation.now), trigger=trigger)
    return times


def test_triggers_by_hand():
    events = [
        arrival(1, job("harmless", {"Z": 1})),
        {"type": "machine.failed", "time": 2, "machine": "Y", "until": 4},  # Y is idle until then
        {"type": "machine.failed", "time": 3, "machine": "X", "until": 9},
        {"type": "machine.restored", "time": 5.5, "machine": "X"},
    ]
    scenario = Scenario(shop=shop_of(job("A", {"X": 4}, {"Y": 6}), machines="XYZ"), events=events)
    assert reviews(scenario, "if-affected") == [3, 5.5]
    assert reviews(scenario, "always") == [1, 2, 3, 4, 5.5]
    assert reviews(scenario, "periodic:2.5") == reviews(scenario, Periodic(2.5)) == [2.5, 5]
    assert reviews(scenario, lambda situation: bool(situation.new)) == [1]


def test_work_leaves_a_machine_that_stays_down_longer_than_announced():
    shop = shop_of(job("A", {"X": 2, "Y": 6}, release=1))
    events = [
        {"type": "machine.failed", "time": 0.5, "machine": "X", "until": 2},
        {"type": "machine.restored", "time": 500, "machine": "X"},
    ]
    run = simulate(Scenario(shop=shop, events=events))
    assert [(row.machine, row.start) for row in run.operations] == [("Y", 7.5)]
    assert run.plans[1].reason == "X is still down. Replanned to end at 13.5; left alone, at 16.5."


def test_the_quick_estimate_of_the_end_equals_a_full_timing(monkeypatch):
    compared, states, revise = [], [], Planner.revise

    def watched(planner, state, *arguments):
        states.append(state)
        return revise(planner, state, *arguments)

    monkeypatch.setattr(Planner, "revise", watched)

    def comparing(situation):
        timed = end_of(states[-1], situation.graph)
        compared.append(situation.makespan == pytest.approx(timed))
        return False

    for seed in range(24):
        simulate(random_scenario(seed), trigger=comparing, effort=10)
    assert len(compared) > 200
    assert all(compared)


@pytest.mark.parametrize("fill_gaps", [False, True])
def test_a_users_strategy_may_pin_anything(fill_gaps):
    pinned = {}

    class PinSecondSteps:
        def __call__(self, situation):
            pinned[situation.now] = {row.key: row.machine for row in situation.plan if row.operation == 2}
            return Pins(pinned[situation.now], fill_gaps=fill_gaps)

    for seed in range(18):
        pinned.clear()
        run = simulate(random_scenario(seed), strategy=PinSecondSteps(), trigger="always", effort=40)
        assert_lawful(run)
        for plan in {plan.time: plan for plan in run.plans[1:]}.values():
            assert all(pinned[plan.time].get(row.key, row.machine) == row.machine for row in plan.operations)


def test_a_users_dispatching_rule():
    shop = shop_of(job("A", {"X": 1}), job("B", {"X": 1}, weight=9), job("C", {"X": 1}, weight=4))
    run = simulate(shop, strategy=Dispatch(lambda job, step: -job.weight))
    assert [row.job for row in run.operations] == ["B", "C", "A"]


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        (lambda situation: Pins([("A", 1)]), "not a waiting"),
        (lambda situation: [], "must return Pins or None"),
        (Stable, r"such as Stable\(\)"),
    ],
)
def test_a_faulty_strategy_is_told_what_is_wrong(strategy, message):
    with pytest.raises(InputError, match=message):
        simulate(with_arrival({"Y": 4}), strategy=strategy)


def test_when_the_floor_departs_from_the_plan_the_plan_gives_way():
    shop = shop_of(job("A", {"X": 1, "Y": 5}, {"X": 1}))
    twin = Twin(
        ShopState(shop, Exact()),
        Planner(right_shift, always, algorithm_from("hybrid"), LEAST_MAKESPAN, 10, (0,), 1),
    )
    twin.respond(0)
    assert twin.starts() == {("A", 1): "X"}
    twin.observe(OperationStarted(time=0, job="A", operation=1, machine="Y"))
    (plan,) = twin.respond(0)
    assert [(row.key, row.start) for row in plan.operations] == [(("A", 2), 5)]
