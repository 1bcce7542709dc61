import json
from pathlib import Path

import pytest

from events import JobArrived, MachineFailed
from events.mapping.repeats import Repeats
from events.mapping.rules import read_rules
from events.mapping.topics import topic_pattern
from events.mapping.translation import translate
from events.messages import payload_of, read_message
from events.transports.base import Received
from scenarios import load_shop
from scheduler import InputError
from scheduler.model.clock import reading_dates_by

SHOP = load_shop("press-shop")  # in minutes, from 06:00 on 2 March 2026 in Berlin
START = 1772427600
STORED = read_rules(Path(__file__).parents[2] / "stored" / "v1" / "mapping.yaml", SHOP)
FAILED = {"type": "machine.failed", "time": "at", "machine": "name"}
ORDER = {
    "number": 4711.0,
    "due": "2026-03-02T08:00",
    "steps": {
        "lot": "X",
        "machines": [{"name": "Press 1 ", "hours": "1,5"}, {"name": "Press 2", "hours": 2}],
    },
}


@pytest.fixture
def rules_of(tmp_path):
    def read(event=FAILED, rule=(), shop=SHOP, **top):
        document = {"rules": [{"name": "r", "events": [event]} | dict(rule)]} | top
        (tmp_path / "m.json").write_text(json.dumps(document))
        return read_rules(tmp_path / "m.json", shop)

    return read


def translated(document, rules=STORED, topic=None):
    payload = document if isinstance(document, bytes) else payload_of(document)
    with reading_dates_by(SHOP.clock):
        return translate(Received(payload, topic) if topic else payload, rules)


def messages(*arguments, **settings):
    return [message for each in translated(*arguments, **settings) for message in each.messages]


def orders(*items):
    return {"kind": "orders", "at": START + 60, "orders": items}


def test_the_stored_mapping_keeps_its_meaning_and_its_ids():
    [failed] = messages({"code": "3", "at": str(START + 90), "back": 202603020600}, topic="plant/s/state")
    fields = {
        "id": "d444f12cfdadf8ff7bb31e68f0a144df",
        "source": "mes",
        "time": 1.5,
        "machine": "Shear",
        "until": 60,
    }
    assert failed.event == MachineFailed(**fields)
    work = [{"per_lot": True, "times": {"Press 1": 90, "Press 2": 120}}, {"times": {"Shear": 5}}]
    job = {"id": "4711", "family": "clip", "weight": 2, "due": 180, "operations": work}
    assert messages(orders(ORDER))[0].event == JobArrived(id="4711", source="mes", time=1, jobs=[job])
    for quiet in messages({"code": 0}, topic="plant/s/state") + messages({}, topic="plant/s/noise"):
        assert (quiet.event, quiet.fault) == (None, None)


@pytest.mark.parametrize(
    ("time_format", "at"),
    [
        ("epoch_milliseconds", (START + 1800) * 1000),
        ("epoch_nanoseconds", str((START + 1800) * 10**9)),
        ("iso", "2026-03-02T05:30:00Z"),
        ("iso", "2026-03-02 00:30"),
        ("%m/%d/%y %I:%M %p", "03/02/26 12:30 AM"),
        ("%d.%m.%Y %H:%M%z", "02.03.2026 06:30+0100"),
        ("elapsed", "30"),
    ],
)
def test_times(rules_of, time_format, at):
    rules = rules_of(time_format=time_format, time_zone="America/New_York")
    assert messages({"at": at, "name": "Shear"}, rules)[0].event.time == 30


