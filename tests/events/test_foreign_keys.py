import pytest

from events.messages import payload_of, read_message

FAILED = {"id": "e", "time": 1, "type": "machine.failed", "machine": "M1"}
WORK = {"times": {"M1": 2}}
OWN_KEYS = ["resource", "sourceId", "version", "customer", "height", "quality", "units", "mode", "workerId"]


def arrival(top=(), job=(), work=()):
    jobs = [{"id": "C", "operations": [WORK | dict(work)]} | dict(job)]
    return {"id": "e", "time": 1, "type": "job.arrived", "jobs": jobs} | dict(top)


def read(document):
    return read_message(payload_of(document))


@pytest.mark.parametrize("value", ["2.3", 7])
@pytest.mark.parametrize("key", OWN_KEYS)
def test_a_senders_key_is_left_out_at_any_depth_and_named(key, value):
    own = {key: value}
    assert read(FAILED | own)[1:4] == (read(FAILED).event, None, (key,))
    unused = (key, f"jobs.{key}", f"jobs.operations.{key}")
    assert read(arrival(own, own, own))[1:4] == (read(arrival()).event, None, unused)


def test_rework_and_a_pin_may_have_them_too_and_our_own_version_is_none():
    work = WORK | {"cause": "burr", "pinned": {"machine": "M1", "by": "Kim"}}
    added = {"id": "e", "time": 1, "type": "operation.added", "job": "A", "operation": 3, "work": work}
    message = read(added | {"version": 1})
    assert (message.event.work.pinned.machine, message.unused_keys) == (
        "M1",
        ("work.cause", "work.pinned.by"),
    )


@pytest.mark.parametrize(
    ("document", "slip"),
    [
        (FAILED | {"untill": 9}, "untill"),
        (FAILED | {"Until": 9}, "Until"),
        (FAILED | {"nutil": 9}, "nutil"),
        ({"id": "e", "time": 1, "type": "job.changed", "job": "A", "weight": 2, "deu": 9}, "deu"),
        *((arrival(job={key: 9}), key) for key in ("deu", "quantiy", "qauntiy", "wieght", "relase")),
        *((arrival(work={key: True}), key) for key in ("perLot", "tool")),
    ],
)
def test_a_slip_for_a_key_that_changes_the_plan_is_refused(document, slip):
    assert f"unknown key {slip!r}" in read(document).fault
