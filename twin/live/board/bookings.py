"""What people report on the board. A feed's word is taken as fact, but a button can be pressed by mistake."""

from events import (
    Event,
    EventRetracted,
    MachineFailed,
    MachineRestored,
    OperationFinished,
    OperationPaused,
    OperationProgressed,
    OperationStarted,
)
from events.codec import decode
from scheduler.errors import InputError
from scheduler.model.job import label
from twin.live.facts import ReportedState

OnAnOperation = OperationStarted | OperationPaused | OperationProgressed | OperationFinished
Booking = OnAnOperation | MachineFailed | MachineRestored | EventRetracted


def booking_in(document: object, state: ReportedState) -> Event:
    """It is an event without an id or a time."""
    event = decode(
        {**document, "id": "booking", "time": state.now} if isinstance(document, dict) else document
    )
    if not isinstance(event, Booking):
        raise InputError(f"{event.type} cannot be booked here: post it to /events")
    if fault := _fault_in(event, state):
        raise InputError(fault)
    return event


def _fault_in(event: Booking, state: ReportedState) -> str | None:
    if isinstance(event, MachineRestored):
        return None if event.machine in state.outages else f"{event.machine} is not down"
    if not isinstance(event, OnAnOperation):
        return None
    if (numbered := state.numbered(event)) is None:
        return f"there is no open operation {event.job}/{event.operation}"
    key = numbered.key
    is_running = key[0] in state.jobs and state.jobs[key[0]].running_step(key[1])
    if not isinstance(event, OperationStarted):
        is_assumed = any((it.job, it.operation) == key for it in state.assumptions)
        return None if is_running or is_assumed else f"{label(key)} is not running"
    if not state.is_waiting(key):
        return f"{label(key)} {'is running already' if is_running else 'is done'}"
    if key[0] in state.on_hold():
        return f"{key[0]} is on hold"
    if event.machine in state.outages:
        return f"{event.machine} is down: report that it runs again first"
    if other := state.running.get(event.machine):
        return f"{event.machine} is working on {label(other.key)}: finish or pause that first"
    return None