@pytest.mark.parametrize(
    ("time_format", "document", "reason"),
    [
        ("epoch_milliseconds", {"at": START}, f"time: as epoch_milliseconds, {START} is not in the years"),
        ("epoch_seconds", {"at": START * 1000}, "time: as epoch_seconds"),
        ("iso", {"at": START}, f"time: {START} is no ISO date: give a time_format"),
        ("iso", {"at": "2026-10-25T02:30"}, "time: 2026-10-25T02:30:00 comes twice in Europe/Berlin"),
        ("%Y%m%d", {"at": "soon"}, "time: 'soon' does not fit the time_format"),
        ("elapsed", {"at": "1.500"}, "time: '1.500' is ambiguous: give the mapping a decimal_mark"),
        ("elapsed", {"at": float("nan")}, "time: cannot convert float NaN"),
        ("elapsed", {"at": 1, "name": " "}, "machine: 'name' finds nothing"),
        ("elapsed", {"at": 1, "name": [1]}, "machine: must be text"),
        ("elapsed", {"at": 1, "name": "\ud800"}, "machine: '\\ud800' holds a control character"),
    ],
)
def test_a_fault_names_the_rule_and_the_field(rules_of, time_format, document, reason):
    [message] = messages(document, rules_of(time_format=time_format))
    assert message.fault.startswith(f"rule 'r': {reason}")


def test_what_is_set_aside_keeps_its_topic_and_can_be_sent_again():
    for topic, document, reason in [
        ("plant/s/state", {"code": 9}, "rule 'state': type: unknown word '9'; choose from 3, 1, 0"),
        ("plant/s", {"code": 3}, "no rule matches this message, on 'plant/s'"),
    ]:
        [message] = messages(document, topic=topic)
        assert (message.fault, json.loads(message.payload)) == (reason, {"topic": topic, "payload": document})
        assert (
            messages(message.payload)
            == messages({"topic": topic, "payload": json.dumps(document)})
            == [message]
        )
    assert json.loads(messages(b"UP", topic="t")[0].payload) == {"topic": "t", "payload": "UP"}


def test_a_bad_order_holds_up_no_other():
    bad = ORDER | {"steps": [{"lot": 1, "machines": {"name": "Shear", "hours": "n/a"}}]}
    good, refused = messages(orders(bad, ORDER))
    assert good.event.job_ids == ["4711"]
    assert refused.fault == (
        "rule 'orders': item 1: jobs: item 1: operations: item 1: times: must be a number, not 'n/a'"
    )


def test_a_payload_holds_the_original_and_reads_back_without_the_mapping():
    many = orders(*(ORDER | {"number": number} for number in range(60)))
    first, second, *_ = messages(many)
    assert read_message(first.payload) == first
    assert json.loads(first.payload)["original"]["payload"] == json.loads(json.dumps(many))
    assert json.loads(second.payload)["original"] == {
        "topic": None,
        "rule": "orders",
        "item": many["orders"][1],
    }


def test_a_derived_id_tells_a_redelivery_from_another_message(rules_of):
    rules, one = rules_of(time_format="elapsed"), {"at": 1, "name": "Shear", "seq": 1}
    documents = [one, dict(reversed(one.items())), one | {"seq": 2}, one | {"at": 2}]
    ids = [message.event.id for message in messages(documents, rules)]
    assert (ids[0], len(set(ids))) == (ids[1], 3)
    timeless = rules_of({"type": "machine.failed", "machine": "name"})
    assert "needs a 'time' or an 'id'" in messages(one, timeless)[0].fault


def test_an_envelope_gives_its_identity_and_time_to_each_event(rules_of):
    events = [{"type": kind, "machine": "@"} for kind in ("machine.failed", "machine.restored")]
    rules = rules_of(rule={"when": "subject == 'line'", "each": "data", "events": events})
    head = {
        "specversion": "1.0",
        "id": "7",
        "source": "plc",
        "subject": "line",
        "time": "2026-03-02T05:02:00Z",
    }
    found = [each.event for each in messages(head | {"data_base64": "WyJBIiwiQiJd"}, rules)]  # ["A","B"]
    assert {(event.source, event.time) for event in found} == {("plc", 2)}
    assert [(it.id, it.machine) for it in found] == [
        ("7/1", "A"),
        ("7/1#2", "A"),
        ("7/2", "B"),
        ("7/2#2", "B"),
    ]


