"""Dispatch lists of a shop with workers."""

from scheduler import Plan, Shop, write_plan
from tests.scheduler.formats.helpers import sheets_of

STEP = {"times": {"M": 2}, "workers": ["M", "=Ann"]}
SHOP = Shop(
    machines=[{"id": "M", "setups": {"a": {"b": 3}}, "setters": ["M"]}],
    workers=[{"id": "M"}, {"id": "=Ann"}, {"id": "Idle"}],
    tools=[{"id": "Jig"}],
    jobs=[
        {"id": "A", "family": "a", "operations": [STEP | {"code": "0010"}]},
        {"id": "B", "family": "b", "operations": [STEP | {"tools": ["Jig"]}]},
    ],
)
ROW, LATE_SETUP = {"operation": 1, "machine": "M"}, {"start": 4, "end": 7, "worker": "M"}
PLAN = Plan(
    operations=[
        ROW | {"job": "B", "start": 7, "end": 9, "worker": "=Ann", "setup": LATE_SETUP},
        ROW | {"job": "A", "start": 0, "end": 2, "worker": "M"},
    ]
)


def test_each_worker_gets_a_sheet_with_setups_and_operations(folder):
    write_plan(PLAN, "a.xlsx", SHOP)
    sheets = sheets_of("a.xlsx")
    assert list(sheets) == ["plan", "M", "worker M", "worker =Ann"]
    assert sheets["M"][2] == ["M", 2, "B", 1, "", "b", "=Ann", "Jig", "M", 4, 7, 9]
    assert sheets["worker M"] == [
        ["worker", "position", "task", "machine", "job", "operation", "code", "family", "start", "end"],
        ["M", 1, "operation", "M", "A", 1, "0010", "a", 0, 2],
        ["M", 2, "setup", "M", "B", 1, "", "b", 4, 7],
    ]


def test_in_text_the_workers_lists_follow_the_machines(folder):
    write_plan(PLAN, "a.csv", SHOP)
    assert (folder / "a.csv").read_text().splitlines() == [
        "list,machine,position,job,operation,code,family,worker,tools,setter,set up from,start,end,task",
        "machine M,M,1,A,1,0010,a,M,,,,0,2,",
        "machine M,M,2,B,1,,b,'=Ann,Jig,M,4,7,9,",
        "worker M,M,1,A,1,0010,a,M,,,,0,2,operation",
        "worker M,M,2,B,1,,b,M,,,,4,7,setup",
        "worker =Ann,M,1,B,1,,b,'=Ann,Jig,,,7,9,operation",
    ]
