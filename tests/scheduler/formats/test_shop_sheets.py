"""A shop as a workbook."""

from datetime import datetime

import pytest
from xlsxwriter import Workbook

from scheduler import InputError, read_shop
from tests.scheduler.formats.helpers import workbook
from tests.shops import job, shop_of

ROUTINGS = [["product", "operation", "machine", "time"], ["Pump", 1, "Mill", 5], ["Pump", 2, "Lathe", 3]]


def test_orders_share_their_products_routing_and_rows_without_a_machine_hold_for_all(folder):
    shop = workbook(
        Routing=ROUTINGS,
        ORDERS=[
            ["Orders, March"],
            [],
            ["Order No.", "Part", "Qty", "Due date", "Family"],
            [7, "pump", 4, datetime(2026, 3, 3), "a"],
        ],
        Setups=[["machine", "from", "to", "time (h)"], ["MILL", "a", "a", 2], ["", "a", "a", 1]],
        Shifts=[["days", "from", "to"], ["mon - fri", "6:00 AM", "2 pm"]],
        Settings=[["Start", datetime(2026, 3, 2)], ["Time unit", "min"], ["Time zone", "Europe/Berlin"]],
    )
    (order,) = shop.jobs
    assert (order.id, order.due, order.times(1)) == ("7", 1440, {"Mill": 20})
    assert [each.setups["a"]["a"] for each in shop.machines] == [60, 120]
    assert (shop.shifts[0].start, shop.shifts[0].end) == ("06:00", "14:00")


def test_every_error_is_told_at_once_by_sheet_row_and_column(folder):
    with pytest.raises(InputError) as refusal:
        workbook(
            routings=[*ROUTINGS, ["Pump", 3, "Mil", "soon"]],
            orders=[["order", "product", "after"], ["A", "Pmup"], ["B", "Pump", "C"]],
            machines=[["machine"], ["Mill"], ["Lathe"]],
            shfits=[["days"]],
        )
    assert str(refusal.value).splitlines() == [
        "a.xlsx: 5 errors:",
        "  sheet 'shfits': unknown sheet; did you mean 'shifts'?",
        "  sheet 'orders', row 2, column 'product': unknown product 'Pmup'; did you mean 'Pump'?",
        "  sheet 'orders', row 3, column 'after': unknown order 'C'; choose from A, B",
        "  sheet 'routings', row 4, column 'machine': unknown machine 'Mil'; did you mean 'Mill'?",
        "  sheet 'routings', row 4, column 'time': must be a number, not 'soon'",
    ]


def test_a_cell_that_is_merged_downward_counts_for_each_row(folder):
    with Workbook("a.xlsx") as file:
        sheet = file.add_worksheet()
        for number, row in enumerate(ROUTINGS):
            sheet.write_row(number, bool(number), row[bool(number) :])
        sheet.merge_range("A2:A3", "Pump")
    assert read_shop("a.xlsx") == shop_of(job("Pump", {"Mill": 5}, {"Lathe": 3}))


def test_a_second_time_for_a_setup_is_refused_however_the_machine_is_spelt(folder):
    routings = [
        ["job", "machine", "time", "family", "step"],
        ["A", "Saw", 1, "a", 1],
        ["B", "Saw", 1, "b", 1],
    ]
    setups = [["machine", "from", "to", "time"], ["Saw", "a", "b", 5], ["SAW", "a", "b", 9]]
    with pytest.raises(InputError, match="row 2 already has a time"):
        workbook(routings=routings, setups=setups)
