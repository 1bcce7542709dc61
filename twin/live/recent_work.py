"""Work that is running or lately done, as the rows of a plan."""

from collections.abc import Iterator, Sequence

from events import Event, OperationFinished, OperationPaused, OperationStarted
from events.stoppages import Resource, Return, Stop
from scheduler.model.job import OperationKey
from scheduler.model.plan import PlannedOperation, Resources, row_of
from twin.state.shop_state import ShopState


def running_rows(state: ShopState, events: Sequence[Event]) -> list[PlannedOperation]:
    setups = {event.key: event.setup for event in events if isinstance(event, OperationStarted)}
    return [
        row_of(it.key, it.held, it.started, state.machine_ready(machine), None, setups.get(it.key))
        for machine, it in state.running.items()
    ]


def done_rows(events: Sequence[Event]) -> Iterator[PlannedOperation]:
    """With the parts of operations that were then paused."""
    starts: dict[OperationKey, OperationStarted] = {}
    for event in events:
        if isinstance(event, OperationStarted):
            starts[event.key] = event
        elif isinstance(event, OperationFinished | OperationPaused) and event.key in starts:
            start = starts.pop(event.key)
            held = Resources(start.machine, start.worker)
            yield row_of(event.key, held, start.time, event.time, None, start.setup)


def stops(state: ShopState, events: Sequence[Event]) -> Iterator[tuple[Resource, float, float]]:
    """When machines were down and workers away, and until when those that still are will be."""
    since: dict[Resource, float] = {}
    for event in events:
        if isinstance(event, Stop):
            since.setdefault(Resource.of(event), event.time)
        elif isinstance(event, Return) and (resource := Resource.of(event)) in since:
            yield resource, since.pop(resource), event.time
    for resource, outage in state.stoppages():
        yield resource, outage.since, outage.expected_back
