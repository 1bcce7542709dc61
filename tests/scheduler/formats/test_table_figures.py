"""Units, dates, errors, and the columns that change a plan."""

import re
import zipfile
from datetime import time, timedelta
from pathlib import Path

import pytest
from xlsxwriter import Workbook

from scheduler import InputError, InputWarning, Shop, read_shop, write_shop
from tests.scheduler.formats.helpers import routes_of, table, workbook

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.InputWarning")

HEAD = ["job", "operation", "machine", "time"]
DATED = "start,2027-01-11T06:00+01:00\ntime unit,minutes\njob,operation,machine,time,"
SETTINGS = [["start", "2027-01-11T06:00+01:00"], ["time unit", "minutes"]]


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        *(
            (it, "2", 1200)
            for it in ("time [hrs/piece]", "Run Hours", "Hours per part", "Zeit in Std.", "RunHrs")
        ),
        *(
            (it, "2", 20)
            for it in ("min/pc", "Stückzeit (min/Stk.)", "time_in_mins", "Time, min", "time (m)")
        ),
        ("time (decimal hours each)", "2", 1200),
        ("Cycle time (sec/pc)", "30", 5),
        ("Dauer [ Sek ]", "30", 5),
        ("time (h/100 pcs)", "5", 30),
        ("time (min/lot)", "5", 5),
        ("Total time (h)", "2", 120),
        ("Rate (pcs/h)", "120", 5),
        ("Stück/Std", "20", 30),
        ("Duration [min:sec]", "1:30", 15),
        ("time (mm:ss)", "00:01:30", 15),
        ("time (hh:mm)", "1:30", 900),
        ("time h:mm:ss", "0:00:30", 5),
        ("time", "1h 30m", 900),
        ("time", "1,5 Std.", 900),
        ("time", "2 min/pc", 20),
    ],
)
def test_units_as_people_write_them(folder, heading, cell, minutes):
    shop = table(f"time unit;min\njob;operation;machine;{heading};Qty (pcs)\nA;1;M;{cell};10 pcs")
    assert routes_of(shop) == {"A": [{"M": minutes}]}


@pytest.mark.parametrize(("cell", "cause"), [("2.5", "has no colon"), ("02:30:00", "took it as hours")])
def test_a_cell_that_does_not_fit_its_heading_is_refused(folder, cell, cause):
    with pytest.raises(InputError, match=cause):
        table(f"job,operation,machine,time (mm:ss)\nA,1,M,{cell}")


def test_a_unit_that_is_not_understood_is_not_lost_in_silence(folder):
    Path("a.csv").write_text("job,op,machine,Tempo (ore)\nA,1,M,2")
    with pytest.warns(InputWarning, match=r'read in the shop.*"Tempo \(ore\)=time \(h\)"'):
        read_shop("a.csv", columns="Tempo (ore)=time")


def test_times_that_all_have_units_give_the_shop_one(folder):
    shop = table("job,operation,machine,time\nA,1,M,2 h\nA,2,M,5 min")
    assert (shop.time_unit, routes_of(shop)) == ("minutes", {"A": [{"M": 120}, {"M": 5}]})


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        ("job;operation;machine;time;qty\nA;1;M;1,5;1.200", 1200),
        ('job,operation,machine,time,qty\nA,1,M,1.5,"1,200"\nA,2,M,1,"1,200"', 1200),
        ("decimal mark;comma\njob;operation;machine;time;qty\nA;1;M;1;1,200", 1.2),
    ],
)
def test_other_cells_or_a_setting_show_what_marks_thousands(folder, text, quantity):
    assert table(text).jobs[0].quantity == quantity


@pytest.mark.parametrize(
    ("heading", "cell", "due"),
    [
        ("due", "46399", 1080),
        ("due", "46399.25", 1440),
        ("Liefertermin", "202701120600", 1440),
        ("due", "12. Januar 2027", 1080),
        ("Due (mm/dd/yyyy)", "01/12/2027", 1080),
        ("due (min)", "46399", 46399),
        ("due", "46399 min", 46399),
        ("due", "30000", 30000),
        *(("due", none, None) for none in ("00.00.0000", "00000000", "01.01.1900", "12/30/1899 00:00")),
    ],
)
def test_a_date_that_looks_like_a_number(folder, heading, cell, due):
    assert table(f"{DATED}{heading}\nA,1,M,1,{cell}").jobs[0].due == due


