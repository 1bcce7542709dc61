from pathlib import Path

from scenarios.template import SAMPLE
from scheduler import check_plan, read_shop, solve
from scheduler.formats.tables.sheet_kinds import SHEETS
from tests.scheduler.formats.helpers import sheets_of


def test_the_template_never_replaces_a_file(shoptwin):
    assert shoptwin("template").status == 0
    assert read_shop("shop.xlsx").operation_count == read_shop(SAMPLE).operation_count
    Path("shop.xlsx").write_text("mine")
    assert "may hold your shop" in shoptwin("template").err
    assert Path("shop.xlsx").read_text() == "mine"


def test_the_template_shows_every_sheet_and_extra_column_and_can_be_planned(shoptwin):
    shoptwin("template")
    sheets, shop = sheets_of("shop.xlsx"), read_shop("shop.xlsx")
    for kind, columns in SHEETS.items():
        assert set(columns.extra) <= set(sheets[kind][0])
    plan = solve(shop, algorithm="rule:edd")
    assert check_plan(shop, plan) == []
    assert any(row.worker for row in plan.operations) and any(row.setup for row in plan.operations)
