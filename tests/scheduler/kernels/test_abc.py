import pytest

from scheduler.kernels.thesis.abc import partner_offset


@pytest.mark.parametrize(("size", "offsets"), [(3, {1, 2}), (4, {1, 3}), (5, {1, 3, 4}), (6, {1, 3, 5})])
def test_no_food_source_is_paired_with_itself(size, offsets):
    assert {partner_offset(draw, size) for draw in range(size - 1)} == offsets
