"""What has lately happened on a live twin, and what needs a person."""

from events import Event
from scheduler.errors import InputError
from twin.live.board.document import Document
from twin.live.board.editor import BOOKINGS, CHANGES
from twin.live.coordinator import Coordinator
from twin.live.intake import Receipt
from twin.live.status import happenings, plan_reasons, taken_as_done
from twin.live.twin import LiveTwin
from twin.state.shop_state import ShopState

MOST_LISTED, EVENTS_LOOKED_AT = 200, 20_000
LONGEST_MESSAGE = 20_000  # bytes, for correcting in the page


def heartbeat_of(twin: LiveTwin) -> Document:
    """What the page polls. The `version` changes whenever the board does."""
    with twin.locked(changes=False) as coordinator, coordinator.store.journal.transaction():
        store = coordinator.store
        version = "-".join(map(str, (store.name, store.last_number, *store.journal.set_aside.extent())))
        return {"version": version, "now": coordinator.now, "troubles": list(twin.troubles.copy().values())}


def activity_of(twin: LiveTwin) -> Document:
    with twin.locked(changes=False) as coordinator, coordinator.store.journal.transaction():
        state, messages = coordinator.store.timeline.state, coordinator.store.journal.set_aside
        return {
            "has_wall_clock": coordinator.has_wall_clock,
            "plans": plan_reasons(coordinator),
            "events": happenings(coordinator),
            "changes": _undoable(coordinator, CHANGES),
            "bookings": _undoable(coordinator, BOOKINGS),
            "set_aside_count": messages.extent()[0],
            "set_aside": [
                it._asdict()
                | {
                    "message": it.message[:LONGEST_MESSAGE].decode("utf-8", "replace"),
                    "is_cut": len(it.message) > LONGEST_MESSAGE,
                }
                for it in messages.latest(MOST_LISTED, LONGEST_MESSAGE + 1)
            ],
            "taken_as_done": [
                entry.model_dump() | {"was_running": bool(assumption.interrupted)}
                for entry, assumption in zip(taken_as_done(state), reversed(state.assumptions), strict=True)
            ],
        }


def _undoable(coordinator: Coordinator, source: str) -> list[Document]:
    """The source's events that have not been retracted, the latest first."""
    return [
        {"id": event.id, "time": event.time, "text": _in_words(event, coordinator.store.timeline.state)}
        | {key: vars(event).get(key) for key in ("machine", "job", "operation")}
        for _, _, event in coordinator.store.journal.latest_facts_from(source, MOST_LISTED, EVENTS_LOOKED_AT)
    ]


def _in_words(event: Event, state: ShopState) -> str:
    """With its step's code, as on the rest of the board."""
    name, step = vars(event).get("job", ""), vars(event).get("operation")
    if isinstance(step, int) and (progress := state.jobs.get(name) or state.finished.get(name)):
        codes = dict(enumerate((it.code for it in progress.job.operations), 1))
        event = event.model_copy(update={"operation": codes.get(step) or step})
    return event.in_words(state.clock)


def deal_with(twin: LiveTwin, digest: str, corrected: bytes) -> list[Receipt]:
    """Take a message off the list, and send the corrected one if there is any. If that is set aside in its
    turn, it takes the place of the first."""
    with twin.locked() as coordinator, coordinator.store.journal.transaction():
        if (message := coordinator.store.journal.set_aside.message(digest)) is None:
            raise InputError("this message is no longer on the list")
    receipts = twin.submit([corrected]) if corrected else []
    if corrected != message or all(it.status in ("accepted", "duplicate", "ignored") for it in receipts):
        with twin.locked() as coordinator, coordinator.store.journal.transaction():
            coordinator.store.journal.set_aside.close(digest)
    return receipts
