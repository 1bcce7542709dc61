import gc
import json
import os
import signal
import subprocess
import sys

import pytest

from events import read_events
from scenarios import load_shop
from scenarios.benchmarks import monte_carlo, quality, risk, strategies
from scenarios.cli import program
from scheduler import check_plan, read_plan, read_shop, write_shop
from scheduler.garbage import OBJECTS_BETWEEN_SEARCHES


def test_solve_then_check(shoptwin, folder):
    solved = shoptwin("solve lei1 --effort 2000 --out plan.json --json")
    plan = json.loads(solved.out)
    assert plan == json.loads((folder / "plan.json").read_text())
    assert plan["lower_bound"] <= plan["objectives"]["makespan"]
    assert len(plan["objectives"]["fuzzy_makespan"]) == len(plan["operations"][0]["fuzzy_end"]) == 3
    assert shoptwin("check lei1 plan.json").status == 0

    dropped = plan["operations"].pop()
    (folder / "plan.json").write_text(json.dumps(plan))
    checked = shoptwin("check lei1 plan.json --json")
    assert checked.status == 1
    assert json.loads(checked.out)["violations"] == [
        f"{dropped['job']}/{dropped['operation']} is not in the plan"
    ]


def test_solve_says_how_far_it_can_be_from_the_best(shoptwin):
    assert "No plan has a makespan below 64" in shoptwin("solve order1 --effort 2000").out


@pytest.mark.filterwarnings("default")
def test_convert(shoptwin):
    assert shoptwin("convert order1 a.yaml").status == 0
    assert read_shop("a.yaml") == load_shop("order1")
    assert shoptwin("convert a.yaml a.fjs").err == "warning: a.fjs: written without names\n"
    assert "holds only its shop" in shoptwin("convert reman1 b.json").err


def test_simulate_prints_what_its_trace_shows(shoptwin):
    result = json.loads(shoptwin("simulate reman2 --strategy stable --seed 3 --events t.jsonl --json").out)
    trace = read_events("t.jsonl")
    assert result["makespan"] == max(event.time for event in trace if event.type == "operation.finished")
    assert result["reschedules"] == sum(event.type == "plan.revised" for event in trace) - 1 > 0


def test_demo(shoptwin, folder):
    outcome = shoptwin("demo")
    assert outcome.status == 0
    assert "J16, J17 arrived" in outcome.out
    assert sorted(path.name for path in folder.iterdir()) == ["shoptwin-demo.html", "shoptwin-demo.jsonl"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nowhere.fjs", "nowhere.fjs: no such file"),
        ("solve reman88", "did you mean 'reman8'?"),
        ("solve .", "a folder"),
        ("solve lei1 --algorithm rule:sppt", "did you mean 'spt'?"),
        ("solve lei1 --objective speed", "objective 'speed'"),
        ("solve lei1 --objective ?", "choose from makespan, "),
        ("solve lei1 --seconds 1 --effort 1", "not both"),
        ("solve lei1 --seconds 999 --out no/plan.json", "there is no folder no"),
        ("solve lei1 --seconds 999 --out plan.doc", "a plan is written as .json, .yaml"),
        ("solve lei1 --seconds 999 --chart a.gif", "unknown chart extension '.gif'"),
        ("solve shop.json --out shop.json", "would replace the input"),
        ("check lei1 nowhere.json", "nowhere.json: no such file"),
        ("check lei1 shop.json", "shop.json: the key 'operations' is missing"),
        ("live lei1 --source shop.json --journal shop.json", "would replace the input"),
        ("simulate lei1 --plan shop.json --events shop.json", "would replace the input"),
        ("convert lei1 a.fjs", "--lossy"),
        ("simulate lei1 --strategy reoptimise --events shop.json", "did you mean 'reoptimize'?"),
        ("simulate lei1 --trigger periodic:0", "a period must be"),
        ("simulate lei1 --trigger periodic", "as in periodic:10"),
        ("simulate lei1 --events a --report a", "would replace another output"),
    ],
)
def test_bad_input_gets_status_2_and_one_line_and_changes_no_file(shoptwin, folder, line, message):
    write_shop(load_shop("kacem1"), "shop.json")
    status, out, err = shoptwin(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert [read_shop(path) for path in folder.iterdir()] == [load_shop("kacem1")]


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
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_reaches_the_child_of_a_test(number):
    with subprocess.Popen(["sleep", "5"]) as child:
        child.send_signal(number)
    assert child.returncode == -number


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_it_does_so_however_the_tests_were_started():
    def shut_out_signals():
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGCHLD):
            signal.signal(number, signal.SIG_IGN)
            signal.pthread_sigmask(signal.SIG_BLOCK, [number])

    test = f"{__file__}::{test_a_signal_reaches_the_child_of_a_test.__name__}"
    subprocess.run([sys.executable, "-m", "pytest", test], preexec_fn=shut_out_signals, check=True)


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


def test_the_benchmarks_report_what_they_measure(folder, capsys):
    (folder / "one.fjs").write_text("1 1\n1 1 1 11")
    (folder / "best.csv").write_text("instance,best_known\none,10\nabsent,5")
    quality.main([".", "best.csv", "--all", "--seconds", "0.01", "--peer-seconds", "0", "--seeds", "2"])
    printed, warned = capsys.readouterr()
    assert warned == "warning: .: left out for lack of a file: absent\n"
    assert "| one | 1 | 10 | 11 | 10.00% |" in printed
    assert "| one | 8 |" in printed  # due at 9, with a weight of 4
    assert read_plan("shoptwin-bench/one-makespan-0.01s-seed1.json").makespan == 11

    strategies.main(["one.fjs", "--replications", "2", "--workers", "1"])
    assert "| `append` | 11.0 ±0.0 | 0.0% | 0 |" in capsys.readouterr().out
    risk.main(["one.fjs", "--seconds", "0.01"])
    assert "| one.fjs | 11.00 | 11.00 | 0.00% |" in capsys.readouterr().out
    monte_carlo.main(["one.fjs", "--replications", "100"])
    assert capsys.readouterr().out.count("mean makespan 11.00") == 3


def test_a_front_is_printed_stored_and_checked_plan_by_plan(folder, shoptwin):
    assert shoptwin("convert kacem2 due.json --due-dates 0.3").status == 0
    line = "solve due.json --objective makespan,earliness_tardiness --effort 5000 --json --chart front.svg"
    front = json.loads(shoptwin(line).out)
    assert len(front["front"]) > 1
    front["front"][1]["objectives"]["earliness_tardiness"] += 1
    (folder / "front.json").write_text(json.dumps(front))
    checked = shoptwin("check due.json front.json")
    assert (checked.status, checked.out.count("plan 2: earliness_tardiness is stated as")) == (1, 1)
