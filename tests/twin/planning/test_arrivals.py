"""Leaving room for work that has not arrived."""

import pytest
from pytest import approx

from scenarios.benchmarks.generated_orders import BookShape, arriving_book, job_stream
from scheduler.objectives.goal import Goal
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from tests.shops import arrival, job, shop_of
from twin import Pins, Scenario, simulate
from twin.planning import arrivals
from twin.planning.arrivals import ArrivalRates


@pytest.fixture
def sure_at_once(monkeypatch):
    monkeypatch.setattr(arrivals, "ARRIVALS_FOR_HALF", 0)


def rates_after(*times):
    rates = ArrivalRates()
    for time in times:
        rates.note(time, [job("J", {"A": 1}, {"A": 1, "B": 1})])
    return rates


def test_rates_are_those_seen_so_far_and_end_after_a_long_pause(sure_at_once):
    assert rates_after(10, 20, 20).at(20) == {}  # two arrivals
    rates = rates_after(10, 20, 30)
    assert [rates.at(now) for now in (30, 50, 90)] == [
        approx({"A": 0.15, "B": 0.05}),
        approx({"A": 0.075, "B": 0.025}),
        {},
    ]


def test_a_few_arrivals_promise_little():
    assert rates_after(*range(20)).at(19)["B"] == approx(0.5 * 20 / 100)


def test_a_pause_that_has_been_seen_before_is_no_end():
    assert rates_after(*range(20), *range(100, 120)).at(200)


def test_old_arrivals_are_forgotten(monkeypatch, sure_at_once):
    monkeypatch.setattr(arrivals, "MOST_ARRIVALS_KEPT", 3)
    assert rates_after(0, 100, 200, 201, 202).at(202) == approx({"A": 1.5, "B": 0.5})


@pytest.mark.parametrize(("end", "share"), [(9, 0.06), (15, 0.06), (16, 0.375)])
def test_only_the_weight_of_clearly_late_jobs_puts_arrivals_at_risk(end, share):
    rates, heavy = ArrivalRates(), job("heavy", {"A": 10}, due=10, weight=3)
    for _ in range(100):
        rates.note_plan([(heavy, end), (job("undated", {"A": 1}), 99)])
    assert rates.share_at_risk == approx(share)


def test_leaving_room_does_not_lose_to_a_rule_where_most_orders_can_be_on_time():
    book = arriving_book(120, 32, BookShape(longest_setup=0, load=0.88, allowance=2.2))
    ours, rule = (
        simulate(book, strategy=name, objective="weighted_tardiness").figures["weighted_tardiness"]
        for name in ("reoptimize", "dispatch:atc")
    )
    assert ours < 0.8 * rule


def with_a_choice(*later):
    """At 30, the known jobs do best if M idles until "heavy" comes, at 34."""
    fillers = [arrival(time, job(f"F{time}", {"M": 2})) for time in range(21, 30, 3)]
    choice = arrival(30, job("long", {"M": 20}, due=99), job("heavy", {"N": 4}, {"M": 2}, due=49, weight=1))
    return Scenario(shop=shop_of(job("start", {"M": 1, "N": 1}, due=9)), events=[*fillers, choice, *later])


def start_of_long(scenario, strategy):
    run = simulate(scenario, strategy=strategy, objective="weighted_tardiness", effort=100)
    return next(row.start for row in run.operations if row.job == "long")


@pytest.mark.parametrize("strategy", ["reoptimize", "stable"])
def test_a_machine_does_not_idle_for_a_small_gain_while_more_work_is_expected(strategy, sure_at_once):
    assert start_of_long(with_a_choice(), strategy) == 30
    assert start_of_long(with_a_choice(), f"{strategy}:myopic") == 36


def test_the_plan_is_reviewed_once_arrivals_have_ended():
    times = []
    scenario = with_a_choice(arrival(31, job("last", {"M": 90}), job("behind it", {"M": 90})))
    simulate(scenario, objective="flow_time", effort=20, strategy=lambda it: times.append(it.now) or Pins())
    assert times[-2:] == [31, 31 + 6 * 10 / 4]


def test_a_stream_flows_faster_than_under_the_best_rule_or_without_anticipation():
    def flow_time(strategy):
        return simulate(
            job_stream(250, seed=2), strategy=strategy, objective="flow_time", effort=400
        ).figures["flow_time"]

    assert flow_time("reoptimize") < 0.98 * min(
        map(flow_time, ["reoptimize:myopic", "dispatch:2pt+winq+npt"])
    )


@pytest.mark.parametrize(("count", "release", "factor"), [(13, 0, 1), (39, 0, 3), (39, 20, 1), (130, 0, 5)])
def test_idle_time_costs_more_the_more_work_is_in_the_shop(count, release, factor):
    def price(count):
        shop = shop_of(
            job("first", {"A": 1}), *(job(f"J{n}", {"A": 1}, release=release) for n in range(count - 1))
        )
        scoring = Problem(Backlog.of(shop), Goal.of("flow_time"), arrival_rates={"A": 0.5}).scoring
        return scoring.delay_price[0] * count  # the mean flow time gives each job that share

    assert price(count) == approx(factor * price(2))
