from hypothesis import given
from hypothesis import strategies as st

from scheduler.model.times import rounded


@given(st.integers(0, 10**17), st.integers(0, 10**12))
def test_sums_of_times_round_as_python_rounds_them(first, second):
    total = first / 1e9 + second / 1e9
    assert rounded(total) == round(total, 9)
