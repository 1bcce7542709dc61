from datetime import datetime, timedelta

import pytest

from tests.scheduler.helpers import in_berlin, planned
from tests.shops import job


def test_eight_hours_on_seven_hour_days_end_an_hour_into_the_second():
    (row,) = planned(in_berlin("2026-03-02T09:00", job("A", {"M": 8}))).operations
    assert (row.end, row.end_date) == (25, "2026-03-03T10:00:00+01:00")


def test_shifts_follow_the_wall_across_a_change_of_clocks_and_skip_holidays():
    shop = in_berlin(
        "2026-03-27T09:00",
        {"id": "A", "due": "2026-03-31T10:00", "operations": [{"times": {"M": 8}}]},
        holidays=["2026-03-30"],
    )
    (row,) = planned(shop).operations
    assert (row.end, row.end_date, shop.jobs[0].due) == (4 * 24, "2026-03-31T10:00:00+02:00", 4 * 24)


@pytest.mark.parametrize(("saturday", "hours"), [("2026-03-28", 7), ("2026-10-24", 9), ("2026-06-06", 8)])
def test_a_night_shift_has_the_hours_that_really_pass(saturday, hours):
    nights = [{"days": "Sat", "start": "22:00", "end": "06:00"}]
    (row,) = planned(in_berlin(f"{saturday}T22:00", job("A", {"M": hours + 1}), shifts=nights)).operations
    assert row.end_date.startswith(f"{datetime.fromisoformat(saturday) + timedelta(days=7):%Y-%m-%d}T23:00")


def test_a_long_job_goes_on_for_years_of_shifts():
    plan = planned(in_berlin("2026-01-05T09:00", job("A", {"M": 35 * 520})))
    assert (plan.operations[0].end_date, plan.gap) == ("2035-12-21T16:00:00+01:00", 0)
