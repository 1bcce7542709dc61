"""Tables keep a routing's own numbers, and the products that orders ask for."""

import pytest

from scheduler import InputWarning, Plan, Shop, read_plan, read_shop, solve, write_plan, write_shop
from tests.scheduler.formats.helpers import table, workbook

pytestmark = pytest.mark.filterwarnings("ignore:.*no order asks for")


def codes_of(shop):
    return [step.code for step in shop.jobs[0].operations]


def assert_reads_back(shop, *suffixes):
    for suffix in suffixes:
        write_shop(shop, f"b.{suffix}")
        assert read_shop(f"b.{suffix}").model_dump() == shop.model_dump()


@pytest.mark.parametrize(
    ("columns", "first", "second", "codes"),
    [
        ("operation", "20", "10", ["10", "20"]),
        ("operation", "0010", "20.0", ["0010", "20"]),
        ("operation", "1", "3", ["1", "3"]),
        ("operation", "01", "2.0", [None, None]),
        ("operation", "Saw", "20", [None, None]),
        ("step,operation", "0010,Saw", "10.5,Mill", ["0010", "10.5"]),
        ("step,operation", "1,0010", "2,0020", ["0010", "0020"]),
        ("step,operation", "1,500", "2,500", [None, None]),
        ("step,operation,code", "1,10,", "2,20,", [None, None]),
        ("operation,code", "10,A", "20,", ["A", "20"]),
    ],
)
def test_numbers_that_are_not_the_positions_are_codes(folder, columns, first, second, codes):
    shop = table(f"extra columns,yes\njob,{columns},machine,time\nA,{first},M,1\nA,{second},M,2")
    assert codes_of(shop) == codes
    assert_reads_back(shop, "csv", "xlsx")


def test_a_plan_shows_the_codes_that_there_are(folder):
    shop = table("job,operation,machine,time\nA,0010,M,1\nB,1,M,2\nA,0020,M,3")
    write_plan(plan := solve(shop, algorithm="rule:spt"), "plan.json")
    assert {row.key: row.code for row in plan.operations} == {
        ("A", 1): "0010",
        ("A", 2): "0020",
        ("B", 1): None,
    }
    assert read_plan("plan.json").operations == plan.operations
    assert plan.model_dump_json().count('"code"') == 2


@pytest.mark.parametrize("code", ["", 1.5, {"cnc": 7}])
def test_another_tools_plan_may_mean_something_else_by_code(code):
    row = {"job": "A", "operation": 1, "machine": "M", "start": 0, "end": 1, "code": code}
    assert Plan(operations=[row]).operations[0].code is None


def test_a_workbook_keeps_its_products_also_those_without_an_order(folder):
    shop = workbook(
        routings=[
            ["product", "operation", "machine", "time", "family", "quantity"],
            ["Pump", 10, "Mill", 5, "iron", 6],
            ["Pump", 20, "Lathe", 3],
            ["Spare", 1, "Saw", 2, "brass"],
            ["Repair", 1, "Mill", 4],
        ],
        orders=[["order", "product", "quantity"], [1, "pump"], [2, "Pump", 1], ["Repair"], [3, "Repair"]],
    )
    assert codes_of(shop) == ["10", "20"]
    assert [(it.id, it.family, it.quantity) for it in shop.products] == [
        ("Pump", "iron", 6),
        ("Spare", "brass", 1),
    ]
    assert [(it.product, it.quantity) for it in shop.jobs] == [
        ("Pump", 6),
        ("Pump", 1),
        (None, 1),
        ("Repair", 1),
    ]
    assert_reads_back(shop, "json", "yaml", "xlsx")


@pytest.mark.parametrize(
    ("jobs", "products_left"),
    [
        ([{"id": "A", "product": "Pump", "operations": [{"times": {"M": 2}}]}], 1),
        ([{"id": "A", "product": "Pump", "family": None}], 1),
        ([{"id": "pump", "operations": [{"times": {"M": 2}}]}, {"id": "B", "product": "Pump"}], 0),
        ([{"id": "Pump", "product": "Pump"}], 0),
    ],
)
def test_a_job_that_a_products_routing_would_change_gets_its_own(folder, jobs, products_left):
    pump = {"id": "Pump", "family": "iron", "operations": [{"times": {"M": 1}}]}
    shop = Shop(machines=[{"id": "M"}], products=[pump], jobs=jobs)
    with pytest.warns(InputWarning, match="written without product names"):
        write_shop(shop, "a.xlsx")
    again = read_shop("a.xlsx")
    assert (again, len(again.products)) == (shop, products_left)
