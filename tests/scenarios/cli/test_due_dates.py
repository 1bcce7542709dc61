import json
from pathlib import Path

import pytest

from scenarios import write_scenario
from scheduler import write_shop
from tests.shops import arrival, job, shop_of
from tests.twin.live.helpers import arrived, event, finished, started
from twin import Scenario
from twin.live import facts, store

FLAG = "--objective weighted_tardiness"


@pytest.fixture(autouse=True)
def files(folder):
    """Each job has a machine of its own, so every plan ends it at the same time."""
    write_shop(shop_of(*(job(f"J{n}", {f"M{n}": n}, due=2) for n in range(1, 15))), "late.json")
    write_shop(plain := shop_of(job("A", {"X": 2}), machines=["X", "Y"]), "plain.json")
    events = [arrival(1, job("B", {"Y": 3}, due=2), job("C", {"X": 9}, due=0))]
    events.append({"type": "job.cancelled", "time": 1.5, "job": "C"})
    write_scenario(Scenario(shop=plain, events=events), "arriving.json")


def live(shoptwin, *events, options="--json"):
    Path("in.jsonl").write_text("".join(json.dumps(each) + "\n" for each in events))
    return shoptwin(f"live plain.json --source in.jsonl --journal j.db --algorithm rule:spt {options}")


def test_solve_lists_the_worst_and_a_command_that_explains_one(shoptwin):
    lines = shoptwin("solve late.json --algorithm rule:spt --out p.json").out.splitlines()
    assert lines[-14:-11] == ["12 jobs are late:", "  job  due  end  late by", "  J14  2    14   12"]
    assert lines[-2:] == ["  ... and 2 more", "To see why: shoptwin explain late.json p.json --job J14"]
    assert shoptwin(lines[-1].partition("shoptwin")[2]).out.startswith("J14 is late by 12")


def test_it_says_that_none_is_late_only_if_there_are_due_dates(shoptwin):
    assert "No job is late." in shoptwin("solve plain.json --algorithm rule:spt --due-dates 1").out
    assert "late" not in shoptwin("solve plain.json --algorithm rule:spt").out
    assert "late" not in shoptwin("simulate plain.json --strategy dispatch:fifo").out
    assert "late" not in live(shoptwin, options="").err


def test_simulate_lists_arrivals_that_ended_late_but_not_cancelled_jobs(shoptwin):
    line = "simulate arriving.json --strategy dispatch:fifo"
    assert "1 job is late:" in shoptwin(line).out
    late = json.loads(shoptwin(f"{line} --json").out)["late_jobs"]
    assert late == [{"job": "B", "due": 2, "end": 4, "late_by": 2}]


@pytest.mark.parametrize(
    ("line", "warnings"),
    [
        ("solve late.json --effort 1", 1),
        ("solve plain.json --effort 1 --due-dates 0.3 --objective flow_time", 1),
        ("solve late.json --effort 1 --objective makespan=1,earliness_tardiness=1", 0),
        ("solve late.json --algorithm rule:spt", 0),
        ("solve arriving.json --effort 1", 0),
        ("simulate arriving.json --algorithm rule:spt", 1),
        ("simulate arriving.json --strategy dispatch:fifo", 0),
        ("simulate plain.json --algorithm rule:spt", 0),
    ],
)
def test_an_objective_that_ignores_due_dates_gets_one_warning(shoptwin, line, warnings):
    status, out, err = shoptwin(f"{line} --json")
    assert (status, err.count(FLAG)) == (0, warnings)
    assert json.loads(out)


def test_live_warns_once_when_due_dates_come_and_lists_finished_and_planned_jobs(shoptwin, monkeypatch):
    monkeypatch.setattr(facts, "MOST_JOBS_KEPT", 0)
    monkeypatch.setattr(store, "EVENTS_BETWEEN_SNAPSHOTS", 2)
    assert FLAG not in live(shoptwin, started(0, "A", 1, "X")).err
    jobs = job("B", {"X": 4}, due=2), job("C", {"Y": 9}, due=6), job("D", {"Y": 1}, due=0)
    events = event(1, "job.changed", job="A", due=2), finished(3, "A", 1), arrived(3, *jobs)
    outcome = live(shoptwin, *events, started(3, "C", 1, "Y"), event(3, "job.cancelled", job="D"))
    assert outcome.err.count(FLAG) == 1
    assert json.loads(outcome.out)["late_jobs"] == [
        {"job": "C", "due": 6, "end": 12, "late_by": 6, "finished": False},
        {"job": "B", "due": 2, "end": 7, "late_by": 5, "finished": False},
        {"job": "A", "due": 2, "end": 3, "late_by": 1, "finished": True},
    ]
    again = live(shoptwin, options="")
    assert (again.out, again.err.count(FLAG)) == ("", 1)
    assert "  B    2    7    5        as planned\n  A    2    3    1        finished\n" in again.err


def test_live_lists_a_job_that_rework_has_opened_again_only_once(shoptwin):
    rework = event(4, "operation.added", job="A", operation=2, work={"times": {"Y": 2}})
    outcome = live(shoptwin, event(1, "job.changed", job="A", due=2), finished(3, "A", 1), rework)
    assert [(it["end"], it["finished"]) for it in json.loads(outcome.out)["late_jobs"]] == [(6, False)]
