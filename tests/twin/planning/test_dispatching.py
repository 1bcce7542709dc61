from events import OperationStarted
from tests.shops import job, shop_of
from twin import Dispatch, simulate
from twin.planning import machine_queues


def test_a_long_queue_is_served_in_the_order_of_the_rule(monkeypatch):
    monkeypatch.setattr(machine_queues, "MOST_WEIGHED_TOGETHER", 3)
    monkeypatch.setattr(machine_queues, "FRONT_OF_A_QUEUE", 2)
    times = [7, 3, 9, 1, 8, 2, 6, 5, 4]
    shop = shop_of(*(job(f"J{time}", {"M": time}) for time in times), job("late", {"M": 0.5}, release=4))
    started = [
        each.job
        for each in simulate(shop, strategy="dispatch:spt").events
        if isinstance(each, OperationStarted)
    ]
    assert started == ["J1", "J2", "J3", "late", "J4", "J5", "J6", "J7", "J8", "J9"]


def test_a_users_dispatching_rule():
    shop = shop_of(job("A", {"X": 1}), job("B", {"X": 1}, weight=9), job("C", {"X": 1}, weight=4))
    run = simulate(shop, strategy=Dispatch(lambda job, step: -job.weight))
    assert [row.job for row in run.operations] == ["B", "C", "A"]
