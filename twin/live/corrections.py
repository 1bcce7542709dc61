"""Factors by which a live twin corrects the times that it is told."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from scheduler.errors import Findings, located
from scheduler.formats.files import write_whole
from scheduler.formats.tables.columns import Columns, header_in
from scheduler.formats.tables.sheet_writing import Rows, delimited_text
from scheduler.formats.tables.sheets import read_grids
from scheduler.formats.tables.table_rows import table_under
from scheduler.model.job import Job, Operation, retimed
from scheduler.model.times import Fuzzy, scaled

COLUMNS = Columns({"operation": (), "machine": (), "factor": ()}, ("machine", "factor"), ("factor",))
FEWEST_OBSERVATIONS = 5
LEAST_FACTOR, MOST_FACTOR = 0.01, 100


class Correction(NamedTuple):
    operation: str | None  # a name; None for all on that machine that have no correction of their own
    machine: str
    factor: float


def corrections_from(estimates: Iterable[tuple[str | None, str, float, float]]) -> list[Correction]:
    """Each estimate is an operation's name, its machine, its expected time and the time that it took."""
    groups: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for name, machine, expected, taken in estimates:
        for key in {(machine, name or ""), (machine, "")}:
            groups.setdefault(key, []).append((expected, taken))
    return [
        Correction(name or None, machine, min(max(round(taken / expected, 3), LEAST_FACTOR), MOST_FACTOR))
        for (machine, name), pairs in sorted(groups.items())
        for expected, taken in [map(sum, zip(*pairs, strict=True))]
        if len(pairs) >= FEWEST_OBSERVATIONS and expected > 0
    ]


def write_corrections(corrections: Sequence[Correction], path: Path) -> None:
    rows: Rows = [[name or "", machine, factor] for name, machine, factor in corrections]
    write_whole(path, delimited_text([list(COLUMNS.names), *rows], ","))


def read_corrections(path: Path) -> list[Correction]:
    findings, corrections = Findings(path), []
    with located(path):
        for row in table_under(*header_in(read_grids(path), COLUMNS), COLUMNS, findings).rows:
            machine, factor = row.text("machine", True), row.value("factor", True)
            if factor is not None and not LEAST_FACTOR <= factor <= MOST_FACTOR:
                row.fault("factor", f"must be from {LEAST_FACTOR} to {MOST_FACTOR}, not {factor:g}")
            corrections.append(Correction(row.text("operation"), machine or "", factor or 1.0))
        findings.raise_faults()
    return corrections


class Corrector:
    def __init__(self, corrections: Iterable[tuple[str | None, str, float]] = ()) -> None:
        self.factors = {(name, machine): factor for name, machine, factor in corrections}

    def operation(self, operation: Operation) -> Operation:
        """One that may not pause is never made longer: it might no longer fit any shift."""

        def corrected(machine: str, time: float | Fuzzy) -> float | Fuzzy:
            factor = self.factors.get((operation.name, machine), self.factors.get((None, machine), 1.0))
            return scaled(time, factor if operation.pausable else min(factor, 1.0))

        return retimed(operation, corrected)

    def job(self, job: Job) -> Job:
        if not self.factors:
            return job
        return job.model_copy(update={"operations": tuple(map(self.operation, job.operations))})
