import pytest

from events.messages import MOST_BYTES
from events.transports.files import LineSplitter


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