def test_our_own_events_pass_unless_a_rule_can_translate_them(rules_of):
    own = {"id": "e", "time": START, "type": "machine.failed", "machine": "Shear"}
    for rules in (STORED, rules_of(), rules_of(rule={"events": [], "ignore": True})):
        assert messages(own, rules)[0].event == MachineFailed(**own)
    assert "did you mean 'until'" in messages(own | {"untill": 1})[0].fault
    rules = rules_of(FAILED | {"time": "time", "machine": "machine"}, time_format="epoch_seconds")
    assert messages(own, rules)[0].event.time == 0


def test_only_a_change_of_status_is_an_event():
    repeats = Repeats()

    def passes(minute, code, is_taken=True):
        [sifted] = repeats.sifted(
            translated({"code": code, "at": START + 60 * minute}, topic="plant/s/state")
        )
        event = sifted.messages[0].event
        repeats.confirm([event.id] if event and is_taken else [])
        return bool(event)

    assert [passes(0, 3), passes(1, 3), passes(2, 3), passes(3, 1)] == [True, False, False, True]
    assert [passes(2, 3), passes(5, 3)] == [True, True]  # a straggler is not the latest status
    assert [passes(6, 1, is_taken=False), passes(7, 1), passes(8, 1)] == [True, True, False]


@pytest.mark.parametrize(
    ("pattern", "topic", "levels"),
    [
        ("a/+/{m}/#", "a/b/M.1", {"m": "M.1"}),
        ("a/{m}", "a/b/c", None),
        ("a/cell-{m}/#", "a/cell-4/x/y", {"m": "4"}),
        ("a.*.{m}", "a.b.c", {"m": "c"}),
        ("a.{m}", "a.b.c", None),
        ("a/#", "ab", None),
    ],
)
def test_topics(pattern, topic, levels):
    found = topic_pattern(pattern).fullmatch(topic)
    assert (found and found.groupdict()) == levels


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"version": 2}, "this is format version 2"),
        ({"time_format": "epoch_millisecs"}, "did you mean 'epoch_milliseconds'"),
        ({"time_format": "%Y-%M-%d"}, "must have the year, the month"),
        ({"time_format": "%Y-%m-%d %I:%M"}, "needs AM or PM"),
        ({"time_format": "%Y-%m-%d %Z"}, "is ambiguous"),
        ({"time_zone": "Europe/Berln"}, "did you mean 'Europe/Berlin'"),
        ({"time_format": "iso", "shop": load_shop("kacem1")}, "the shop needs 'start'"),
        ({"rule": {"ignore": True}}, "either 'events' or 'ignore: true'"),
        (
            {"rule": {"when": "code == 3"}},
            "rule 'r': when: 'code == 3' is not valid JMESPath, at character 9",
        ),
        ({"rule": {"topic": "a/{m"}}, "rule 'r': topic: in 'a/{m', braces"),
        ({"event": FAILED | {"type": "machine.faild"}}, "event 1: type: unknown type 'machine.faild'"),
        ({"event": FAILED | {"untill": "x"}}, "rule 'r': event 1: unknown key 'untill'; did you mean"),
        ({"event": {"type": "machine.failed"}}, "the key 'machine' is missing"),
        ({"event": FAILED | {"machine": "topic('m')"}}, "machine: the rule's topic has no {m}"),
        ({"event": FAILED | {"machine": "tostring(m)"}}, "did you mean 'to_string'"),
        ({"event": FAILED | {"until": {"from": "x", "optinal": True}}}, "did you mean 'optional'"),
        (
            {"event": FAILED | {"until": {"from": "x", "unit": "hours"}}},
            "until: only a duration has a 'unit'",
        ),
    ],
)
def test_a_bad_mapping_is_refused_when_it_is_read(rules_of, settings, error):
    with pytest.raises(InputError, match=r"m\.json: ") as refusal:
        rules_of(**settings)
    assert error in str(refusal.value)
