"""Shops and tables for the tests of the formats."""

from pathlib import Path

from scheduler import (
    Job,
    read_shop,
)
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


def table(text):
    Path("a.csv").write_text(text, "utf-8")
    return read_shop("a.csv")
