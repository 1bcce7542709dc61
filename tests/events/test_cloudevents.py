import base64
import json

import pytest

from events import MachineFailed
from events.messages import LIVE_SOURCE, messages_in_request, payload_of, read_message, read_messages

DATA = {"time": 3, "machine": "Fräse"}
HEAD = {"specversion": "1.0", "id": "7", "source": "/mes", "type": "machine.failed"}
EVENT = MachineFailed(id="7", source="/mes", time=3, machine="Fräse")
HEADERS = {f"ce-{key}": value for key, value in HEAD.items()}


def encoded(charset):
    return base64.b64encode(json.dumps(DATA, ensure_ascii=False).encode(charset)).decode()


@pytest.mark.parametrize(
    ("rest", "unused"),
    [
        ({"data_base64": encoded("utf-8"), "data": None}, ()),
        ({"data_base64": encoded("latin-1"), "datacontenttype": "text/json; charset=ISO-8859-1"}, ()),
        ({"data": json.dumps(DATA), "datacontenttype": "text/plain"}, ()),
        ({"data": DATA, "subject": "s", "traceparent": "00", "dataschema": None}, ("subject", "traceparent")),
        ({"data": DATA | {"id": "row 5", "source": "plc"}}, ("data.id", "data.source")),
        ({"data": DATA | {"type": "hydraulic"}}, ("data.type",)),
        ({"data": DATA, "type": "com.acme.machine.failed"}, ()),
        ({"data": DATA, "type": "com.acme.machine.failed.v2"}, ()),
        ({"data": DATA | {"type": "machine.failed"}, "type": "com.acme.machine.restored"}, ()),
    ],
)
def test_a_structured_event(rest, unused):
    assert read_message(payload_of(HEAD | rest))[1:] == (EVENT, None, unused, False)


@pytest.mark.parametrize(
    ("rest", "reason"),
    [
        ({"data_base64": "%%"}, "data_base64: not valid Base64"),
        ({"data_base64": encoded("latin-1")}, "data_base64: not valid text in the charset 'utf-8'"),
        ({"data": "<a/>", "datacontenttype": "application/xml"}, "this application/xml is none"),
        ({"data": json.dumps(DATA)}, "needs the event's fields as its 'data', not '{"),
        ({"data": DATA, "type": "com.acme.submachine.failed"}, "unknown type 'com.acme.submachine.failed'"),
    ],
)
def test_a_bad_one_is_refused_with_the_cause(rest, reason):
    assert reason in read_message(payload_of(HEAD | rest)).fault


def test_a_batch_is_its_events_and_a_twins_own_stays_ignored():
    own = {"data": DATA | {"source": LIVE_SOURCE}}
    messages = read_messages(payload_of([HEAD | {"data": DATA}, HEAD | own, 7]))
    assert [(each.event, bool(each.fault)) for each in messages] == [
        (EVENT, False),
        (None, False),
        (None, True),
    ]


def test_binary_mode_decodes_its_headers():
    headers = HEADERS | {"ce-id": '"a \\"b\\"" %e2%82%AC%2525', "content-type": "text/json; charset=latin-1"}
    [payload] = messages_in_request(base64.b64decode(encoded("latin-1")), headers)
    assert read_message(payload).event == EVENT.model_copy(update={"id": 'a "b" €%25'})


def test_headers_leave_envelopes_and_lists_of_events_their_own_identity():
    envelope, bare = HEAD | {"id": "8", "data": DATA}, DATA | {"id": "9", "type": "machine.failed"}
    for body, ids in [(envelope, ["8"]), ([bare, envelope], ["9", "8"]), (bare, ["7"])]:
        assert [read_message(it).event.id for it in messages_in_request(payload_of(body), HEADERS)] == ids