def test_among_times_a_number_stays_one_and_among_dates_it_is_a_date(folder):
    with pytest.warns(InputWarning, match="46399 looks like a date, but is read as a time"):
        assert table(f"{DATED}due\nA,1,M,1,46399\nB,1,M,1,900").jobs[0].due == 46399
    assert table(f"{DATED}due\nA,1,M,1,46399\nB,1,M,1,2027-02-01").jobs[0].due == 1080


@pytest.mark.parametrize("cell", ["12012027", "270112", "202703", "20271312", "1799712000"])
def test_a_number_that_may_be_a_date_in_another_form_is_refused(folder, cell):
    with pytest.raises(InputError, match=f"{cell} may be a date or a time"):
        table(f"{DATED}due\nA,1,M,1,{cell}")


def test_a_time_that_looks_like_a_date_is_written_with_its_unit(folder):
    jobs = [{"id": "A", "due": 46399.001, "operations": [{"times": {"M": 1}}]}]
    shop = Shop(start="2027-01-11T06:00:00+01:00", time_unit="minutes", machines=[{"id": "M"}], jobs=jobs)
    write_shop(shop, "a.csv")
    assert read_shop("a.csv") == shop


def test_a_start_and_a_holiday_may_be_numbers(folder):
    settings = [["start", 46398.25], ["time unit", "h"]]
    shop = workbook(
        routings=[HEAD, ["A", 1, "M", 1]], holidays=[["date"], [46400], [20270114]], settings=settings
    )
    assert (shop.start, [day.day for day in shop.holidays]) == ("2027-01-11T06:00:00", [13, 14])


@pytest.mark.parametrize(
    "rows", ["A,1,M,1,2027-01-12,2027-01-13", "A,1,M,1,46399,46400\nB,1,M,1,46400,46409"]
)
def test_without_a_start_the_first_release_gives_it(folder, rows):
    with pytest.warns(InputWarning, match="the day of the first release, 2027-01-12"):
        assert table(f"job,operation,machine,time (h),release,due\n{rows}").jobs[0].due == 24


def test_without_any_origin_the_dates_of_an_export_are_left_out_and_that_is_told(folder):
    with pytest.warns(InputWarning, match="'Liefertermin' is not used as 'due'.*--settings"):
        assert table("Teil;Maschine;Dauer (h);Liefertermin\nA;M;1;13.01.2027").jobs[0].due is None
    assert read_shop("a.csv", settings={"start": "2027-01-12"}).jobs[0].due == 24


@pytest.mark.parametrize(
    "error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#NV", "#WERT!", "#¡VALOR!", "Err:502", "####"]
)
def test_an_error_in_text_is_no_name(folder, error):
    with pytest.raises(InputError, match=f"row 2, column 'machine': .*{re.escape(error)}"):
        table(f"job,operation,machine,time\nA,1,{error},1")


def with_formula(column, value):
    with Workbook("a.xlsx") as book:
        book.add_worksheet("notes").write(0, 0, "x")
        sheet = book.add_worksheet("\N{WRENCH} Routings")
        sheet.write_row(1, 1, [*HEAD, "quantity", "remark"])
        sheet.write_row(2, 1, ["A", 1, "M", 2])
        sheet.write_formula(2, column, "=X9", None, value)


def test_a_failed_formula_is_refused_where_it_matters(folder):
    with_formula(5, "#REF!")
    with pytest.raises(InputError, match=r"row 3, column 'quantity': .*#REF!"):
        read_shop("a.xlsx")
    with_formula(6, "#REF!")
    assert routes_of(read_shop("a.xlsx")) == {"A": [{"M": 2}]}


def test_a_formula_that_was_never_worked_out_is_not_empty(folder):
    with_formula(5, 777)
    with zipfile.ZipFile("a.xlsx") as old, zipfile.ZipFile("b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>777</v>", b"<v/>"))
    with pytest.raises(InputError, match="column 'quantity': its formula has no stored result"):
        read_shop("b.xlsx")


