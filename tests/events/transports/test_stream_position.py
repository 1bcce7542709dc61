import pytest

from events.transports.stream_position import StreamPosition


@pytest.mark.parametrize(
    ("head", "message", "offset", "remark"),
    [
        (10, b"a", 21, None),
        (15, b"b", 21, None),
        (21, b"b", 21, None),
        (30, b"b", 30, "offsets 21 to 29 unread"),
        (10, b"b", 10, "another stream"),
        (0, b"a", 0, "another stream"),
    ],
)
def test_the_oldest_message_tells_where_to_go_on(head, message, offset, remark):
    notes = {}
    position = StreamPosition(notes, "a")
    assert position.resume(10, b"a") == (10, None)
    position.move_past(20)
    found, said = StreamPosition(notes, "a").resume(head, message)
    assert found == offset
    assert remark in said if remark else said is None
