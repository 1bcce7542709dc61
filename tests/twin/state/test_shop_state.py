from events.types import EVENT_TYPES
from tests.shops import job, shop_of
from twin import Exact
from twin.state.history import History
from twin.state.shop_state import ShopState


def test_the_history_and_the_state_agree_on_what_an_event_without_effect_does():
    shop = shop_of(job("A", {"X": 2}, due=5))
    events = [
        EVENT_TYPES[name](time=time, job="A", **fields)
        for time, name, fields in [
            (0, "operation.started", {"operation": 1, "machine": "X"}),
            (1, "operation.skipped", {"operation": 1}),
            (2, "operation.finished", {"operation": 1}),
            (3, "job.changed", {"due": 1}),
            (4, "job.cancelled", {}),
        ]
    ]
    state, history = ShopState(shop, Exact()), History.of(shop, events)
    for event in events:
        state.apply(event)
    assert (history.completion, history.skipped, history.cancelled) == ({"A": 2}, set(), {})
    assert history.jobs["A"] == state.finished["A"].job == shop.jobs[0]