def test_a_setup_counts_once_for_each_order_of_any_size(folder):
    routings = [
        ["product", "operation", "machine", "Rüstzeit (h)", "time (min)", "min", "max"],
        ["P", 1, "L", 1, 2, 1, 3],
        ["P", 1, "K", 0.5, 3],
        ["Q", 1, "L", 0, 4],
    ]
    with pytest.warns(InputWarning, match="a later order cannot name such a product"):
        shop = workbook(
            routings=routings, orders=[["order", "product", "qty"], [1, "P", 10], [2, "P", 1], [3, "Q", 2]]
        )
    assert routes_of(shop) == {
        "1": [{"L": (70, 80, 90), "K": 60}],
        "2": [{"L": (61, 62, 63), "K": 33}],
        "3": [{"L": 8}],
    }
    assert [product.id for product in shop.products] == ["Q"]


def test_a_queue_comes_before_its_operation_and_a_move_after_it(folder):
    (job,) = table("job,op,machine,time (min),Queue Hrs,Move time,wait\nA,1,L,1,1,5,2\nA,2,G,1,0.5,,").jobs
    assert (job.release, [step.wait for step in job.operations]) == (60, [37, 0])


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["1", "5", "2"], [3, 1, 2]),
        (["High", "", "low"], [2, 1, 0.5]),
        (["dringend", "normal", "hoch"], [4, 1, 2]),
        (["0", "1", "0"], [1, 2, 1]),
        (["B", "A", "C"], [2, 3, 1]),
    ],
)
def test_priorities_become_weights(folder, cells, weights):
    rows = "".join(f"J{number},1,M,1,{cell}\n" for number, cell in enumerate(cells))
    with pytest.warns(InputWarning, match="as the most urgent"):
        assert [job.weight for job in table("job,operation,machine,time,Priority\n" + rows).jobs] == weights


def test_the_machines_of_a_work_centre_share_all_that_is_said_of_it(folder):
    shop = workbook(
        routings=[HEAD, ["A", 1, "Mill", 5], ["A", 2, "Saws", 1]],
        Arbeitsplätze=[
            ["Maschine", "Maschinengruppe", "Anzahl"],
            ["Mill", "", 2],
            ["S1", "Saws"],
            ["S2", "Saws"],
        ],
        closures=[["machine", "from", "until"], ["mill", 1, 2]],
        transport=[["from", "to", "time"], ["Mill", "S1", 3]],
    )
    assert routes_of(shop) == {"A": [{"Mill 1": 5, "Mill 2": 5}, {"S1": 1, "S2": 1}]}
    assert [bool(it.closed) for it in shop.machines] == [True, True, False, False]
    assert shop.transport == {"Mill 1": {"S1": 3}, "Mill 2": {"S1": 3}}


def test_a_routing_may_count_the_machines_too(folder):
    assert table("job,op,work centre,No. of machines,time\nA,1,WC1,2,5").machine_ids == ["WC1 #1", "WC1 #2"]


@pytest.mark.parametrize("count", [0, 1.5, 1e9])
def test_a_count_that_is_none_is_refused(folder, count):
    with pytest.raises(InputError, match="column 'count': must be a whole number of machines"):
        workbook(routings=[HEAD, ["A", 1, "M", 5]], machines=[["machine", "count"], ["M", count]])


@pytest.mark.parametrize(
    ("heading", "cell", "loss"),
    [
        ("Inspection hrs", "2", 'looks like a time.*allows no time for it.*--columns "Inspection hrs=setup"'),
        ("Wanted", "2027-01-12", "looks like a date.*no job waits for it or is due by it"),
        ("Open qty", "40", "looks like a count.*multiplies no time"),
    ],
)
def test_a_warning_says_what_an_unused_column_would_change(folder, heading, cell, loss):
    with pytest.warns(InputWarning, match=loss):
        table(f"job,operation,machine,time,{heading}\nA,1,M,1,{cell}")


