"""Files that were once misread or refused."""

from pathlib import Path

import pytest

from scheduler import InputError, InputWarning, read_shop, solve

CASES = Path(__file__).parent / "field_cases"
pytestmark = pytest.mark.filterwarnings("ignore::scheduler.InputWarning")


@pytest.mark.parametrize(
    ("name", "makespan", "machines"),
    [
        ("unit-in-heading.csv", 150, 2),
        ("machine-list.csv", 35, 2),
        ("minutes-and-seconds.csv", 150, 1),
        ("setup-column.csv", 65, 1),
        ("machine-count.xlsx", 30, 3),
        ("no-operation-column.csv", 35, 2),
        ("blank-continuation.csv", 45, 2),
        ("machines-as-columns.csv", 7, 3),
        ("shift-to-midnight.xlsx", 2100, 1),
        ("no-orders-today.xlsx", 0, 1),
    ],
)
def test_the_best_makespan(name, makespan, machines):
    shop = read_shop(CASES / name)
    assert (solve(shop, effort=20, threads=1).makespan, len(shop.machines)) == (makespan, machines)


@pytest.mark.parametrize(
    ("name", "route"),
    [
        ("numbered-names.csv", ["Lathe", "Grinder", "Bench"]),
        ("number-and-name.csv", ["Lathe", "Grinder"]),
        ("erp-headings.csv", ["TURN01", "GRND01"]),
    ],
)
def test_the_route(name, route):
    assert [on for step in read_shop(CASES / name).jobs[0].operations for on in step.times] == route


def test_a_compact_date():
    with pytest.warns(InputWarning, match="20270112 is read as the date 2027-01-12"):
        assert read_shop(CASES / "date-as-number.csv").jobs[0].due == 3000 - 1920


def test_a_failed_lookup():
    with pytest.raises(InputError, match=r"row 2, column 'due': .*#N/A"):
        read_shop(CASES / "error-cell.xlsx")
