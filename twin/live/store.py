"""The journal and the state that follows from it, kept in step."""

import secrets
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from events.journal import Entry, Journal, KnownJob
from events.messages import LIVE_SOURCE, Message
from scheduler import InputError, Shop
from scheduler.model.clock import reading_dates_by
from twin.live.corrections import Correction, Corrector
from twin.live.facts import Facts, ReportedState
from twin.live.intake import Intake, Receipt
from twin.live.timeline import Timeline
from twin.scenario import Scenario
from twin.state.due_dates import gives_a_due_date, has_due_dates

EVENTS_BETWEEN_SNAPSHOTS = 10_000
SNAPSHOT = "snapshot 1"  # a shortcut only: under another name, or unreadable, the journal is replayed


@dataclass
class Snapshot:
    through: int
    settled: Facts
    recent: list[int]
    corrections: list[str]


_SNAPSHOTS = TypeAdapter(Snapshot)


class EventStore:
    def __init__(self, scenario: Scenario, path: Path, corrections: Sequence[Correction] = ()) -> None:
        self._corrections = sorted(map(repr, map(tuple, corrections)))
        self.shop, self.journal = scenario.shop, Journal(path)
        self._dates = self.shop.clock
        self.on_first_due_date: Callable[[], None] = lambda: None
        try:
            with self.journal.transaction():
                self.name = self.journal.note("name") or self._begin()
                if Shop.model_validate_json(self.journal.note("shop") or "") != self.shop:
                    raise InputError(
                        f"{path}: this journal began with another shop: give that, or a new journal"
                    )
                self._recall(ReportedState(self.shop, scenario.duration_model, Corrector(corrections)))
        except BaseException:
            self.journal.close()
            raise

    def _begin(self) -> str:
        name = secrets.token_hex(6)
        self.journal.set_note("name", name)
        self.journal.set_note("shop", self.shop.model_dump_json(exclude_defaults=True))
        for job in self.shop.jobs:
            self.journal.add_job(job.id, KnownJob(len(job.operations), 0.0))
        return name

    def _recall(self, blank: ReportedState) -> None:
        try:
            snapshot = _SNAPSHOTS.validate_json(self.journal.note(SNAPSHOT) or "")
        except ValidationError:
            snapshot = None
        if snapshot is None or snapshot.corrections != self._corrections:
            snapshot = Snapshot(0, blank.facts(), [], self._corrections)
        self.timeline = Timeline(
            blank.with_facts(snapshot.settled), self.journal.entries_numbered(snapshot.recent)
        )
        self.last_number = self._snapshot_through = snapshot.through
        settled = snapshot.settled
        jobs = (*self.shop.jobs, *(progress.job for progress in (*settled.jobs, *settled.finished)))
        recent = (placed.event for placed in self.timeline.recent)
        self.has_due_dates = bool(settled.finished_late) or has_due_dates(jobs, recent)
        self.fold(self.journal.entries_after(snapshot.through))

    def record(
        self, messages: Sequence[Message], wall_time: float | None
    ) -> tuple[list[Receipt], list[Entry]]:
        """Commit the messages. Pass the entries to `fold` next."""
        is_due = self.last_number - self._snapshot_through >= EVENTS_BETWEEN_SNAPSHOTS
        with self.journal.transaction(), reading_dates_by(self._dates):
            if is_due:
                recent = [placed.number for placed in self.timeline.recent]
                snapshot = Snapshot(
                    self.last_number, self.timeline.settled.facts(), recent, self._corrections
                )
                self.journal.set_note(SNAPSHOT, _SNAPSHOTS.dump_json(snapshot, by_alias=True).decode())
            intake = Intake(self.journal, self.shop, self.timeline, wall_time)
            receipts = intake.take(list(messages))
        if is_due:
            self._snapshot_through = self.last_number
        return receipts, intake.entries

    def fold(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self.last_number = entry.number
            if entry.event.source != LIVE_SOURCE:
                self.timeline.add(entry)
                if not self.has_due_dates and gives_a_due_date(entry.event):
                    self.has_due_dates = True
                    self.on_first_due_date()
