import statistics

import pytest

from scenarios import load_scenario
from tests.oracles import assert_lawful
from tests.shops import TIME_KINDS, job, random_scenario, random_shop, shop_of
from twin import Exact, Scenario, simulate

STRATEGIES = ["reoptimize", "stable", "append", "fill-gaps", "right-shift", "dispatch:spt", "dispatch:edd"]
TRIGGERS = ["if-affected", "always", "periodic:2.5"]


def story(run, *types):
    return [(event.time, event.type) for event in run.events if event.type in types]


def failure(time, until=None, machine="X"):
    return {"type": "machine.failed", "time": time, "machine": machine, "until": until}


@pytest.mark.kernels
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_trace_is_lawful(strategy):
    for seed in range(36):
        trigger = TRIGGERS[seed // len(TIME_KINDS) % 3]
        assert_lawful(
            simulate(random_scenario(seed), strategy=strategy, trigger=trigger, effort=40, seed=seed)
        )


@pytest.mark.parametrize("kind", TIME_KINDS)
@pytest.mark.parametrize("trigger", ["if-affected", "always"])
def test_with_exact_durations_and_no_events_the_run_equals_the_plan(kind, trigger):
    for seed in range(8):
        scenario = Scenario(shop=random_shop(seed, kind, jobs=8, steps=5), durations=Exact())
        run = simulate(scenario, trigger=trigger, effort=40)
        (plan,) = run.plans
        assert set(run.operations) == set(plan.operations)
        assert run.figures["overruns"] == 0


def test_seed_and_effort_fix_the_trace_on_one_thread_and_on_two():
    scenario = load_scenario("reman4")
    one, two = (simulate(scenario, seed=5, threads=threads) for threads in (1, 2))
    assert one.reschedules > 2
    assert one.events == two.events
    assert one.events != simulate(scenario, seed=6).events


def test_every_strategy_meets_the_same_future():
    shop = shop_of(*(job(name, {"X": (1, 3, 8)}, {"Y": (2, 3, 9)}) for name in "ABCD"), machines="XYZ")
    breakdowns = {"mean_time_between": 3, "mean_repair": 1, "machines": ["Z"]}
    scenario = Scenario(shop=shop, arrivals={"rate": 0.5, "count": 4}, breakdowns=breakdowns)

    def future(**settings):
        run = simulate(scenario, effort=20, **settings)
        outside = [each for each in story(run, "job.arrived", "machine.failed") if each[0] < 20]
        return outside, {row.key: round(row.end - row.start, 6) for row in run.operations}

    assert future(strategy="reoptimize") == future(strategy="dispatch:lpt") == future(strategy="append")
    assert future(strategy="append") != future(strategy="append", replication=1)


@pytest.mark.parametrize(("strategy", "count"), [("dispatch:fifo", 20_000), ("right-shift", 4000)])
def test_one_machine_with_poisson_arrivals_waits_as_the_mg1_formula_says(strategy, count):
    least, mode, most, rate = 0, 1, 8, 0.15
    mean = (least + mode + most) / 3
    variance = (least**2 + mode**2 + most**2 - least * mode - least * most - mode * most) / 18
    formula = rate * (variance + mean**2) / (2 * (1 - rate * mean))  # Pollaczek-Khinchine: 1.66
    arrivals = {"rate": rate, "count": count, "jobs": [job("J", {"X": (least, mode, most)})]}
    run = simulate(Scenario(shop=shop_of(machines=["X"]), arrivals=arrivals), strategy=strategy)
    arrived = {event.jobs[0].id: event.time for event in run.events if event.type == "job.arrived"}
    wait = statistics.mean(row.start - arrived[row.job] for row in run.operations)
    # About three standard errors. Constant times would give 26% less, and exponential ones 48% more.
    assert wait == pytest.approx(formula, rel=9 / count**0.5)


def test_a_failure_pauses_an_operation_which_then_resumes():
    run = simulate(Scenario(shop=shop_of(job("A", {"X": 5}, {"X": 1})), events=[failure(2, until=6)]))
    assert [(row.start, row.end) for row in run.operations] == [(0, 9), (9, 10)]
    assert story(run, "machine.restored", "operation.overran") == [(6, "machine.restored")]
    assert run.figures["utilisation"] == 0.6


def test_work_that_ends_as_its_machine_fails_is_done():
    run = simulate(Scenario(shop=shop_of(job("A", {"X": 0.1}, {"X": 0.2})), events=[failure(0.3, until=50)]))
    assert run.makespan == 0.3


@pytest.mark.parametrize(
    ("events", "back"),
    [
        ([failure(1, until=3), {"type": "machine.restored", "time": 8, "machine": "X"}], [8]),
        ([failure(1, until=30), {"type": "machine.restored", "time": 2, "machine": "X"}], [2]),
        ([failure(1, until=6), failure(2, until=3)], [6]),
        ([failure(1, until=2), failure(2, until=3)], [3]),
        ([failure(4, until=5), failure(1, until=2)], [2, 5]),
        ([failure(1, until=1)], [1]),
    ],
)
def test_when_a_machine_comes_back(events, back):
    run = simulate(Scenario(shop=shop_of(job("A", {"X": 10})), events=events))
    assert [time for time, _ in story(run, "machine.restored")] == back


def test_a_cancelled_job_finishes_its_running_operation_and_no_more():
    shop = shop_of(job("A", {"X": 4}, {"X": 9}), job("B", {"X": 1}, release=1))
    run = simulate(Scenario(shop=shop, events=[{"type": "job.cancelled", "time": 2, "job": "A"}]))
    assert [(row.key, row.end) for row in run.operations] == [(("A", 1), 4), (("B", 1), 5)]
    assert (run.figures["jobs_finished"], run.figures["jobs_cancelled"]) == (1, 1)


def test_a_changed_due_date_steers_dispatching_and_counts_in_the_figures():
    shop = shop_of(job("A", {"X": 2}, due=2), job("B", {"X": 2}, due=8), job("C", {"X": 2}, due=9))
    change = {"type": "job.changed", "time": 1, "job": "C", "due": 3, "weight": 5}
    run = simulate(Scenario(shop=shop, events=[change]), strategy="dispatch:edd")
    assert [row.job for row in run.operations] == ["A", "C", "B"]
    assert (run.figures["weighted_tardiness"], run.plans) == (5, [])


def test_an_overrun_is_noticed_at_the_expected_end_and_again_if_the_new_guess_passes():
    scenario = Scenario(shop=shop_of(job("A", {"X": (0, 1, 28)})))
    run = next(run for seed in range(99) if (run := simulate(scenario, seed=seed)).makespan > 20)
    overruns = [(event.time, event.remaining) for event in run.events if event.type == "operation.overran"]
    assert overruns[:3] == [(1, 9), (10, 6), (16, 4)]


def test_the_clock_keeps_working_far_from_zero():
    shop = shop_of(job("A", {"X": (0.1, 0.2, 0.9)}, {"X": 1 / 3}, release=9e11))
    for seed in range(10):
        assert 0.4 < simulate(shop, seed=seed, trigger="periodic:0.1").makespan - 9e11 < 1.3


def test_random_arrivals_keep_their_lead_time_and_stop_when_told():
    arrivals = {"rate": 1, "until": 30, "jobs": [job("J", {"X": 0.5}, release=1, due=4)]}
    run = simulate(Scenario(shop=shop_of(machines=["X"]), arrivals=arrivals), strategy="dispatch:fifo")
    events = [event for event in run.events if event.type == "job.arrived"]
    assert 15 < len(events) < 45
    assert events[-1].time <= 30
    assert [event.jobs[0].due - event.time for event in events] == pytest.approx([3] * len(events))


def test_scripted_ids_are_kept_and_never_clash_with_the_floors():
    script = [{"type": "clock.ticked", "time": 1, "id": name} for name in ("mine", None, "floor-1")]
    run = simulate(Scenario(shop=shop_of(machines=["X"]), events=script))
    assert [event.id for event in run.events] == ["plan-1", "mine", "floor-1", "floor-1+"]
