import json

import pytest

from events import read_events
from scenarios import load_shop
from scheduler import read_shop, write_shop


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


def test_a_front_is_printed_stored_and_checked_plan_by_plan(folder, shoptwin):
    assert shoptwin("convert kacem2 due.json --due-dates 0.3").status == 0
    line = "solve due.json --objective makespan,earliness_tardiness --effort 5000 --json --chart front.svg"
    front = json.loads(shoptwin(line).out)
    assert len(front["front"]) > 1
    front["front"][1]["objectives"]["earliness_tardiness"] += 1
    (folder / "front.json").write_text(json.dumps(front))
    checked = shoptwin("check due.json front.json")
    assert (checked.status, checked.out.count("plan 2: earliness_tardiness is stated as")) == (1, 1)
