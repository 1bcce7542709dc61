"""The runs that are finished, one JSON object a line, so that a rerun can be resumed."""

from pathlib import Path
from typing import ClassVar

from scheduler.formats.line_log import LineLog
from scheduler.model.record import Record, unless_set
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
    with_overrun: bool = unless_set(False)
    release: str


class Outcome(Record):
    format_version: ClassVar[int] = 1

    trial: Trial
    seconds: Number
    points: tuple[tuple[Number, ...], ...]  # a front's; else one, which is a number or a triple
    # For each strategy, the figure at each later stage. A makespan may be a bare number.
    stages: dict[str, tuple[Number | tuple[Number, ...], ...]]
    stage_seconds: tuple[Number, ...] = unless_set(())


class Ledger:
    def __init__(self, path: Path | None) -> None:
        self._log = LineLog(path, Outcome, "finished run")
        self._log.require_writable()
        self.outcomes = {outcome.trial: outcome for outcome in self._log.entries}

    def add(self, outcome: Outcome) -> None:
        self._log.add(outcome)
        self.outcomes[outcome.trial] = outcome
