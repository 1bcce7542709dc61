import gc
import json
import os
import signal
import subprocess
import sys

import pytest

from scenarios import load_shop
from scenarios.cli import program
from scheduler import check_plan, read_plan
from scheduler.garbage import OBJECTS_BETWEEN_SEARCHES


def test_json_is_utf8_in_any_locale(folder):
    (folder / "a.csv").write_text("job,operation,machine,time\nA,1,Fräse,2", "utf-8")
    command = [sys.executable, "-m", "scenarios.cli", "solve", "a.csv", "--json"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert json.loads(printed)["operations"][0]["machine"] == "Fräse"


@pytest.mark.parametrize("line", ["--help", "live --help"])
def test_help_imports_nothing_heavy(line):
    command = [sys.executable, "-X", "importtime", "-m", "scenarios.cli", *line.split()]
    imported = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert imported & {"typer", "scheduler", "numba", "numpy", "altair", "rich"} == {"typer"}


def test_a_command_runs_with_rare_garbage_collection(folder, monkeypatch):
    seen, usual = [], gc.get_threshold()
    monkeypatch.setattr(sys, "argv", ["shoptwin", "template"])
    monkeypatch.setattr(gc, "freeze", lambda: None)
    monkeypatch.setattr(
        "scenarios.template.write_template", lambda _: seen.append((gc.isenabled(), gc.get_threshold()[0]))
    )
    with pytest.raises(SystemExit):
        program()
    assert (seen, gc.get_threshold()) == ([(True, OBJECTS_BETWEEN_SEARCHES)], usual)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("line", "cue"),
    [("solve reman8 --seconds 500 --out", b"best"), ("simulate reman8 --effort 20000 --events", b"time")],
)
def test_ctrl_c_during_the_progress_bar(folder, line, cue):
    (folder / "out").write_text("older")
    with subprocess.Popen(
        [sys.executable, "-m", "scenarios.cli", *line.split(), "out"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | {"FORCE_COLOR": "1", "TERM": "xterm", "TTY_INTERACTIVE": "1"},
    ) as process:
        drawn = b""
        while cue not in drawn and process.poll() is None:
            drawn += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130
    if line.startswith("solve"):
        assert check_plan(load_shop("reman8"), read_plan("out")) == []
    else:
        assert (folder / "out").read_text() == "older"
