"""The runs that are finished, one JSON object a line, so that a rerun can be resumed."""

from pathlib import Path
from typing import ClassVar

from scheduler.formats.line_log import LineLog
from scheduler.model.record import Record
from scheduler.model.times import Number


class Trial(Record):
    """Everything that a run's outcome depends on."""

    shop: str
    digest: str
    algorithm: str
    objective: str
    seed: int
    seconds: float | None
    with_insertions: bool
    release: str


class Outcome(Record):
    format_version: ClassVar[int] = 1

    trial: Trial
    seconds: Number
    points: tuple[tuple[Number, ...], ...]  # a front's; else one, which is a number or a triple
    stages: dict[str, tuple[Number, ...]]  # for each strategy, the makespan after each insertion


class Ledger:
    def __init__(self, path: Path | None) -> None:
        self._log = LineLog(path, Outcome, "finished run")
        self._log.require_writable()
        self.outcomes = {outcome.trial: outcome for outcome in self._log.entries}

    def add(self, outcome: Outcome) -> None:
        self._log.add(outcome)
        self.outcomes[outcome.trial] = outcome
