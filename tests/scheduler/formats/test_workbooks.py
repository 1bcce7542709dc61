"""Spreadsheets in and out, and the limits on files."""

import csv
import json
import zipfile
from datetime import datetime
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from scenarios import load_scenario, write_scenario
from scenarios.template import SAMPLE
from scheduler import InputError, InputWarning, Shop, read_shop, solve, write_plan, write_shop
from tests.constrained import constrained_scenario, constrained_shop
from tests.shops import job, shop_of

ROUTINGS = [["product", "operation", "machine", "time"], ["Pump", 1, "Mill", 5], ["Pump", 2, "Lathe", 3]]
DATED = "start,2026-03-02 06:00\ntime unit,hours\ntime zone,Europe/Berlin\njob,operation,machine,time,due\n"


def workbook(**sheets):
    with Workbook("a.xlsx", {"default_date_format": "dd.mm.yyyy"}) as file:
        for name, rows in sheets.items():
            sheet = file.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return read_shop("a.xlsx")


def table(text):
    Path("a.csv").write_text(text, "utf-8")
    return read_shop("a.csv")


@pytest.mark.filterwarnings("ignore:.*no job has it")
@pytest.mark.parametrize("shop", [read_shop(SAMPLE), *map(constrained_shop, (0, 1, 2, 4, 5))])
@pytest.mark.parametrize("suffix", ["xlsx", "yaml"])
def test_a_constrained_shop_reads_back_the_same(folder, shop, suffix):
    write_shop(shop, f"shop.{suffix}")
    assert read_shop(f"shop.{suffix}") == shop


def test_a_scenario_reads_back_the_same(folder):
    write_scenario(scenario := constrained_scenario(1, inspects=True), "a.yaml")
    assert load_scenario("a.yaml") == scenario


def test_a_table_holds_pins_and_dates_but_no_calendars(folder):
    steps = [{"times": {"M": 1, "N": 2}, "pinned": {"machine": "N", "start": "2026-10-25T02:30+01:00"}}]
    dates = {"start": "2026-10-24T00:00:00", "time_unit": "hours", "time_zone": "Europe/Berlin"}
    shop = Shop(**dates, machines=[{"id": "M"}, {"id": "N"}], jobs=[{"id": "A", "operations": steps}])
    for name in ("a.csv", "a.xlsx"):
        write_shop(shop, name)
        assert read_shop(name) == shop
    with pytest.raises(InputError, match="cannot hold calendars or setups"):
        write_shop(read_shop(SAMPLE), "a.csv")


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


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.fjs", "2 2\n1 1 3 4\n1 1 1 -4"),
        ("a.yaml", "machines: [{id: M}]\njobs: [{id: A, operations: [{times: {M: -1}}, {time: 1}]}]"),
        ("a.yaml", "machines: [{id: M}]\njobs: [{id: A, operations: [{times: {X: 1, Y: 1}}]}]"),
    ],
)
def test_other_formats_tell_all_their_errors_too(folder, name, content):
    Path(name).write_text(content)
    with pytest.raises(InputError, match="2 errors"):
        read_shop(name)


@pytest.mark.parametrize(
    "due",
    [
        "2026-03-13 14:30",
        "2026/3/13 14:30:00",
        "13.03.2026 14:30",
        "13/03/26 14:30",
        "3/13/2026 2:30 PM",
        "13 Mar 2026 14:30",
        "2026-03-13T13:30Z",
    ],
)
def test_a_date_in_any_usual_form(folder, due):
    assert table(f"{DATED}A,1,M,1,{due}").jobs[0].due == 11 * 24 + 8.5


def test_a_date_that_could_be_two_is_settled_by_another_or_by_a_setting_or_refused(folder):
    assert table(f"{DATED}A,1,M,1,04/03/2026\nB,1,M,1,13/03/2026").jobs[0].due == 42
    assert table(f"date order,month first\n{DATED}A,1,M,1,03/04/2026").jobs[0].due == 42
    with pytest.raises(InputError, match=r"row 5, column 'due': '04/03/2026' is ambiguous: is it day 4 of"):
        table(f"{DATED}A,1,M,1,04/03/2026")


