"""The twin's own events: how they enter the journal and its outbox, and the latest of them."""

import json
from collections import deque
from collections.abc import Iterable, Sequence

from events import Event, PlanRevised, TwinSettled
from events.codec import document_of, encode
from events.journal.database import dates_in
from events.journal.plans import packed
from events.journal.writing import Entry
from events.messages import LIVE_SOURCE
from scheduler.model.job import OperationKey
from twin.live.store import EventStore

PLANS_REMEMBERED = 8
NOTICES_REMEMBERED = 30


class Publisher:
    def __init__(self, store: EventStore) -> None:
        self._store, self._journal = store, store.journal
        self._place: str | None = None  # where the outbox is sent. Without one, nothing is put in it
        self.plan: PlanRevised | None = None
        self.earlier_plan: PlanRevised | None = None
        self.plan_number = 0  # in the journal
        self.starts: dict[OperationKey, float] = {}
        self.reasons: deque[tuple[int, float, str]] = deque(maxlen=PLANS_REMEMBERED)
        self.notices: deque[Event] = deque(maxlen=NOTICES_REMEMBERED)

    def publish_to(self, place: str) -> None:
        """A place that is new to this journal gets the plan in force."""
        journal = self._journal
        with journal.transaction():
            if self.plan and journal.note("published") != f"{self.plan.id} {place}" and not journal.unsent(1):
                journal.post(encode(self.plan))
            journal.set_note("published", f"{self.plan and self.plan.id} {place}")
        self._place = place

    def write(self, events: Sequence[Event]) -> list[Entry]:
        """Inside a transaction. Pass the entries to `remember` once it has been committed."""
        journal, entries = self._journal, []
        for number, event in enumerate(events, self._store.last_number + 1):
            event = event.model_copy(update={"id": event.id or f"notice-{number}", "source": LIVE_SOURCE})
            if not isinstance(event, PlanRevised):
                entries.append(journal.add(event, encode(event), event.time))
                continue
            document = document_of(event)
            entries.append(journal.add(event, packed(document, dates_in(dict(self._store.shop))), event.time))
            if self._place:
                journal.post(json.dumps(document, ensure_ascii=False))
                journal.set_note("published", f"{event.id} {self._place}")
        return entries

    def remember(self, entries: Iterable[Entry]) -> None:
        for number, _, event in entries:
            if isinstance(event, PlanRevised):
                self.earlier_plan, self.plan, self.plan_number = self.plan, event, number
                self.starts = {row.key: row.start for row in event.operations}
                self.reasons.append((event.revision, event.time, event.reason or event.cause))
            else:
                self.notices.append(event)

    def reply(self, ticks: Iterable[str], now: float, next_alarm: float | None) -> None:
        assert self.plan
        with self._journal.transaction():
            for tick in ticks if self._place else ():
                stamp = {"id": f"settled-{tick}", "source": LIVE_SOURCE, "time": now}
                reply = TwinSettled(**stamp, tick=tick, revision=self.plan.revision, next_alarm=next_alarm)
                self._journal.post(encode(reply))
