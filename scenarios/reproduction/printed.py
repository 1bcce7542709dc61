"""The figures that the thesis prints, and what each stands for here."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from scenarios.bundled import DATA
from scheduler.errors import InputError, unknown

ALGORITHMS = {
    **dict.fromkeys(("DHS", "PGDHS", "TDHS"), "dhs"),
    **dict.fromkeys(("TABC", "TABC-I", "TABC-II", "TABC-III"), "abc"),
    **{name: name.lower() for name in ("FDHS", "FABC", "TFABC")},
    **{name: f"rule:{name.lower()}" for name in ("MinEnd", "GS", "LS", "MReW", "MReO", "Random")},
}
OBJECTIVES = {
    **dict.fromkeys(("makespan", "fuzzy_makespan", "expected_makespan"), "makespan"),
    "fuzzy_max_workload": "max_workload",
    "et": "earliness_tardiness",
    "makespan_et": "makespan,earliness_tardiness",
}
STRATEGIES = {"I": "append", "II": "reoptimize", "III": "fill-gaps"}


@dataclass(frozen=True)
class Printed:
    table: str
    instance: str
    algorithm: str
    objective: str
    stage: int
    statistic: str
    value: tuple[float, ...]
    seconds: float | None

    @property
    def shop(self) -> str:
        """The remanufacturing shops have a crisp and a fuzzy form."""
        if not self.instance.startswith("reman"):
            return self.instance
        return self.instance + (".ffjs" if self.objective.startswith("fuzzy") else ".fjs")

    @property
    def strategy(self) -> str:
        return self.algorithm.partition("-")[2]


@cache
def _all_rows() -> list[Printed]:
    with (DATA / "results.csv").open(encoding="utf-8", newline="") as file:
        return [
            Printed(
                table=row["table"],
                instance=row["instance"],
                algorithm=row["algorithm"],
                objective=row["objective"],
                stage=int(row["stage"]),
                statistic=row["statistic"],
                value=tuple(map(float, row["value"].split())),
                seconds=float(row["cpu_seconds"]) if row["cpu_seconds"] else None,
            )
            for row in csv.DictReader(file)
        ]


def printed_rows(tables: Iterable[str]) -> list[Printed]:
    """Of these tables, or of all. `5-2`, `5.2` and `Table 5 - 2` are the same."""
    known = dict.fromkeys(row.table for row in _all_rows())
    wanted = {re.sub(r"(?i)^\s*table|\s", "", str(table)).replace(".", "-") for table in tables}
    for table in sorted(wanted - known.keys()):
        raise InputError(f"{unknown('table', table, ())}; choose from {', '.join(known)}")
    return [row for row in _all_rows() if row.table in wanted or not wanted]