@pytest.mark.parametrize(
    ("due", "cause"),
    [
        ("2026-03-29 02:30", "is skipped"),
        ("2026-10-25 02:30", "comes twice"),
        ("March 2026", "no whole date"),
        ("2026-13-01", "no whole date"),
    ],
)
def test_a_date_that_is_none_is_refused(folder, due, cause):
    with pytest.raises(InputError, match=f"row 5, column 'due': .*{cause}"):
        table(f"{DATED}A,1,M,1,{due}")


@pytest.mark.parametrize(
    ("typed", "time"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234", 1234),
        ("1'234.5", 1234.5),
        ("1:30", 90),
        ("1,5 h", 90),
        ("0,250", 0.25),
    ],
)
def test_a_time_in_any_usual_form(folder, typed, time):
    assert table(f"Job;Operation;Machine;Time (min)\nA;1;M;{typed}").jobs[0].times(1) == {"M": time}


def test_a_point_before_three_digits_is_doubtful_among_semicolons(folder):
    with pytest.raises(InputError, match="ambiguous: write 1250, or"):
        table("job;operation;machine;time\nA;1;M;1.250")


def test_a_total_is_no_job(folder):
    with pytest.warns(InputWarning, match="row 3: passed over"):
        assert table("job,operation,machine,time\nA,1,M,2\nTotal,,,2") == shop_of(job("A", {"M": 2}))


def test_a_cell_that_is_merged_downward_counts_for_each_row(folder):
    with Workbook("a.xlsx") as file:
        sheet = file.add_worksheet()
        for number, row in enumerate(ROUTINGS):
            sheet.write_row(number, bool(number), row[bool(number) :])
        sheet.merge_range("A2:A3", "Pump")
    assert read_shop("a.xlsx") == shop_of(job("Pump", {"Mill": 5}, {"Lathe": 3}))


def test_a_classic_file_may_wrap_and_have_decimal_commas(folder):
    Path("a.jsp").write_text("2 2\n0 1,5\n1 2 1 3\n0 4\n")
    assert read_shop("a.jsp") == shop_of(job("J1", {"M1": 1.5}, {"M2": 2}), job("J2", {"M2": 3}, {"M1": 4}))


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


def test_the_template_never_replaces_a_file(shoptwin):
    assert shoptwin("template").status == 0
    assert read_shop("shop.xlsx").operation_count == read_shop(SAMPLE).operation_count
    Path("shop.xlsx").write_text("mine")
    assert "may hold your shop" in shoptwin("template").err
    assert Path("shop.xlsx").read_text() == "mine"


def test_a_file_past_a_limit_is_refused_before_it_is_worked_on(folder):
    with Path("big.json").open("wb") as file:
        file.truncate(2**28 + 1)
    Path("deep.yaml").write_text("jobs: " + "[" * 40 + "]" * 40)
    Path("many.json").write_text(json.dumps({"machines": [], "jobs": [{"operations": [0] * 1_000_001}]}))
    lines = [f"k{level}: &k{level} [{', '.join([f'*k{level - 1}'] * 9)}]" for level in range(1, 12)]
    Path("laughs.yaml").write_text("\n".join(["k0: &k0 x", *lines]))
    with Workbook("far.xlsx") as file:
        file.add_worksheet().write("XFD1048576", 1)
    with zipfile.ZipFile("other.xlsx", "w") as archive:
        archive.writestr("a.txt", "no workbook")
    causes = {
        "big.json": "limit of 256 MiB",
        "deep.yaml": "nested more than 32",
        "many.json": "limit of 1,000,000",
        "laughs.yaml": "aliases expand",
        "far.xlsx": "reaches to XFD1048576",
        "other.xlsx": "not a readable workbook",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_shop(name)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Токарный станок", "cp1251"),
        ("数控加工中心 一号车床", "gbk"),
        ("マシニングセンタ 旋盤", "cp932"),
        ("수직 머시닝 센터 선반", "cp949"),
        ("Fräse Größe", "cp1252"),
    ],
)
def test_names_in_a_legacy_code_page(folder, name, encoding):
    Path("a.csv").write_text(f"job,operation,machine,time\nA,1,{name},1\n", encoding)
    with pytest.warns(InputWarning, match="not UTF-8"):
        assert read_shop("a.csv").machine_ids == [name]
