"""`shoptwin compare`."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import scenarios
from scenarios.cli import options, terminal

MOST_CONTENDERS_IN_COLUMNS = 6  # with more, each gets a row


def compare(
    source: options.ScenarioSource,
    strategies: Annotated[str, Option(help="Separated by commas.")] = "reoptimize,stable,right-shift",
    triggers: Annotated[str, Option(help="Likewise. Every combination is run.")] = "if-affected",
    algorithms: Annotated[str, Option(help="Likewise.")] = "hybrid",
    efforts: Annotated[str | None, Option(help="Likewise.  [default: that of simulate]")] = None,
    objective: Annotated[
        list[str] | None, Option(help="What searches minimise; repeat it to compare.")
    ] = None,
    replications: Annotated[int | None, Option(help="How many futures.  [default: 30]")] = None,
    precision: Annotated[str | None, Option(help="Go on until each mean is within, say, 0.5 or 1%.")] = None,
    metric: Annotated[str, Option(help="What the verdict is on.")] = "makespan",
    sweep: Annotated[list[str] | None, Option(help="Such as arrivals.rate=0.1,0.2. May be repeated.")] = None,
    count: Annotated[
        list[str] | None, Option(help="How many of a worker or a tool, such as Setter=1,2. May be repeated.")
    ] = None,
    warm_up: Annotated[float, Option(help="Measure from this time on.")] = 0.0,
    cool_down: Annotated[
        float | None, Option(help="Stop measuring this long before the last arrival; 0 stops at it.")
    ] = None,
    hindsight: Annotated[bool, Option("--hindsight", help="Add a reference that knows the future.")] = False,
    seed: options.Seed = 0,
    workers: Annotated[int | None, Option(help="Processes.  [default: every core]")] = None,
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler, instead.")] = None,
    resume: Annotated[
        Path | None, Option(help="Keep each replication here, and skip those that it has.")
    ] = None,
    rows: options.Rows = None,
    report: options.Report = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare strategies over the same futures, with intervals and a verdict."""
    from scenarios.study import wording
    from twin.simulation.simulate import DEFAULT_EFFORT

    scenario = scenarios.load_scenario(source)
    terminal.require_outputs([source], resume, rows, report)
    with terminal.progress_bar("Simulating") as advance:
        study = scenarios.compare(
            scenario,
            _split(strategies),
            triggers=_split(triggers),
            algorithms=_split(algorithms),
            efforts=DEFAULT_EFFORT if efforts is None else list(map(_value, _split(efforts))),
            objectives=objective or "makespan",
            replications=replications,
            precision=precision,
            metric=metric,
            sweep=_values_by_name("--sweep", sweep or [], "path", "arrivals.rate=0.1,0.2"),
            counts=_values_by_name("--count", count or [], "worker or tool", "Setter=1,2"),
            warm_up=warm_up,
            cool_down=cool_down,
            hindsight=hindsight,
            seed=seed,
            workers=workers,
            cluster=cluster,
            resume=resume,
            on_progress=lambda done, count: advance(done / count, f"{done} of {count}"),
        )
    if rows:
        study.write_csv(rows)
    if report:
        scenarios.write_report(study, report, title=Path(source).name)
    if as_json:
        terminal.print_json(wording.document_of(study))
    else:
        _print_study(source, study)
        terminal.print_written(Rows=rows, Report=report)
    for line in wording.cautions(study):
        terminal.note(line)
    if study.interrupted or study.failures:
        raise Exit(terminal.INTERRUPTED if study.interrupted else terminal.CHECK_FAILED)


def _split(text: str) -> list[str]:
    """A comma before `key=` belongs to an algorithm's parameters."""
    return [part.strip() for part in re.split(r",(?!\s*\w+=)", text)]


def _value(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _values_by_name(option: str, texts: list[str], kind: str, example: str) -> dict[str, list[Any]]:
    from scheduler import InputError

    lists = {}
    for name, equals, values in (text.partition("=") for text in texts):
        if not equals or name.strip() in lists:
            raise InputError(f"{option} {name}: give each {kind} once, with its values, as in {example}")
        lists[name.strip()] = list(map(_value, _split(values)))
    return lists


def _print_study(source: str, study: "scenarios.Study") -> None:
    from scenarios.study import wording

    print(f"{source}: {wording.heading(study)}")
    for at in study.points:
        print(f"\n{wording.point_text(at)}" if at else "")
        means = wording.means_table(study, at)
        in_columns = len(means) - 1 <= MOST_CONTENDERS_IN_COLUMNS
        terminal.print_wide_table(list(zip(*means, strict=True)) if in_columns else means)
        if len(differences := wording.differences_table(study, at)) > 1:
            print()
            terminal.print_wide_table(differences)
        print("", *wording.conclusions(study, at), sep="\n")
