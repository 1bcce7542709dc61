"""Workers, setters, tools, transfer lots, costs and codes in tables."""

import zipfile

import pytest

from scheduler import InputError, InputWarning, Shop, read_shop, write_shop
from tests.scheduler.formats.helpers import table, workbook
from tests.shops import job, shop_of
from tests.staffed import staffed_shop, staffed_shop_with_everything

HEADER = "extra columns,yes\njob,operation,machine,time,workers,tools,transfer,code\n"
ROUTINGS = [["job", "operation", "machine", "time", "workers", "tools"], ["A", 1, "Mill", 5, "Ann", "Jig"]]
SETTINGS = [["extra columns", "yes"], ["start", "2026-03-02"], ["time unit", "min"], ["time zone", "UTC"]]


def shop_with(operation, workers=(), tools=()):
    return Shop(
        machines=[{"id": name} for name in operation["times"]],
        workers=[{"id": name} for name in workers],
        tools=[{"id": name} for name in tools],
        jobs=[{"id": "A", "operations": [operation]}],
    )


@pytest.mark.filterwarnings("ignore:.*no job has it")
@pytest.mark.parametrize("make", [staffed_shop, staffed_shop_with_everything])
@pytest.mark.parametrize("seed", range(12))
def test_a_staffed_shop_reads_back_the_same(folder, make, seed):
    write_shop(make(seed), "a.xlsx")
    assert read_shop("a.xlsx") == make(seed)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize(
    ("workers", "names"),
    [
        (["B", "A"], "AB"),
        ({"M": {"A": 2}, "N": {"A": 3}}, "A"),
        ({"M": {"A": 4, "B": [1, 2, 3]}}, "AB"),
        ({"M": {"A": 2}, "N": {"B": 3}}, "AB"),
        ({}, ""),
    ],
)
def test_each_form_of_workers_reads_back_the_same(folder, suffix, workers, names):
    operation = {"times": {"M": 2, "N": 3}, "workers": workers, "tools": ["Y", "X"], "transfer": 1 / 3}
    write_shop(shop := shop_with(operation | {"code": "0010"}, names, "XY"), f"a.{suffix}")
    assert read_shop(f"a.{suffix}") == shop


@pytest.mark.parametrize("name", ["=1+1", "Smith, Ann", "-", "None", "007", "M"])
def test_odd_names_stay_text(folder, name):
    shop = shop_with({"times": {"M": 1}, "workers": [name], "tools": [name], "code": name}, [name], [name])
    for file in ("a.csv", "a.xlsx"):
        write_shop(shop, file)
        assert read_shop(file) == shop
    assert ",=" not in (folder / "a.csv").read_text()
    with zipfile.ZipFile("a.xlsx") as book:
        assert not any(b"<f>" in book.read(part) for part in book.namelist())


def test_a_table_as_a_planner_types_it(folder):
    rows = "A,1,M,4,Ann; Ben,Jig,25%,0010\nA,1,N,5,Ben;Ann,,,\nA,2,M,9,Ann,-,,\nA,2,M,12,ben,,,\nA,2,N,7,,,,"
    with pytest.warns(InputWarning, match="'ben' was read as 'Ben'"):
        first, second = table(HEADER + rows).jobs[0].operations
    assert (first.workers, first.tools, first.transfer, first.code) == (
        ("Ann", "Ben"),
        ("Jig",),
        0.25,
        "0010",
    )
    assert (second.times, second.workers) == ({"M": 9, "N": 7}, {"M": {"Ann": 9, "Ben": 12}})


