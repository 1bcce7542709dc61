import pytest

from scenarios import load_shop
from twin import Exact, Scenario, Triangular, simulate


def test_fuzzy_times_make_durations_triangular_by_default():
    assert Scenario(shop=load_shop("lei1")).duration_model == Triangular()
    assert Scenario(shop=load_shop("order1")).duration_model == Exact()


def with_script(*events):
    machine = {"id": "X", "closed": [[10, 20]]}
    job = {"id": "A", "release": 2, "operations": [{"times": {"X": 3}, "pausable": False}]}
    return Scenario(shop={"machines": [machine], "jobs": [job]}, events=events)


def pin_at(start):
    return {"type": "operation.pinned", "time": 1, "job": "A", "operation": 1, "machine": "X", "start": start}


DOUBLED = {"type": "job.changed", "time": 1.5, "job": "A", "quantity": 2}
UNPINNED = {"type": "operation.unpinned", "time": 1.2, "job": "A", "operation": 1}


@pytest.mark.parametrize("script", [[pin_at(12)], [pin_at(6), DOUBLED]])
def test_a_scripted_change_that_cannot_be_carried_out_is_refused(script):
    with pytest.raises(ValueError, match=rf"event {len(script)}: .*pinned"):
        with_script(*script)


def test_a_scripted_change_is_judged_after_those_before_it():
    assert simulate(with_script(pin_at(6), UNPINNED, DOUBLED), strategy="dispatch:fifo").makespan == 8
