"""The runs that are finished, one JSON object a line, so that a rerun can be resumed."""

import os
from pathlib import Path
from typing import ClassVar

from scheduler.errors import InputError, located
from scheduler.formats.documents import parse_json
from scheduler.formats.files import read_bytes, require_writable
from scheduler.formats.validation import validated
from scheduler.model.record import Record
from scheduler.model.times import Number

LINE_START = b'{"version":'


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
        self.outcomes: dict[Trial, Outcome] = {}
        self._path, self._whole_bytes = path, 0
        if path:
            require_writable(path)
        if path and path.exists():
            with located(path):
                self._read(read_bytes(path))

    def _read(self, data: bytes) -> None:
        *lines, rest = data.split(b"\n")
        # A crash can leave the start of a last line, which is run again. Any other text is not ours to cut.
        if not LINE_START.startswith(rest[: len(LINE_START)]):
            raise InputError("this is not a file of finished runs")
        self._whole_bytes = len(data) - len(rest)
        for number, line in enumerate(lines, 1):
            if line.strip():
                document = parse_json(line.decode("utf-8-sig", "replace"), number)
                with located(f"line {number}: not a finished run"):
                    outcome = validated(Outcome.model_validate, document)
                self.outcomes[outcome.trial] = outcome

    def add(self, outcome: Outcome) -> None:
        self.outcomes[outcome.trial] = outcome
        if self._path is None:
            return
        line = b"%s%d,%s\n" % (LINE_START, Outcome.format_version, outcome.model_dump_json()[1:].encode())
        try:
            with self._path.open("a+b") as file:
                file.seek(self._whole_bytes)
                file.truncate(self._whole_bytes + file.read().rfind(b"\n") + 1)
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None
