"""The live commands on files and streams."""

import json
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from events import read_events, write_events
from scenarios import load_scenario
from tests.twin.live.helpers import event, eventually, finished, plans_in, reported, started
from twin import simulate


def lines_of(*events):
    return "".join(json.dumps(each) + "\n" for each in events)


def test_a_simulators_trace_is_a_feed_and_a_second_reading_changes_nothing(shoptwin):
    run = simulate(load_scenario("reman1"), effort=50)
    write_events(run.events, "trace.jsonl")
    line = "live reman1 --source trace.jsonl --journal j.db --publish out.jsonl --effort 50 --json"
    first = json.loads(shoptwin(line).out)
    history, published = shoptwin("history j.db").out, read_events("out.jsonl")
    assert reported("j.db") == [each for each in run.events if each.type != "plan.revised"]
    assert [each for each in published if each.type == "plan.revised"] == plans_in("j.db")
    assert "job.arrived" in {plan.cause for plan in plans_in("j.db")}
    lists, last = (
        {each.machine: each for each in published if each.type == "dispatch.revised"},
        plans_in("j.db")[-1],
    )
    for machine in run.shop.machine_ids:
        assert list(lists[machine].operations) == [row for row in last.operations if row.machine == machine]

    second = json.loads(shoptwin(line).out)
    assert (second["accepted"], second["duplicate"]) == (0, first["accepted"])
    assert (shoptwin("history j.db").out, read_events("out.jsonl")) == (history, published)
    assert json.loads(shoptwin("history j.db --json").out)["events"] == list(
        map(json.loads, history.splitlines())
    )


def test_standard_streams_and_history_while_it_runs(launch, shoptwin):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    twin = launch("live", "shop.json", "--journal", "j.db", "--publish", "-", **pipes).ready()
    twin.process.stdin.write("nonsense\n" + lines_of(event(1, "job.cancelled", job="A")))
    twin.process.stdin.flush()
    eventually(lambda: len(plans_in("j.db")) > 1)
    assert json.loads(shoptwin("history j.db --rejected").out)["message"] == "nonsense"
    second = shoptwin("live shop.json --journal j.db --source shop.json")
    assert (second.status, second.err) == (2, "error: j.db: another twin is using this journal\n")
    output = twin.process.communicate()[0].splitlines()
    assert twin.process.returncode == 0
    assert [each["cause"] for each in map(json.loads, output) if "cause" in each][:2] == [
        "start",
        "job.cancelled",
    ]


def test_a_followed_file_may_grow_by_half_lines_and_be_rotated(launch, folder):
    file, text = folder / "in.jsonl", lines_of(started(0, "A", 1, "M1"), finished(4, "A", 1))
    file.write_text(text[:-9])
    twin = launch("live", "shop.json", "--source", file, "--follow", "--journal", "j.db").ready()
    eventually(lambda: reported("j.db"))
    with file.open("a") as end:
        end.write(text[-9:])
    file.rename("old.jsonl")
    file.write_text(lines_of(event(5, "clock.ticked")))
    eventually(lambda: len(reported("j.db")) == 3)
    twin.process.send_signal(signal.SIGINT)
    assert twin.process.wait(30) == 130


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("live lei1 --source none.jsonl", "none.jsonl: no such file"),
        ("live lei1 --source in.jsonl --journal notes.txt", "notes.txt: this is not a journal"),
        ("live lei1 --source in.jsonl --journal other.db", "a database, but not a journal"),
        ("live lei1 --source in.jsonl --publish in.jsonl", "would replace the input"),
        ("live lei1 --source in.jsonl --strategy dispatch:fifo", "dispatching makes none"),
        ("live lei1 --source in.jsonl --wall-clock", "needs a shop with a 'start'"),
        ("live lei1 --http 8765x", "takes HOST:PORT"),
        ("live lei1 --source mqtt://127.0.0.1", "needs a topic"),
        ("live lei1 --source amqp:/me:hunter2@127.0.0.1/?queue=a", "a broker's address is"),
        ("live lei1 --source amqp://me:hunter2/?queue=a", "needs a host"),
        ("live lei1 --source amqp://me:hunter2@127.0.0.1/?qeue=a", "did you mean 'queue'"),
        ("feed notes.txt --to out.jsonl", "it is no trace"),
        ("feed in.jsonl --to - --speed 0", "--speed must be"),
        ("history none.db", "no such file"),
        ("history notes.txt", "this is not a journal"),
    ],
)
def test_bad_settings_are_refused_and_harm_no_file(line, cause, shoptwin, folder):
    Path("in.jsonl").write_text(lines_of(event(1, "clock.ticked")))
    Path("notes.txt").write_text("Some notes, which are long enough to have a database's header. " * 9)
    with closing(sqlite3.connect("other.db")) as database:
        database.execute("CREATE TABLE mine (a)")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    outcome = shoptwin(line)
    assert (outcome.status, cause in outcome.err, "hunter2" in outcome.err) == (2, True, False), outcome.err
    assert {file: file.read_bytes() for file in before} == before
