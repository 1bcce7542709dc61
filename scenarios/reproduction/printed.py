"""The figures that the thesis prints, and what each stands for here."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from scenarios.bundled import DATA
from scheduler.errors import InputError, unknown

Figure = tuple[float, ...]

ALGORITHMS = {
    **dict.fromkeys(("DHS", "PGDHS", "TDHS", "TDHS-kept", "TDHS-II", "TDHS-III"), "dhs"),
    **dict.fromkeys(("TABC", "TABC-I", "TABC-II", "TABC-III"), "abc"),
    **{name: name.lower() for name in ("FDHS", "FABC", "TFABC")},
    "MinEnd": "rule:minend+random-job",
    "GS": "rule:gs-in-order+random-job",
    "LS": "rule:ls+random-job",
    # In full, because released ledgers hold runs of other rules under `rule:mrew` and `rule:mreo`.
    **dict.fromkeys(("Random", "MReW"), "rule:faster-of-two+random-job"),
    "MReO": "rule:faster-of-two+mor",
    **{name: f"rule:{name.lower().replace('+', '-')}" for name in ("MSC", "RMSC+MSC1", "RH", "MSC1+RH")},
    **dict.fromkeys(("RMSC", "RMSC+MSB"), "rule:rmsc"),
}
OBJECTIVES = {
    **dict.fromkeys(("makespan", "fuzzy_makespan", "expected_makespan"), "makespan"),
    "fuzzy_max_workload": "max_workload",
    "et": "earliness_tardiness",
    "makespan_et": "makespan,earliness_tardiness",
    "makespan_then_et": "makespan=1000,earliness_tardiness=1",
}
STRATEGIES = {"I": "append", "II": "reoptimize", "III": "fill-gaps"}
REPLANNED, KEPT = "II", "kept"
OVERRUN_CASE, ARRIVALS_CASE = "6.6.4", "6.6.5"  # sections, whose figures are in their text


def is_rule(algorithm: str) -> bool:
    return algorithm.startswith("rule:")


@dataclass(frozen=True)
class Printed:
    table: str
    instance: str
    algorithm: str
    objective: str
    stage: int
    statistic: str
    value: Figure
    seconds: float | None

    @property
    def shop(self) -> str:
        """The remanufacturing shops have a crisp and a fuzzy form."""
        if not self.instance.startswith("reman"):
            return self.instance
        return self.instance + (".ffjs" if self.objective.startswith("fuzzy") else ".fjs")

    @property
    def strategy(self) -> str:
        return self.algorithm.partition("-")[2] or REPLANNED

    @property
    def has_insertions(self) -> bool:
        """Whether jobs arrive in its experiment, at this stage or later."""
        return self.shop.endswith(".fjs") or self.table.startswith("9-") or self.table == ARRIVALS_CASE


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


def printed_front(instance: str) -> list[Figure]:
    """The points of the thesis's combined front, as far as they can be read."""
    return [row.value for row in _all_rows() if (row.instance, row.statistic) == (instance, "front")]


def printed_rows(tables: Iterable[str]) -> list[Printed]:
    """Of these tables, or of all. `5-2`, `5.2` and `Table 5 - 2` are the same."""
    known = {row.table.replace(".", "-"): row.table for row in _all_rows()}
    wanted = {re.sub(r"(?i)^\s*(table|section)|\s", "", str(table)).replace(".", "-") for table in tables}
    for table in sorted(wanted - known.keys()):
        raise InputError(f"{unknown('table', table, ())}; choose from {', '.join(known.values())}")
    return [row for row in _all_rows() if row.table.replace(".", "-") in wanted or not wanted]
