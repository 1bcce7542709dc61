import json

import pytest

from events.transports.binary_mode import received

ATTRIBUTES = {"specversion": "1.0", "id": "e1"}


@pytest.mark.parametrize(
    ("body", "rest"),
    [
        ('{"job": "Ä"}'.encode("utf-16"), {"data": {"job": "Ä"}}),
        (b"null", {"data": None}),
        (b"\xff\x00x", {"data_base64": "/wB4"}),
        (b'1, "id": "e2"', {"data_base64": "MSwgImlkIjogImUyIg=="}),
        (b'"\\ud800"', {"data": "\ud800"}),
        (b"", {}),
    ],
)
def test_the_body_becomes_the_data(body, rest):
    message = received(body, "a/b", ATTRIBUTES | {"data": "a sender's slip"}, "")
    assert (json.loads(message), message.topic) == (ATTRIBUTES | rest, "a/b")


def test_a_repeated_key_is_left_for_the_reader_to_refuse():
    assert b'{"job": "A", "job": "B"}' in received(b'{"job": "A", "job": "B"}', "a", ATTRIBUTES, "")


@pytest.mark.parametrize(
    ("body", "attributes", "content_type"),
    [
        (b'{"id": "e1"}', {"id": "of the gateway"}, "application/json"),
        (b"avro", ATTRIBUTES, "Application/CloudEvents+avro"),
        (b'{"specversion": "1.0", "data": {}}', ATTRIBUTES, "application/json"),
    ],
)
def test_what_is_not_in_binary_mode_stays_as_it_is(body, attributes, content_type):
    assert received(body, "a", attributes, content_type) == body
