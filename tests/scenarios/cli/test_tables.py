"""The flags for tables, and `inspect`."""

import json
import re
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook
from typer.main import get_command

from scenarios import load_scenario, load_shop
from scenarios.cli import app
from scheduler import read_plan

pytestmark = pytest.mark.filterwarnings("always::scheduler.InputWarning")

FLAGS = (
    "--columns Pezzo=product,Posto=machine,Tempo=time(h) --orders o.csv --settings start=2027-01-11T00:00Z"
)


@pytest.fixture(autouse=True)
def files(folder):
    Path("a.csv").write_text("Pezzo,op,Posto,Tempo,Nota\nP,10,Saw,2,x\nP,20,Mill,1,y")
    Path("o.csv").write_text("order,Pezzo,qty,due\nA,P,3,2027-01-11 08:00")
    Path("s.yaml").write_text("shop: a.csv")


def test_every_command_that_takes_a_shop_has_the_flags():
    for name, command in get_command(app).commands.items():
        takes_a_shop = any(
            it.metavar in ("SHOP", "SCENARIO") and it.opts[0][0] != "-" for it in command.params
        )
        assert ({"columns", "orders", "settings"} <= {it.name for it in command.params}) == takes_a_shop, name


def test_the_flag_of_a_refusal_reads_the_file(shoptwin):
    flag = re.search(r'--columns "(.*)"', shoptwin("solve a.csv").err)[1]
    assert shoptwin(f"solve a.csv --columns {flag} --effort 5 --out plan.json").status == 0
    assert read_plan("plan.json").makespan == 3


def test_the_flags_reach_a_scenarios_shop_and_the_next_command_to_type(shoptwin):
    printed = shoptwin(f"solve s.yaml {FLAGS} --effort 5 --out plan.json").out
    assert "--orders o.csv --settings start=" in printed
    assert "makespan 9" in shoptwin(f"check a.csv plan.json {FLAGS}").out
    assert shoptwin("check a.csv plan.json").status == 2


def test_the_orders_are_an_input(shoptwin):
    assert "would replace the input" in shoptwin(f"convert a.csv o.csv {FLAGS}").err


@pytest.mark.parametrize("source", ["reman1", "lei1"])
def test_the_flags_are_refused_for_a_shop_that_is_no_table(shoptwin, source):
    assert "only for a shop in tables" in shoptwin(f"solve {source} --columns a=job").err


def test_python_takes_the_same(recwarn):
    columns = {"Pezzo": "job", "Posto": "machine", "Tempo": "time", "Nota": "ignore"}
    assert load_shop("a.csv", columns=columns) == load_scenario("s.yaml", columns=columns).shop
    assert not recwarn


def test_inspect_shows_columns_units_counts_and_the_first_job(shoptwin):
    document = json.loads(shoptwin(f"inspect s.yaml {FLAGS} --json").out)
    assert [(it["kind"], it["rows"]) for it in document["tables"]] == [("routings", 2), ("orders", 1)]
    assert document["tables"][0]["columns"][3:] == [
        {"heading": "Tempo", "column": "time", "unit": "hours", "per": "piece"},
        {"heading": "Nota", "column": None, "unit": None, "per": None},
    ]
    assert (document["counts"]["operations"], len(document["warnings"])) == (2, 1)
    printed = shoptwin(f"inspect a.csv {FLAGS}").out
    assert "A is 3 pieces of P, due at Mon 2027-01-11 08:00." in printed
    assert "Step 1 (10) takes 6 hours on Saw for the whole lot." in printed


def test_inspect_takes_any_shop(shoptwin):
    assert json.loads(shoptwin("inspect reman1 --json").out)["tables"] == []


def test_a_machine_with_emoji_gets_its_sheet(shoptwin):
    Path("b.csv").write_text("job,op,machine,time\nA,1," + "\N{WRENCH}" * 20 + ",1", "utf-8")
    assert shoptwin("solve b.csv --effort 5 --out plan.xlsx").status == 0
    assert "\N{WRENCH}" * 15 in CalamineWorkbook.from_path("plan.xlsx").sheet_names


def test_inspect_shows_a_log_too(shoptwin, folder):
    (folder / "log.csv").write_text("Auftrag,Was,Maschine,Start,Ende\nA,Cut,Saw,0,2\nA,Turn,Lathe,3,5\n")
    document = json.loads(shoptwin("inspect log.csv --log --columns Was=activity --json").out)
    assert (document["columns"]["activity"], document["counts"]["resources"]) == ("Was", 2)
    assert "A: Turn on Lathe, from 3 to 5" in shoptwin("inspect log.csv --log --columns Was=activity").out


def test_inspect_shows_a_trace_as_a_log(shoptwin):
    started = {"id": "1", "type": "operation.started", "time": 1, "machine": "Saw"}
    finished = {"id": "2", "type": "operation.finished", "time": 4}
    events = [each | {"job": "A", "operation": 1} for each in (started, finished)]
    Path("run.jsonl").write_text("\n".join(map(json.dumps, events)))
    assert "A: A/1 on Saw, from 1 to 4" in shoptwin("inspect run.jsonl --log").out


def test_an_instances_file_is_not_written_over(shoptwin, folder):
    (folder / "all.txt").write_text("instance a\n1 1\n0 5\ninstance b\n1 1\n0 7\n")
    assert "would replace the input" in shoptwin("convert all.txt#b all.txt").err
