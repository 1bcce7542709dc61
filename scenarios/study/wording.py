"""A study as tables and sentences, and as one JSON document."""

from dataclasses import asdict
from typing import Any

from scenarios.figures import SHARES, settings_line, shown_within, title_of
from scenarios.study.design import Point
from scenarios.study.replication import Result
from scenarios.study.results import Difference, Study
from scheduler import Estimate, InputError
from scheduler.model import notebook
from scheduler.model.times import shown
from scheduler.objectives.goal import Goal
from twin.analysis.metrics import MAIN_METRICS, METRICS

Table = list[list[str]]
MOST_FAILURES_LISTED = 10
ON_PLANS = ("reschedules", "planning_seconds", "operations_moved", "starts_shifted", "start_shift")


def with_margin(figure: Estimate | Difference | None, metric: str) -> str:
    if figure is None:
        return ""
    mean, ci = figure.mean, figure.ci
    scale, unit = (100, "%") if metric in SHARES else (1, "")
    margin = scale * (ci[1] - mean) if ci else 0.0
    either_way = f" ± {shown_within(margin, margin)}" if margin > 0 else ""
    return f"{shown_within(scale * mean, margin)}{either_way}{unit}"


def point_text(point: Point) -> str:
    return ", ".join(f"{path} = {value}" for path, value in point.items())


def _planned_for(result: Result) -> list[str]:
    """The objectives that it minimises in one future. A dispatching rule has none."""
    label = result.labels.get("objective")
    try:
        return list(Goal.of(str(label)).in_one_future().weights) if label else []
    except InputError:  # it names a user's function
        return [str(label)]


def has_plans(study: Study) -> bool:
    """Whether any contender plans. If all dispatch, there is no replanning to report."""
    return any(_planned_for(result) for result in study.replications[0].results if not result.is_hindsight)


def means_table(study: Study, at: Point) -> Table:
    """A row for each contender, best first, under a row of titles."""
    objectives = (name for result in study.replications[0].results for name in _planned_for(result))
    usual = {*MAIN_METRICS, "cost"}.difference(() if has_plans(study) else ON_PLANS)
    wanted = {*usual, study.metric, *objectives, *set(study.metrics).difference(METRICS)}
    metrics = sorted(filter(wanted.__contains__, study.metrics), key=ON_PLANS.__contains__)
    rows = (
        [name, *(with_margin(study.estimate(name, metric, at), metric) for metric in metrics)]
        for name in dict.fromkeys((*study.ranking(at=at), *study.names, *study.references))
    )
    return [["", *map(title_of, metrics)], *rows]


def means_tables(study: Study, at: Point) -> list[Table]:
    """With the figures on plans in a table of their own, so that each fits a page."""
    table = means_table(study, at)
    if not has_plans(study) or not (on_plans := len(set(study.metrics).intersection(ON_PLANS))):
        return [table]
    return [[row[:-on_plans] for row in table], [[row[0], *row[-on_plans:]] for row in table]]


def differences_table(study: Study, at: Point) -> Table:
    table = [["this", "less this", title_of(study.metric), ""]]
    for gap in study.differences(at=at):
        verdict = "clear" if gap.is_clear else "no clear difference"
        table.append([gap.first, gap.second, with_margin(gap, study.metric), verdict])
    return table


def conclusions(study: Study, at: Point) -> list[str]:
    """The verdict, and the gap between each hindsight and the best contender in its own scenario."""
    lines, ranking, rivals = [study.verdict(at=at)], study.ranking(at=at), set[str]()
    for result in study.replications[0].results:
        if not result.is_hindsight:
            rivals.add(result.name)
            continue
        best, rivals = next(filter(rivals.__contains__, ranking), None), set()
        if best and (gap := study.difference(best, result.name, at=at)):
            line = f"{best} less {result.name}, which knows the future: {with_margin(gap, study.metric)}."
            if _planned_for(result) != [study.metric]:
                objective = title_of(str(result.labels["objective"]))
                line += f" It plans for {objective}, so it is no bound on {title_of(study.metric)}."
            lines.append(line)
    return lines


def cautions(study: Study) -> list[str]:
    failures, lines = study.failures, list(study.notes)
    for row in failures[:MOST_FAILURES_LISTED]:
        where = ", ".join(f"{key} {row[key]}" for key in ("seed", "replication", *study.points[0]))
        lines.append(f"{row['name']} failed at {where}: {row['error']}")
    if len(failures) > MOST_FAILURES_LISTED:
        lines.append(f"{len(failures) - MOST_FAILURES_LISTED} more runs failed, which the rows list.")
    return lines


def settings_of(study: Study) -> dict[str, str | int]:
    first = study.replications[0]
    count = max(sum(each.point == point for each in study.replications) for point in study.points)
    is_whole = first.cool_down is None and not first.warm_up
    span = {} if is_whole else {"measured": _span_text(first.warm_up, first.cool_down)}
    return {
        "replications": count,
        **span,
        "seed": first.seed,
        "version": first.release,
        "inputs": first.inputs,
    }


def _span_text(warm_up: float, cool_down: float | None) -> str:
    if cool_down is None:
        return f"from {shown(warm_up)}"
    return f"from {shown(warm_up)} until {f'{shown(cool_down)} before ' * bool(cool_down)}the last arrival"


def heading(study: Study) -> str:
    return f"{settings_line(settings_of(study))}. Means, with 95% intervals."


def notebook_html(study: Study) -> str:
    parts = list(map(notebook.paragraph, (f"Study: {heading(study)}", *cautions(study))))
    for at in study.points:
        parts += [notebook.paragraph(point_text(at))] * bool(at)
        parts += [notebook.table(header, rows) for header, *rows in means_tables(study, at)]
        parts += map(notebook.paragraph, conclusions(study, at))
    return notebook.display(*parts)


def document_of(study: Study) -> dict[str, Any]:
    """With a sweep, what is said of each point is in a list under `sweep`."""

    def figures(name: str, at: Point) -> dict[str, Any]:
        estimates = {metric: study.estimate(name, metric, at) for metric in study.metrics}
        return {metric: asdict(each) | {"ci": each.ci} for metric, each in estimates.items() if each}

    def of_point(at: Point) -> dict[str, Any]:
        return {
            "strategies": {name: figures(name, at) for name in study.names},
            "references": {name: figures(name, at) for name in study.references},
            "differences": [asdict(gap) | {"clear": gap.is_clear} for gap in study.differences(at=at)],
            "winner": study.winner(at=at),
            "verdict": study.verdict(at=at),
        }

    body = {"sweep": [{"at": at, **of_point(at)} for at in study.points]} if study.points[0] else of_point({})
    return {
        **settings_of(study),
        "metric": study.metric,
        **body,
        "notes": study.notes,
        "failures": study.failures,
    }
