"""Mappings, senders' keys and CloudEvents, through a twin, its routes and the commands."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from events.journal.reading import rejections
from events.transports.base import Received
from scenarios import load_shop
from scenarios.cli.translate import EXAMPLES
from tests.shops import job
from tests.twin.live.helpers import arrived, event, reported
from twin.live.web import server

QUICK = {"algorithm": "rule:spt", "wall_clock": False}
QUICKLY = "--algorithm rule:spt --json"
HEAD = {"specversion": "1.0", "source": "plc"}


def sample(name):
    return list(map(json.loads, (EXAMPLES / f"{name}.jsonl").read_text().splitlines()))


def statuses(receipts):
    return [receipt.status for receipt in receipts]


def originals():
    with closing(sqlite3.connect("journal.db")) as database:
        return [json.loads(it) for (it,) in database.execute("SELECT original FROM events") if it]


@pytest.mark.parametrize("name", ["uns", "erp"])
def test_an_example_does_what_its_dry_run_shows_and_counts_once(shoptwin, folder, name):
    shown = json.loads(shoptwin(f"translate press-shop {name} --json").out)
    assert (shown["rejected"], list(folder.iterdir())) == (0, [])
    line = f"live press-shop --mapping {name} --source {shown['sample']} --journal j.db {QUICKLY}"
    first, second = (json.loads(shoptwin(line).out) for _ in range(2))
    assert (first["accepted"], first["ignored"]) == (shown["translated"], shown["ignored"])
    assert (second["accepted"], second["duplicate"]) == (0, first["accepted"])
    history = json.loads(shoptwin("history j.db --json").out)["events"]
    assert [each for each in history if each["source"] == name] == [
        row["event"] for row in shown["results"] if "event" in row
    ]


def test_a_dry_run_tells_what_is_wrong(shoptwin, folder):
    state, own = sample("uns")[6]["payload"], event(1, "machine.failed", machine="Sheer")
    (folder / "s.json").write_text(json.dumps([state, state, state | {"state": "FALT"}, own], indent=2))
    outcome = shoptwin("translate press-shop uns s.json --topic acme/werk-1/press-shop/shear/state")
    assert outcome.status == 1
    assert "message 3: rejected: rule 'machine state': type: unknown word 'FALT'; did you mean" in outcome.out
    assert "message 4: rejected: unknown machine 'Sheer'" in outcome.out
    assert outcome.out.endswith("1 translated, 1 duplicate, 0 ignored, 2 rejected\n")


def test_a_dry_run_refuses_the_work_that_a_twin_would(shoptwin, folder, open_twin):
    order = event(
        1, "job.arrived", jobs=[{"id": "J", "operations": [{"times": {"Shear": 1}, "tools": ["T"]}]}]
    )
    rework = event(1, "operation.added", job="J", operation=2) | {"work": {"times": {"Sheer": 1}}}
    (folder / "s.json").write_text(json.dumps([order, rework]))
    shown = json.loads(shoptwin("translate press-shop uns s.json --json").out)["results"]
    receipts = open_twin(load_shop("press-shop"), **QUICK).submit([order, rework])
    assert [(row["status"], row.get("reason")) for row in shown] == receipts
    assert statuses(receipts) == ["rejected"] * 2


def test_a_translated_event_waits_for_its_job_across_a_restart_with_its_original(open_twin):
    release, _, change, *_ = sample("erp")
    settings = {"shop": load_shop("press-shop"), "mapping": EXAMPLES / "erp.yaml", **QUICK}
    with open_twin(**settings) as twin:
        receipts = twin.submit([Received(json.dumps(change).encode(), "erp.orders"), {"MessageType": "?"}])
    assert statuses(receipts) == ["waiting", "rejected"]
    with open_twin(**settings) as twin:
        assert statuses(twin.submit([release])) == ["accepted", "accepted"]
    assert [each.type for each in reported("journal.db")] == ["job.arrived", "job.arrived", "job.changed"]
    kept = [each["original"] for each in originals()]
    assert {"topic": "erp.orders", "rule": "changed order", "payload": change} in kept
    assert [each["reason"] for each in rejections(Path("journal.db"))] == [receipts[1].reason]


def test_a_senders_keys_are_kept_in_the_journal(open_twin):
    order = arrived(1, job("C", {"M1": 1})) | {"resource": "erp", "version": "4.2"}
    order["jobs"][0]["customer"] = "Acme"
    with open_twin(**QUICK) as twin:
        assert statuses(twin.submit([order])) == ["accepted"]
    assert originals() == [order]


def test_a_cloudevent_without_a_time_happens_now_and_counts_once(open_twin):
    twin, failed = open_twin(**QUICK), HEAD | {"id": "1", "type": "machine.failed", "data": {"machine": "M3"}}
    assert statuses(twin.submit([event(5, "clock.ticked"), failed])) == ["accepted", "accepted"]
    batch = json.dumps([failed, HEAD | {"id": "2", "type": "clock.ticked"}])
    assert statuses(twin.submit([event(9, "clock.ticked"), batch])) == ["accepted", "duplicate", "accepted"]
    assert [(each.id, each.time) for each in reported("journal.db") if each.source] == [("1", 5), ("2", 9)]


def test_http_takes_a_topic_and_cloudevents_in_binary_mode(open_twin):
    twin, running = (
        open_twin(load_shop("press-shop"), mapping=EXAMPLES / "uns.yaml", **QUICK),
        sample("uns")[0],
    )
    attributes = HEAD | {"id": "a%20b", "type": "com.acme.machine.failed", "time": "2026-03-02T05:10:00Z"}
    headers = {f"CE-{key}": value for key, value in attributes.items()}
    with (
        server.listener_at("127.0.0.1:0", None) as listener,
        server.serving(twin, listener, None) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=60) as web,
    ):
        web.post("events", params={"topic": running["topic"]}, json=running["payload"])
        web.post("events", headers=headers, json={"machine": "Press 1"})
        refusal = web.post("events", headers=headers | {"CE-id": "%C0%A0"}, json={"machine": "Press 1"})
    assert (refusal.status_code, refusal.json()["detail"]) == (422, "the header ce-id is not valid UTF-8")
    _, started, failed = reported("journal.db")
    assert (started.machine, failed.id, failed.source, failed.time) == ("Shear", "a b", "plc", 10)


@pytest.mark.parametrize("journal", ["", "--journal j.db"])
def test_piped_events_get_a_temporary_journal_only_with_a_warning(shoptwin, journal):
    usual, (reading, writing) = os.dup(0), os.pipe()
    os.write(writing, json.dumps(event(1, "clock.ticked")).encode())
    os.close(writing)
    os.dup2(reading, 0)
    try:
        outcome = shoptwin(f"live kacem1 {journal} {QUICKLY}")
    finally:
        os.dup2(usual, 0)
        os.close(usual)
        os.close(reading)
    assert json.loads(outcome.out)["accepted"] == 1
    assert ("warning: the journal is temporary" in outcome.err) == (not journal)
