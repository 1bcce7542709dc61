"""Our runs, beside a printed figure."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scenarios.reproduction.ledger import Outcome
from scenarios.reproduction.printed import (
    ALGORITHMS,
    ARRIVALS_CASE,
    OVERRUN_CASE,
    Figure,
    Printed,
    is_rule,
    printed_front,
)
from scheduler import Fuzzy, Shop
from scheduler.measures import igd, improvement, non_dominated, quality_metric, relative_percentage_increase

TOLERANCE_PERCENT = 3.0
GENERATED = "generated jobs"


@dataclass(frozen=True)
class Comparison:
    """A figure that the thesis prints, beside our own.

    A figure is a tuple: one number, a fuzzy triple, or a front's point of makespan and mean earliness or
    tardiness. An order of strategies, or a winner, is text. A field that does not apply is None.

    Attributes:
        table: The number of the thesis's table, such as `"7-3"`, or of the section that gives a case.
        instance: The name of the shop.
        algorithm: The method, under the thesis's name for it.
        objective: What was minimised.
        stage: How many times new jobs have been inserted, or an operation has overrun. It is 0 for the first
            plan.
        statistic: The kind of figure: `best`, `average`, `worst`, `stdev`, `cpu`, `arpi_percent`,
            `average_excess_percent`, `front`, `count`, `quality_percent`, `diversification`, `order` or
            `winner`.
        printed: The thesis's figure.
        ours: The figure from our runs of the same method.
        hybrid: The figure from one run of `hybrid`.
        excess_percent: How far `ours` lies above `printed`, in percent.
        reached: Whether `ours` matches `printed`. A best value may be up to 3% higher. A front's point must
            be equalled or beaten in both objectives. An order may have no two strategies the other way round.
            A winner must be the same. A rule's best is luck, and is not judged.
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
        note = "from our own first plan" if row.table == OVERRUN_CASE else GENERATED
        theirs = _of_stage(row, [hybrid]) if row.statistic == "best" else None
        return replace(unmatched(row, note), ours=_of_stage(row, runs), hybrid=theirs)
    seconds = round(statistics.fmean(run.seconds for run in runs), 3)
    base = replace(unmatched(row), seconds=seconds)
    if row.statistic == "front":
        return _with_point(base, row, shop, runs, hybrid)
    if row.objective == "makespan_et":
        return _with_measure(base, row, shop, runs, hybrid)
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
    ours, theirs = _statistic(row, values), _as_printed(row, hybrid.points[0])
    number = expected(ours) if row.statistic == "average" else _thesis_number(row, ours)
    if row.objective == "et" and row.statistic == "average":
        number = statistics.fmean(_thesis_number(row, value) for value in values)
    excess = round(relative_percentage_increase(number, expected(row.value)), 2) + 0.0
    base = replace(base, ours=ours, hybrid=theirs, excess_percent=excess)
    if (
        row.statistic != "best"
        or is_rule(ALGORITHMS[row.algorithm])
        or row.table in (OVERRUN_CASE, ARRIVALS_CASE)
    ):
        return base
    rounded = (_thesis_number(row, theirs),) if row.objective == "et" else theirs
    return replace(
        base, reached=excess <= TOLERANCE_PERCENT, hybrid_reached=_rank(rounded) <= _rank(row.value)
    )


def _as_printed(row: Printed, value: Figure) -> Figure:
    return (expected(value),) if row.objective == "expected_makespan" else value


def expected(value: Figure) -> float:
    return Fuzzy(*value).expected if len(value) == 3 else value[0]


def _rank(value: Figure) -> Figure:
    return Fuzzy(*value).rank if len(value) == 3 else value


def _thesis_number(row: Printed, value: Figure) -> float:
    """The thesis rounds its mean earliness or tardiness down, as its table 6-6 shows."""
    return math.floor(value[0]) if row.objective == "et" else expected(value)


def _mean(values: Sequence[Figure]) -> Figure:
    return tuple(map(statistics.fmean, zip(*values, strict=True)))


def _statistic(row: Printed, values: Sequence[Figure]) -> Figure:
    return {"best": min(values, key=_rank), "worst": max(values, key=_rank), "average": _mean(values)}[
        row.statistic
    ]


def _arpi(values: Sequence[float], best: float) -> Figure:
    return (statistics.fmean(relative_percentage_increase(value, best) for value in values),)


def _of_stage(row: Printed, runs: Sequence[Outcome]) -> Figure:
    staged, index = [run for run in runs if run.stages], row.stage - 1
    if row.statistic == "cpu":
        return (round(statistics.fmean(run.stage_seconds[index] for run in staged), 3),)

    def under(strategy: str) -> list[Figure]:
        figures = (run.stages[strategy][index] for run in staged)
        return [figure if isinstance(figure, tuple) else (figure,) for figure in figures]

    if row.statistic != "arpi_percent":
        return _statistic(row, under(row.strategy))
    best = min(min(under(strategy)) for strategy in staged[0].stages)
    return _arpi([figure[0] for figure in under(row.strategy)], best[0])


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
    least = _least_deviation(shop, makespan)
    note = f"impossible: E/T is at least {least:.2f} there" if math.floor(least) > deviation else ""
    return replace(base, ours=ours, hybrid=theirs, reached=reached, hybrid_reached=hybrid_reached, note=note)


def _least_deviation(shop: Shop, makespan: float) -> float:
    """No job ends after the makespan, so each is at least this early."""
    return statistics.fmean(max((job.due or 0.0) - makespan, 0.0) for job in shop.jobs)


def _with_measure(
    base: Comparison, row: Printed, shop: Shop, runs: Sequence[Outcome], hybrid: Outcome
) -> Comparison:
    """Section 4.7.3's measures of the front of all the runs, when it is combined with the printed one."""
    printed = printed_front(row.instance)

    def measure(outcomes: Sequence[Outcome]) -> Figure:
        front = non_dominated(
            [(end, math.floor(deviation)) for run in outcomes for end, deviation in run.points]
        )
        combined = non_dominated(front, printed)
        measures = {
            "count": len(front),
            "quality_percent": quality_metric({"ours": front, "printed": printed})["ours"],
            # The printed means are formula 4-3 divided by the number of points once more.
            "diversification": igd(front, combined) / len(combined),
        }
        return (measures[row.statistic],)

    impossible = sum(math.floor(_least_deviation(shop, end)) > deviation for end, deviation in printed)
    note = f"printed points that are impossible: {impossible}" if impossible else ""
    return replace(base, ours=measure(runs), hybrid=measure([hybrid]), note=note)