@pytest.mark.parametrize(
    ("row", "shift"),
    [
        (["Mo-Do", "22:00", "30:00"], ("Mo-Thu", "22:00", "06:00")),
        (["daily", time(22), timedelta(hours=30)], ("daily", "22:00", "06:00")),
        (["daily", "16:00", "1900-01-01"], ("daily", "16:00", "24:00")),
        (["daily", 0.75, 1], ("daily", "18:00", "24:00")),
        (["Sun", "25:00", "33:30"], ("Mon", "01:00", "09:30")),
        (["daily", "6.30 Uhr", "1400"], ("daily", "06:30", "14:00")),
        (["daily", 6, 14], ("daily", "06:00", "14:00")),
    ],
)
def test_a_shift_may_pass_midnight(folder, row, shift):
    shop = workbook(
        routings=[HEAD, ["A", 1, "M", 5]], shifts=[["days", "start", "end"], row], settings=SETTINGS
    )
    assert tuple(shop.shifts[0].model_dump().values()) == shift


def test_a_shift_without_colons_is_a_guess(folder):
    shifts = [["days", "start", "end"], ["Mon", 6.25, 14]]
    with pytest.warns(InputWarning, match=r"6.25 to 14 is read as 06:25 to 14:00"):
        workbook(routings=[HEAD, ["A", 1, "M", 5]], shifts=shifts, settings=SETTINGS)


def test_a_shift_of_over_a_day_is_refused(folder):
    with pytest.raises(InputError, match="up to 24 hours"):
        workbook(
            routings=[HEAD, ["A", 1, "M", 5]],
            shifts=[["days", "start", "end"], ["Mon", "4:00", "30:00"]],
            settings=SETTINGS,
        )


@pytest.mark.parametrize("orders", [[], [["Order No", "Part", "Qty"]]])
def test_no_orders_are_no_work_unless_the_routings_are_jobs(folder, orders):
    with pytest.warns(InputWarning, match="orders: there are none, so the shop has no jobs"):
        shop = workbook(routings=[["part", *HEAD[1:]], ["P", 1, "M", 5]], orders=orders)
    assert (shop.jobs, len(shop.products)) == ((), 1)
    with pytest.warns(InputWarning, match="headed as jobs"):
        assert len(workbook(routings=[HEAD, ["A", 1, "M", 5]], orders=orders).jobs) == 1


def test_orders_in_a_file_of_their_own(folder):
    Path("a.csv").write_text("Teil;Vorgang;Arbeitsplatz;Zeit (min)\nP;10;M;1,5", "utf-8")
    Path("o.csv").write_text("start,2027-01-11\nitem,qty,due\nP,2,2027-01-12\nP,4,\nTotal,6,")
    shop = read_shop("a.csv", orders="o.csv")
    assert (routes_of(shop), shop.jobs[0].due) == ({"P": [{"M": 3}], "P #2": [{"M": 6}]}, 1440)
    Path("o.csv").write_text("order,item\n7,Q")
    with pytest.raises(
        InputError, match=r"a.csv: file 'o.csv', row 2, column 'product': unknown product 'Q'"
    ):
        read_shop("a.csv", orders="o.csv")


def test_the_flag_of_a_refusal_names_the_table_and_keeps_what_was_given(folder):
    with pytest.raises(InputError, match='"routings:Pezzo=job,routings:Posto=machine"'):
        workbook(
            routings=[["Pezzo", "op", "Posto", "time"], ["P", 1, "M", 5]],
            orders=[["Ordine", "Pezzo"], ["A", "P"]],
        )
    with pytest.raises(InputError, match='"Pezzo=product,orders:Ordine=order,routings:Posto=machine"'):
        read_shop("a.xlsx", columns="Pezzo=product,orders:Ordine=order")
    shop = read_shop("a.xlsx", columns={"Pezzo": "product", "Ordine": "order", "#3": "machine"})
    assert routes_of(shop) == {"A": [{"M": 5}]}


def test_the_flag_asks_for_an_extra_column_and_overrules_a_guess(folder):
    table("job,op,machine,time,Wer,priority,setup\nA,1,M,2,Ann,5,9")
    (job,) = read_shop("a.csv", columns="Wer=workers,priority=weight,setup=ignore,time=time (h/lot)").jobs
    assert (job.weight, job.operations[0].workers, job.operations[0].per_lot, job.times(1)) == (
        5,
        ("Ann",),
        True,
        {"M": 2},
    )
