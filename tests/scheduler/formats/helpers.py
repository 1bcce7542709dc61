"""Shops and tables for the tests of the formats."""

from pathlib import Path

from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from scheduler import Job, read_shop
from tests.shops import job, shop_of

RICH = shop_of(
    Job(
        id='=1+1, "Zoë"',
        family="no",
        release=1.5,
        due=-3,
        weight=2,
        operations=[
            {"name": "Turn", "times": {"007": 0, "Mill": (1, 2.125, 3)}},
            {"name": "Turn", "times": {"007": 1e-5}},
            {"times": {"Mill": 1234.567}},
        ],
    ),
    job("1.10", {"Mill": 4}),
)
TWO_JOBS = shop_of(job("J1", {"M1": 3, "M2": 4}, {"M2": 2.5}), job("J2", {"M1": 0}))
TABLE = "job,operation,machine,time\nJ1,1,M1,3\nJ1,1,M2,4\nJ1,2,M2,2.5\nJ2,1,M1,0\n"


def workbook(**sheets):
    with Workbook("a.xlsx", {"default_date_format": "dd.mm.yyyy"}) as file:
        for name, rows in sheets.items():
            sheet = file.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return read_shop("a.xlsx")


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def table(text):
    Path("a.csv").write_text(text, "utf-8")
    return read_shop("a.csv")


def routes_of(shop):
    """Each job's times for its whole lot."""
    return {job.id: [dict(job.times(step)) for step in job.steps] for job in shop.jobs}
