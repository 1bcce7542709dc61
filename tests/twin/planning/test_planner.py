import pytest

from events import OperationStarted
from scenarios import load_scenario
from scheduler.algorithms import algorithm_from
from scheduler.model.plan import Resources
from scheduler.objectives.goal import LEAST_MAKESPAN
from scheduler.stochastic.streams import RandomStreams
from tests.shops import arrival, job, shop_of
from twin import Exact, Pins, Scenario, simulate
from twin.planning.loop import Twin
from twin.planning.planner import Planner
from twin.planning.strategies import right_shift
from twin.planning.triggers import always
from twin.state.shop_state import ShopState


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


def test_work_leaves_a_machine_that_stays_down_longer_than_announced():
    shop = shop_of(job("A", {"X": 2, "Y": 6}, release=1))
    events = [
        {"type": "machine.failed", "time": 0.5, "machine": "X", "until": 2},
        {"type": "machine.restored", "time": 500, "machine": "X"},
    ]
    run = simulate(Scenario(shop=shop, events=events))
    assert [(row.machine, row.start) for row in run.operations] == [("Y", 7.5)]
    assert run.plans[1].reason == "X is still down. Replanned to end at 13.5; left alone, at 16.5."


def test_when_the_floor_departs_from_the_plan_the_plan_gives_way():
    shop = shop_of(job("A", {"X": 1, "Y": 5}, {"X": 1}))
    twin = Twin(
        ShopState(shop, Exact()),
        Planner(right_shift, always, algorithm_from("hybrid"), LEAST_MAKESPAN, 10, (0,), 1),
    )
    twin.respond(0)
    assert twin.starts() == {("A", 1): Resources("X")}
    twin.observe(OperationStarted(time=0, job="A", operation=1, machine="Y"))
    (plan,) = twin.respond(0)
    assert [(row.key, row.start) for row in plan.operations] == [(("A", 2), 5)]
