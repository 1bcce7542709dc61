"""Each quick way gives what the plain one does."""

import gc
import pickle
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler import Fuzzy, InputError, PlannedOperation
from scheduler.errors import needing_extra
from scheduler.garbage import rare_garbage_collection
from scheduler.model.plan import row_of
from scheduler.model.times import rounded


@given(st.integers(0, 10**17), st.integers(0, 10**12))
def test_sums_of_times_round_as_python_rounds_them(first, second):
    total = first / 1e9 + second / 1e9
    assert rounded(total) == round(total, 9)


def test_a_row_made_without_validation_is_an_ordinary_row():
    start, end = Fuzzy(0.0, 1.0, 2.0), Fuzzy(2.0, 3.5, 5.0)
    quick = row_of(("J", 2), "M", 1.0, 3.5, (start, end))
    plain = PlannedOperation(
        job="J", operation=2, machine="M", start=1, end=3.5, fuzzy_start=start, fuzzy_end=end
    )
    assert quick == plain == pickle.loads(pickle.dumps(quick))
    assert (hash(quick), quick.model_dump_json()) == (hash(plain), plain.model_dump_json())
    assert quick.model_copy(update={"machine": "N"}).machine == "N" != quick.machine


def test_the_collector_gets_its_setting_back_after_an_error_too():
    usual = gc.get_threshold()
    with pytest.raises(KeyError), rare_garbage_collection(), rare_garbage_collection():
        assert gc.get_threshold()[0] > usual[0]
        raise KeyError
    assert gc.get_threshold() == usual


def test_a_missing_extra_is_told_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError) as refusal, needing_extra("cluster", "a cluster"):
        __import__("distributed")
    assert '-m pip install "distributed>=' in str(refusal.value)
    assert "fastapi" not in str(refusal.value)
