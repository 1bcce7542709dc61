import json

import pytest

from events import MachineFailed, read_events, write_events
from scheduler import InputError
from tests.shops import random_scenario
from twin import simulate


def test_a_trace_reads_back_the_same(folder):
    events = simulate(random_scenario(4), trigger="periodic:3", effort=10).events
    assert len({event.type for event in events}) == 10
    write_events(events, "trace.jsonl")
    assert tuple(read_events("trace.jsonl")) == events


def test_a_cloudevents_envelope_is_unwrapped(folder):
    data = {"time": 3, "machine": "X"}
    envelope = {"specversion": "1.0", "id": "7", "source": "mes", "type": "machine.failed", "data": data}
    (folder / "t.jsonl").write_text(json.dumps(envelope | {"time": "2020-01-01T00:00:00Z"}))
    assert read_events("t.jsonl") == [MachineFailed(id="7", source="mes", time=3, machine="X")]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"time": 1, "type": "clock.ticked"}', "line 3: the key 'id' is missing"),
        ('{"id": "b", "time": "soon", "type": "clock.ticked"}', "line 3: time: must be a number, not 'soon'"),
        ('{"id": "b", "time": 1, "type": "clock.ticked", "version": 2}', "line 3: this is format version 2"),
        ('{"id": "b", "ti', "line 3, column 13: not valid JSON: it ends too early"),
    ],
)
def test_a_bad_line_is_named(folder, line, message):
    (folder / "t.jsonl").write_text(f'{{"id": "a", "time": 0, "type": "clock.ticked"}}\n\n{line}')
    with pytest.raises(InputError, match=message):
        read_events("t.jsonl")


def test_a_step_may_be_written_with_a_point(tmp_path):
    file = tmp_path / "trace.jsonl"
    file.write_text('{"id": "e", "time": 1, "type": "operation.finished", "job": "A", "operation": 2.0}')
    assert read_events(file)[0].key == ("A", 2)