def test_a_workbook_as_a_planner_types_it(folder):
    shop = workbook(
        routings=ROUTINGS,
        machines=[["machine", "Setter", "Cost per hour"], ["Mill", "ben, ann", 90]],
        Operators=[["Name", "Cost"], ["Ann", 0.5], ["Ben"]],
        Fixtures=[["Fixture", "Qty"], ["JIG", 2]],
        shifts=[["operator", "days", "start", "end"], ["", "daily", "6:00", "14:00"], ["Ben", "Always"]],
        closures=[["worker", "from", "until"], ["ann", 10, 20], ["", 30, 40]],
        settings=SETTINGS,
    )
    (mill,), (ann, ben), (jig,) = shop.machines, shop.workers, shop.tools
    assert (mill.setters, mill.cost, mill.closed) == (("Ben", "Ann"), 1.5, ((30, 40),))
    assert (ann.cost, ann.closed, ann.shifts, ben.shifts) == (0.5, ((10, 20),), None, ())
    assert (jig.id, jig.count) == ("JIG", 2)


def test_without_the_setting_such_names_may_mean_anything(folder):
    header = ["job", "operation", "machine", "time", "workers", "tool", "transfer", "code", "codes"]
    with pytest.warns(InputWarning) as told:
        shop = workbook(
            routings=[header, ["A", 1, "Mill", 5, 2, "drill, 8 mm", 0.5, "X1", "y"]],
            machines=[["machine", "cost", "setters"], ["Mill", 250000, 1]],
            workers=[["worker", "phone"], ["Ann", "123"]],
            toools=[["anything"]],
        )
    assert shop == shop_of(job("A", {"Mill": 5}))
    assert sum("add the setting 'extra columns'" in str(each.message) for each in told) == 3


@pytest.mark.parametrize(
    ("sheet", "rows", "message"),
    [
        ("workers", [["worker"], ["Anna"]], "'routings', row 2, column 'workers': unknown worker 'Ann'; did"),
        (
            "workers",
            [["worker"], ["Ann"], ["Ann"]],
            "'workers', row 3, column 'worker': 'Ann' is listed twice",
        ),
        ("workers", [["worker", "cost"], ["Ann", -1]], "'workers', row 2, column 'cost': must be from 0"),
        ("workres", [["worker"], ["Ann"]], "'workres': unknown sheet; did you mean 'workers'"),
        ("tools", [["tool"], ["Vice"]], "'routings', row 2, column 'tools': unknown tool 'Jig'"),
        (
            "tools",
            [["tool", "count"], ["Jig", 1.5]],
            "'tools', row 2, column 'count': must be a whole number",
        ),
        (
            "machines",
            [["machine", "seters"], ["Mill", "Ann"]],
            "row 1: unknown column 'seters'; did you mean",
        ),
        (
            "closures",
            [["worker", "from", "to"], ["Zed", 1, 2]],
            "row 2, column 'worker': unknown worker 'Zed'",
        ),
        ("closures", [["machine", "worker", "from", "to"], ["Mill", "Ann", 1, 2]], "names a machine too"),
        ("closures", [["worker", "from", "to", "kind"], ["Ann", 1, 2, "maintenance"]], "only a machine has"),
        (
            "shifts",
            [["days", "start", "end"], ["always", "6:00", "9:00"]],
            "row 2, column 'days': 'always' t",
        ),
        ("shifts", [["days", "start", "end"], ["always"], ["Mon", "6:00", "9:00"]], "row 3.*other shifts"),
    ],
)
def test_a_bad_sheet_gets_the_place_and_the_cause(folder, sheet, rows, message):
    with pytest.raises(InputError, match=message):
        workbook(routings=ROUTINGS, settings=SETTINGS, **{sheet: rows})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,M,4,Ann\nA,1,M,5,Ben; Ann", "row 4, column 'machine': 'M' is listed twice with 'Ann'"),
        ('A,1,M,4,"Smith, Ann"', "row 3, column 'workers': 'Smith, Ann' may be one name or several"),
        ("A,1,M,4,,Jig\nA,1,N,4,,Vice", "row 4, column 'tools': an earlier row of this operation"),
        ("A,1,M,4,,,25", "row 3, column 'transfer': must be a share of the lot"),
        ("A,1,M,4,,,0%", "row 3, column 'transfer': must be a share of the lot"),
    ],
)
def test_a_bad_routing_gets_the_place_and_the_cause(folder, rows, message):
    with pytest.raises(InputError, match=message):
        table(HEADER + rows)
