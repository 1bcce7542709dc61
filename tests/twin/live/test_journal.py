"""The commands on files and streams, and what keeps the journal safe."""

import json
import resource
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from events import read_events, write_events
from events.messages import MOST_BYTES
from events.transports.files import LineSplitter
from scenarios import load_scenario
from scheduler import InputError
from tests.shops import job, shop_of
from tests.twin.live.helpers import SHOP, event, eventually, finished, plans_in, reported, started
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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("size", [1, 3, 1000])
def test_lines_are_found_however_a_stream_is_encoded_and_cut(encoding, size):
    data, lines = '{"a": "é"}\r\n\r\n{"b": 2}\r{"c": 3}'.encode(encoding), LineSplitter()
    chunks = [data[first : first + size] for first in range(0, len(data), size)]
    assert [line.decode() for chunk in [*chunks, b""] for line in lines.cut(chunk)] == [
        '{"a": "é"}',
        '{"b": 2}',
        '{"c": 3}',
    ]


def test_an_endless_line_is_not_kept_whole():
    lines = LineSplitter()
    assert not any(lines.cut(b"x" * 2**20) for _ in range(10))
    assert list(map(len, lines.cut(b"\n{}\n"))) == [MOST_BYTES + 1, 2]


def test_a_full_disk_stops_the_acknowledgements_and_loses_nothing(launch):
    twin = launch("live", "shop.json", "--http", "127.0.0.1:0", "--journal", "j.db").ready()
    with httpx.Client(base_url=twin.url, trust_env=False) as web:
        assert web.post("events", json=started(0, "A", 1, "M1")).status_code == 200
        limit = Path("j.db-wal").stat().st_size
        resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
        assert web.post("events", json=finished(4, "A", 1)).status_code == 503
        assert web.get("healthz").json()["failing"] == ["journal"]
        assert (web.get("api/state").json()["now"], len(reported("j.db"))) == (0, 1)
        resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert web.post("events", json=finished(4, "A", 1)).json()["receipts"][0]["status"] == "accepted"
        assert web.get("healthz").status_code == 200
    twin.stop()


def test_a_journal_is_refused_for_another_shop_or_from_a_later_release(open_twin):
    open_twin().close()
    with pytest.raises(InputError, match="began with another shop"):
        open_twin(shop_of(job("A", {"M1": 1})))
    open_twin(SHOP).close()
    with closing(sqlite3.connect("journal.db")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="format version 2"):
        open_twin()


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
