import json

import pytest

from events import read_history
from events.codec import encode
from scheduler import InputError, Shop
from tests.shops import job
from tests.twin.live.helpers import (
    SHOP,
    arrived,
    doing,
    event,
    finished,
    retracted,
    rows_of,
    started,
    state_after,
    take,
)

A, B = SHOP.jobs


def changed(**fields):
    return Shop(**dict(SHOP) | fields)


def machines(*names, **closed):
    return [{"id": name, "closed": closed.get(name, ())} for name in names]


@pytest.fixture
def begun(open_twin):
    with open_twin() as twin:
        take(twin, started(0, "A", 1, "M1"), arrived(1, job("C", {"M3": 1, "M2": 9})))
        take(twin, event(1, "job.changed", job="B", due=12))


def test_another_machine_other_hours_and_a_corrected_time_keep_the_state(begun, open_twin):
    jobs = [job("A", {"M1": 7, "M2": 6}, {"M4": 2}, due=8), B, job("D", {"M4": 1})]
    shop = changed(machines=machines("M1", "M2", "M3", "M4", M1=[[2, 12]]), jobs=jobs)
    with open_twin(shop) as twin:
        state = state_after(twin, started(1, "D", 1, "M4"))
        assert (doing(state), state.machine_ready("M1")) == ({"M1": ("A", 1), "M4": ("D", 1)}, 17)
        assert (state.jobs["B"].job.due, rows_of(twin)["A", 2]) == (12, ("M4", 17, 19))
    with open_twin(shop) as twin:
        assert doing(state_after(twin)) == doing(state)
    history = list(read_history("journal.db"))
    assert [it.shop for it in history if it.type == "shop.changed"] == [shop]
    assert doing(state_after(open_twin(journal="replay.db"), *map(encode, history))) == doing(state)


def test_a_machine_that_is_gone_is_no_longer_planned_for_any_job(begun, open_twin):
    twin = open_twin(changed(machines=machines("M1", "M2"), jobs=[A, job("B", {"M2": 2}, {"M1": 5})]))
    take(twin)
    assert {machine for machine, _, _ in rows_of(twin).values()} == {"M1", "M2"}
    assert "unknown machine 'M3'" in twin.submit([started(2, "C", 1, "M3")])[0].reason


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"jobs": [A]}, "job 'B' is gone, but has work left"),
        (
            {"jobs": [job("A", {"M1": 4}), B]},
            "job 'A' has begun or been changed, so its 2 steps cannot become 1",
        ),
        (
            {"machines": machines("M2", "M3"), "jobs": [job("A", {"M2": 1}, {"M2": 1}), job("B", {"M2": 1})]},
            "machine 'M1' is gone, but A/1 is running on it",
        ),
        (
            {"machines": machines("M1"), "jobs": [job("A", {"M1": 1}, {"M1": 1}), job("B", {"M1": 1})]},
            "C/1 could not be done: unknown machine",
        ),
        ({"start": "2026-01-01T00:00Z", "time_unit": "hours"}, "'start' and 'time_unit' cannot change"),
    ],
)
def test_what_cannot_be_carried_over_is_refused_by_name_and_changes_nothing(begun, open_twin, fields, cause):
    before = list(read_history("journal.db"))
    with pytest.raises(InputError, match=cause):
        open_twin(changed(**fields))
    assert list(read_history("journal.db")) == before
    assert doing(state_after(open_twin())) == {"M1": ("A", 1)}


def test_a_change_that_comes_as_an_event_outlasts_a_restart_and_a_retraction_before_it(open_twin):
    shop = json.loads(changed(machines=machines("M1", "M2", "M3", "M4")).model_dump_json())
    change = event(2, "shop.changed") | {"shop": shop}
    with open_twin() as twin:
        take(twin, wrong := finished(1, "A", 2), change, started(1.5, "B", 1, "M4"), retracted(3, wrong))
    state = state_after(open_twin())
    assert (doing(state), state.jobs["A"].waiting) == ({"M4": ("B", 1)}, (1, 2))


def test_once_a_retraction_rules_out_a_change_events_are_checked_against_the_old_shop(open_twin):
    shop = changed(machines=machines("M1", "M2"), jobs=[A, job("B", {"M2": 2}, {"M1": 5})])
    twin = open_twin(algorithm="rule:spt")
    take(twin, started(1, "B", 2, "M3"), wrong := finished(2, "B", 2))
    take(twin, event(3, "shop.changed") | {"shop": json.loads(shop.model_dump_json())})
    assert twin.shop == shop
    take(twin, retracted(4, wrong))
    assert twin.shop == SHOP
    assert twin.submit([event(5, "machine.failed", machine="M3")])[0].status == "accepted"


def test_a_late_event_that_rules_out_a_change_takes_its_new_machine_out_of_the_plan(open_twin):
    shop = changed(machines=machines("M1", "M2", "M3", "M4"), jobs=[job("A", {"M1": 1}), job("B", {"M4": 1})])
    twin = open_twin(algorithm="rule:spt")
    take(twin, event(2, "shop.changed") | {"shop": json.loads(shop.model_dump_json())})
    assert rows_of(twin)["B", 1][0] == "M4"
    take(twin, started(1, "A", 1, "M1"))
    assert (twin.shop, rows_of(twin)["B", 1][0]) == (SHOP, "M2")


def test_an_order_may_name_a_product_and_follows_its_corrected_times(open_twin):
    def shop(time):
        return changed(products=[{"id": "Pump", "operations": [{"code": "0010", "times": {"M3": time}}]}])

    with open_twin(shop(2)) as twin:
        order = {"id": "P1", "product": "Pump", "quantity": 5}
        receipts = twin.submit(
            [
                event(0, "job.arrived", jobs=[order]),
                event(1, "job.arrived", jobs=[order | {"product": "Pomp"}]),
            ]
        )
        assert "did you mean 'Pump'" in receipts[1].reason
        assert state_after(twin, started(1, "P1", "10", "M3")).machine_ready("M3") == 11
    assert state_after(open_twin(shop(3))).machine_ready("M3") == 16


def test_a_job_that_arrived_may_be_listed_later_but_not_long_after_it_finished(begun, open_twin, monkeypatch):
    monkeypatch.setattr("twin.live.facts.MOST_JOBS_KEPT", 0)
    listing = changed(jobs=[A, B, job("C", {"M3": 3})])
    with open_twin(listing) as twin:
        assert state_after(twin, started(2, "C", 1, "M3")).machine_ready("M3") == 5
        take(twin, finished(3, "C", 1))
    open_twin().close()
    with pytest.raises(InputError, match="'C' was finished long ago"):
        open_twin(listing)
