import csv
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from scenarios import load_shop
from scheduler import (
    InputError,
    read_front,
    read_plan,
    solve,
    solve_front,
    with_due_dates,
    write_plan,
)
from tests.scheduler.formats.helpers import RICH
from tests.shops import BOTH, job, shop_of


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_a_plan_reads_back_the_same(folder, suffix):
    plan = solve(RICH, effort=10)
    write_plan(plan, f"plan.{suffix}")
    assert read_plan(f"plan.{suffix}") == plan


def test_dispatch_lists_keep_text_as_text_and_each_machine_gets_a_sheet(folder):
    shop = shop_of(job("=1+1", {"a/b": 2}, {"A:B": 1}), job("B", {"plan": 1}, {"a/b": 1}))
    plan = solve(shop, effort=100)
    for name in ("plan.csv", "plan.xlsx"):
        write_plan(plan, name, shop)
    rows = list(csv.reader(Path("plan.csv").read_text().splitlines()))
    assert rows[2:4] == [["a/b", "1", "'=1+1", "1", "0", "2"], ["a/b", "2", "B", "2", "2", "3"]]
    sheets = CalamineWorkbook.from_path("plan.xlsx")
    assert len(sheets.sheet_names) == 4
    assert sheets.get_sheet_by_index(2).to_python()[1] == ["a/b", 1, "=1+1", 1, 0, 2]


def test_a_front_is_stored_and_read_again(folder):
    front = solve_front(with_due_dates(load_shop("lei1")), BOTH, effort=3000)
    for name in ("front.json", "front.yaml"):
        write_plan(front, name)
        assert read_front(name) == front
    with pytest.raises(InputError, match="a Pareto front, not one plan"):
        read_plan("front.json")
