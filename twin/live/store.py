"""The journal and the state that follows from it, kept in step."""

import hashlib
import secrets
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from events import Event, EventRetracted, ShopChanged
from events.journal.snapshots import Snapshot
from events.journal.writing import Entry, Journal
from events.messages import LIVE_SOURCE, Message
from scheduler import InputError, Shop
from scheduler.model.shop import reading_for
from twin.live.corrections import Correction, Corrector
from twin.live.facts import ReportedState
from twin.live.intake import Intake, Receipt
from twin.live.stored_state import Facts
from twin.live.timeline import Timeline
from twin.scenario import Scenario
from twin.state.due_dates import gives_a_due_date, has_due_dates

EVENTS_BETWEEN_SNAPSHOTS = 10_000
SHOP_SOURCE = "shoptwin/shop"
_FACTS = TypeAdapter(Facts)


class EventStore:
    def __init__(self, scenario: Scenario, path: Path, corrections: Sequence[Correction] = ()) -> None:
        self._corrections = repr(sorted(map(repr, map(tuple, corrections))))
        self.journal = journal = Journal(path)
        self._scenario = scenario
        self.on_first_due_date: Callable[[], None] = lambda: None
        self.has_due_dates, self._given_shop = False, scenario.shop
        self._reversed: list[int] = []  # the facts that were retracted or restored, and are not yet folded so
        try:
            given = scenario.shop.model_dump_json(exclude_defaults=True)
            self._given_digest = hashlib.sha256(given.encode()).hexdigest()
            with journal.transaction():
                self.name = journal.note("name") or self._begin(given)
                stored = journal.note("shop") or ""
                first = scenario.shop if stored == given else Shop.model_validate_json(stored)
                self._blank = ReportedState(first, scenario.duration_model, Corrector(corrections))
                if not journal.note("knows jobs"):
                    self._learn_jobs(first)
                self._recall()
        except BaseException:
            journal.close()
            raise

    @property
    def scenario(self) -> Scenario:
        """With the shop as it now is."""
        return self._scenario.model_copy(update={"shop": self.shop})

    def _begin(self, shop: str) -> str:
        name = secrets.token_hex(6)
        self.journal.set_note("name", name)
        self.journal.set_note("shop", shop)
        return name

    def _learn_jobs(self, shop: Shop) -> None:
        """In a new journal, or one of version 1."""
        self.journal.jobs.admit(shop.jobs)
        for _, time, event in self.journal.facts_after(0):
            self.journal.jobs.follow(event, time)
        self.journal.set_note("knows jobs", "yes")

    def _latest_snapshot(self) -> tuple[Facts, list[int], int]:
        for snapshot in self.journal.snapshots.latest_first():
            try:
                if snapshot.is_base or snapshot.corrections == self._corrections:
                    return _FACTS.validate_json(snapshot.body), snapshot.recent, snapshot.through
            except ValidationError:
                if snapshot.is_base:
                    raise InputError(
                        f"{self.journal.path}: its past was archived by a later release"
                    ) from None
        return self._blank.facts(), [], 0

    def _recall(self) -> None:
        settled, recent, self._snapshot_through = self._latest_snapshot()
        self.timeline = Timeline(self._blank.with_facts(settled), self.journal.facts_numbered(recent))
        for entry in self.journal.facts_after(self._snapshot_through):
            self.timeline.add(entry)
        state = self.timeline.state
        self.last_number, self.shop = self.journal.last_number(), state.shop
        jobs = (*state.shop.jobs, *(it.job for it in (*state.jobs.values(), *state.finished.values())))
        self.has_due_dates |= bool(state.finished_late) or has_due_dates(jobs)

    def change_shop(self) -> list[Entry]:
        """Commit an event if the shop that was given differs from the one that was given last time. So a
        change that came as an event outlasts a restart. Pass the entries to `fold` next."""
        journal, shop, digest, entries = self.journal, self._given_shop, self._given_digest, []
        with journal.transaction():
            is_new = journal.note("given shop") != digest or self.timeline.state.refused_change
            if is_new and (shop, shop.products) != (self.shop, self.shop.products):
                name, now = f"shop-{self.last_number + 1}", self.timeline.now
                event = ShopChanged(id=name, source=SHOP_SOURCE, time=now, shop=shop)
                intake = Intake(journal, self.timeline, None)
                if reason := intake.take([Message(b"", event)])[0].reason:
                    cause = "this journal began with another shop, and its state cannot be carried over"
                    raise InputError(f"{journal.path}: {cause}: {reason}")
                entries = intake.entries
            journal.set_note("given shop", digest)
        return entries

    def record(
        self, messages: Sequence[Message], wall_time: float | None
    ) -> tuple[list[Receipt], list[Entry]]:
        """Commit the messages. Pass the entries to `fold` next, all at once."""
        is_due = self.last_number - self._snapshot_through >= EVENTS_BETWEEN_SNAPSHOTS
        with self.journal.transaction(), reading_for(self.shop):
            if is_due:
                self.take_snapshot()
            intake = Intake(self.journal, self.timeline, wall_time)
            receipts = intake.take(list(messages))
        if is_due:
            self._snapshot_through = self.last_number
        self._reversed += intake.reversed
        return receipts, intake.entries

    def take_snapshot(self) -> None:
        settled, recent = self.timeline.settled.facts(), self.timeline.recent
        jobs = {it.job.id for it in (*settled.jobs, *settled.finished)}
        jobs.update(job.id for job, _ in settled.cancelled)
        jobs.update(name for it in settled.jobs for name in it.job.after)
        body = _FACTS.dump_json(settled, by_alias=True, exclude_defaults=True)
        numbers = [placed.number for placed in recent]
        self.journal.snapshots.add(
            Snapshot(self.last_number, settled.now, numbers, sorted(jobs), self._corrections, False, body)
        )

    def fold(self, entries: Iterable[Entry], before_each: Callable[[Event], None] = lambda _: None) -> None:
        for entry in entries:
            before_each(entry.event)
            self.last_number, event = entry.number, entry.event
            if event.source == LIVE_SOURCE or isinstance(event, EventRetracted):
                continue
            self.timeline.add(entry)
            if not self.has_due_dates and gives_a_due_date(event):
                self.has_due_dates = True
                self.on_first_due_date()
        if self._reversed:
            numbers, self._reversed = self._reversed, []
            # Only a recent fact that was retracted can simply be taken out.
            if len(set(numbers)) < len(numbers) or not all(map(self.timeline.remove, numbers)):
                with self.journal.transaction():
                    self._recall()
        self.shop = self.timeline.state_for_shop.shop
