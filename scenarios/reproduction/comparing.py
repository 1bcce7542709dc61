"""Our runs, beside a printed figure."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, permutations

from scenarios.reproduction.ledger import Outcome
from scenarios.reproduction.printed import Printed
from scheduler import Fuzzy, Shop
from scheduler.measures import improvement, relative_percentage_increase

Figure = tuple[float, ...]
TOLERANCE_PERCENT = 3.0
GENERATED = "generated jobs"


@dataclass(frozen=True)
class Comparison:
    """A figure that the thesis prints, beside our own.

    A figure is a tuple: one number, a fuzzy triple, or a front's point of makespan and mean earliness or
    tardiness. An order of strategies is text. A field that does not apply is None.

    Attributes:
        table: The number of the thesis's table, such as `"7-3"`.
        instance: The name of the shop.
        algorithm: The method, under the thesis's name for it.
        objective: What was minimised.
        stage: How many times new jobs have been inserted. It is 0 for the first plan.
        statistic: The kind of figure: `best`, `average`, `worst`, `stdev`, `cpu`, `arpi_percent`,
            `average_excess_percent`, `front` or `order`.
        printed: The thesis's figure.
        ours: The figure from our runs of the same method.
        hybrid: The figure from one run of `hybrid`.
        excess_percent: How far `ours` lies above `printed`, in percent.
        reached: Whether `ours` matches `printed`. A best value may be up to 3% higher. A front's point must
            be equalled or beaten in both objectives. An order may have no two strategies the other way round.
        hybrid_reached: Whether `hybrid` matches `printed` in the same way, but without the 3%.
        printed_seconds: The run time that the thesis prints.
        seconds: The mean time of our runs of the method.
        note: Why the figure was not rerun or cannot be reached, or that its jobs are generated. Often empty.
    """

    table: str
    instance: str
    algorithm: str
    objective: str
    stage: int
    statistic: str
    printed: Figure | str
    ours: Figure | str | None = None
    hybrid: Figure | str | None = None
    excess_percent: float | None = None
    reached: bool | None = None
    hybrid_reached: bool | None = None
    printed_seconds: float | None = None
    seconds: float | None = None
    note: str = ""


def unmatched(row: Printed, note: str = "") -> Comparison:
    printed = row.value or (row.seconds or 0.0,)
    head = row.table, row.instance, row.algorithm, row.objective, row.stage, row.statistic
    return Comparison(*head, printed, printed_seconds=None if row.stage else row.seconds, note=note)


def compared(
    row: Printed, shop: Shop, runs: Sequence[Outcome], hybrid: Outcome, baseline: Sequence[Outcome]
) -> Comparison:
    """`baseline` holds the runs that a percentage is measured from."""
    if row.stage:
        ours, theirs = _of_stage(row, runs), _of_stage(row, [hybrid])
        return replace(
            unmatched(row, GENERATED), ours=ours, hybrid=theirs if row.statistic == "best" else None
        )
    seconds = round(statistics.fmean(run.seconds for run in runs), 3)
    base = replace(unmatched(row), seconds=seconds)
    if row.statistic == "front":
        return _with_point(base, row, shop, runs, hybrid)
    values = [_as_printed(row, run.points[0]) for run in runs]
    match row.statistic:
        case "cpu":
            return replace(base, ours=(seconds,))
        case "stdev":
            numbers = [_thesis_number(row, value) for value in values]
            return replace(base, ours=(statistics.stdev(numbers),) if len(numbers) > 1 else None)
        case "arpi_percent":
            return replace(base, ours=_arpi([value[0] for value in values], min(values)[0]))
        case "average_excess_percent":
            return replace(
                base, ours=(improvement(_mean(values), _mean([run.points[0] for run in baseline])),)
            )
    by_statistic = {"best": min(values, key=_rank), "worst": max(values, key=_rank), "average": _mean(values)}
    ours, theirs = by_statistic[row.statistic], _as_printed(row, hybrid.points[0])
    number = _expected(ours) if row.statistic == "average" else _thesis_number(row, ours)
    if row.objective == "et" and row.statistic == "average":
        number = statistics.fmean(_thesis_number(row, value) for value in values)
    excess = round(relative_percentage_increase(number, _expected(row.value)), 2) + 0.0
    base = replace(base, ours=ours, hybrid=theirs, excess_percent=excess)
    if row.statistic != "best":
        return base
    rounded = (_thesis_number(row, theirs),) if row.objective == "et" else theirs
    return replace(
        base, reached=excess <= TOLERANCE_PERCENT, hybrid_reached=_rank(rounded) <= _rank(row.value)
    )


def _as_printed(row: Printed, value: Figure) -> Figure:
    return (_expected(value),) if row.objective == "expected_makespan" else value


def _expected(value: Figure) -> float:
    return Fuzzy(*value).expected if len(value) == 3 else value[0]


def _rank(value: Figure) -> Figure:
    return Fuzzy(*value).rank if len(value) == 3 else value


def _thesis_number(row: Printed, value: Figure) -> float:
    """The thesis rounds its mean earliness or tardiness down, as its table 6-6 shows."""
    return math.floor(value[0]) if row.objective == "et" else _expected(value)


def _mean(values: Sequence[Figure]) -> Figure:
    return tuple(map(statistics.fmean, zip(*values, strict=True)))


def _arpi(values: Sequence[float], best: float) -> Figure:
    return (statistics.fmean(relative_percentage_increase(value, best) for value in values),)


def _of_stage(row: Printed, runs: Sequence[Outcome]) -> Figure:
    staged = [run.stages for run in runs if run.stages]
    own = [stages[row.strategy][row.stage - 1] for stages in staged]
    if row.statistic == "best":
        return (min(own),)
    return _arpi(own, min(makespans[row.stage - 1] for stages in staged for makespans in stages.values()))


def _with_point(
    base: Comparison, row: Printed, shop: Shop, runs: Sequence[Outcome], hybrid: Outcome
) -> Comparison:
    """Our point is the one with the least E/T that ends no later; failing that, the one that ends first."""
    makespan, deviation = row.value

    def answer(outcomes: Sequence[Outcome]) -> tuple[Figure, bool]:
        points = [point for outcome in outcomes for point in outcome.points]
        best = min(points, key=lambda point: (max(point[0], makespan), point[1], point[0]))
        return best, best[0] <= makespan and math.floor(best[1]) <= deviation

    (ours, reached), (theirs, hybrid_reached) = answer(runs), answer([hybrid])
    # No job ends after the makespan, so each is at least this early.
    least = statistics.fmean(max((job.due or 0.0) - makespan, 0.0) for job in shop.jobs)
    note = f"impossible: E/T is at least {least:.2f} there" if math.floor(least) > deviation else ""
    return replace(base, ours=ours, hybrid=theirs, reached=reached, hybrid_reached=hybrid_reached, note=note)


def order_of_strategies(rows: Sequence[Comparison]) -> Comparison:
    """From the best makespans of the three strategies at one stage."""
    printed, ours, theirs = (
        {row.algorithm.partition("-")[2]: getattr(row, column)[0] for row in rows}
        for column in ("printed", "ours", "hybrid")
    )

    def text(makespans: dict[str, float]) -> str:
        ranked = sorted(makespans, key=makespans.__getitem__)
        return " < ".join(" = ".join(equals) for _, equals in groupby(ranked, makespans.__getitem__))

    def agrees(makespans: dict[str, float]) -> bool:
        pairs = permutations(printed, 2)
        return not any(printed[a] < printed[b] and makespans[a] > makespans[b] for a, b in pairs)

    head = replace(rows[0], algorithm="TABC", statistic="order", printed=text(printed))
    return replace(
        head, ours=text(ours), hybrid=text(theirs), reached=agrees(ours), hybrid_reached=agrees(theirs)
    )
