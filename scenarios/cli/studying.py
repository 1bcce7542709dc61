"""The Monte Carlo commands."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from scenarios.cli.options import CHECK_FAILED, INTERRUPTED, AsJson, Report, ScenarioSource, Seed, Threads

if TYPE_CHECKING:
    from scenarios import Study
    from twin import Robustness

Rows = Annotated[Path | None, Option("--csv", help="Write the results as tidy rows.")]
MOST_JOBS_PRINTED = 40
MOST_CRITICAL_PRINTED = 5


def compare(
    source: ScenarioSource,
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
    warm_up: Annotated[float, Option(help="Measure from this time on.")] = 0.0,
    hindsight: Annotated[bool, Option("--hindsight", help="Add a reference that knows the future.")] = False,
    seed: Seed = 0,
    workers: Annotated[int | None, Option(help="Processes.  [default: every core]")] = None,
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler, instead.")] = None,
    resume: Annotated[
        Path | None, Option(help="Keep each replication here, and skip those that it has.")
    ] = None,
    rows: Rows = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Compare strategies over the same futures, with intervals and a verdict."""
    import scenarios
    from scenarios.cli import terminal
    from scenarios.study import wording
    from twin.simulation.simulate import DEFAULT_EFFORT

    scenario = scenarios.load_scenario(source)
    terminal.require_outputs(source, resume, rows, report)
    with terminal.announcing_compilation(), terminal.progress_bar("Simulating") as advance:
        study = scenarios.compare(
            scenario,
            _listed(strategies),
            triggers=_listed(triggers),
            algorithms=_listed(algorithms),
            efforts=DEFAULT_EFFORT if efforts is None else list(map(_value, _listed(efforts))),
            objectives=objective or "makespan",
            replications=replications,
            precision=precision,
            metric=metric,
            sweep=_sweep(sweep or []),
            warm_up=warm_up,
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
        raise Exit(INTERRUPTED if study.interrupted else CHECK_FAILED)


def _listed(text: str) -> list[str]:
    """A comma before `key=` belongs to an algorithm's parameters."""
    return [part.strip() for part in re.split(r",(?!\s*\w+=)", text)]


def _value(text: str) -> float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _sweep(options: list[str]) -> dict[str, list[float | str]]:
    from scheduler import InputError

    sweep = {}
    for path, equals, values in (option.partition("=") for option in options):
        if not equals or path.strip() in sweep:
            raise InputError(
                f"--sweep {path}: give each path once, with its values, as in arrivals.rate=0.1,0.2"
            )
        sweep[path.strip()] = list(map(_value, _listed(values)))
    return sweep


def _print_study(source: str, study: "Study") -> None:
    from scenarios.cli.terminal import print_wide_table
    from scenarios.figures import settings_line
    from scenarios.study import wording

    print(f"{source}: {settings_line(wording.settings_of(study))}. Means, with 95% intervals.")
    for at in study.points:
        print(f"\n{wording.point_text(at)}" if at else "")
        means = wording.means_table(study, at)
        print_wide_table(means if len(means) > 7 else list(zip(*means, strict=True)))
        if len(differences := wording.differences_table(study, at)) > 1:
            print()
            print_wide_table(differences)
        print("", *wording.conclusions(study, at), sep="\n")


def robustness(
    source: ScenarioSource,
    plan: Annotated[Path | None, Option(help="The plan to test.  [default: a new one]")] = None,
    replications: Annotated[int, Option(help="How many futures.")] = 1_000_000,
    confidence: Annotated[float, Option(help="With which dates are promised.")] = 0.95,
    seed: Seed = 0,
    threads: Threads = None,
    rows: Rows = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Run one fixed plan in many futures, and see how well it holds."""
    import twin
    from scenarios import load_scenario
    from scenarios.cli import terminal
    from scheduler import DisjunctiveGraph, read_plan
    from scheduler.errors import located
    from scheduler.formats.tidy_rows import write_rows
    from scheduler.stochastic.estimates import require_share

    scenario, given = load_scenario(source), read_plan(plan) if plan else None
    require_share("confidence", confidence)
    terminal.require_outputs(source, rows, report)
    if plan and given:
        terminal.require_outputs(str(plan), rows, report)
        with located(plan):
            DisjunctiveGraph.of(scenario.shop, given)
    with terminal.announcing_compilation(), terminal.progress_bar("Simulating") as advance:
        result = twin.robustness(
            scenario,
            given,
            replications=replications,
            seed=seed,
            threads=threads,
            on_progress=lambda share: advance(share, ""),
        )
    if rows:
        write_rows(result.records(confidence), rows)
    if report:
        from scenarios import write_report

        write_report(result, report, title=Path(source).name, confidence=confidence)
    if as_json:
        terminal.print_json(_document(result, confidence))
    else:
        _print_robustness(source, result, confidence)
        terminal.print_written(Rows=rows, Report=report)
    if replications == 1:
        terminal.note("One replication gives no interval.")


def _document(result: "Robustness", confidence: float) -> dict[str, Any]:
    makespan, tardiness = result.makespan, result.weighted_tardiness
    quantiles = {f"p{percent}": makespan.quantile(percent / 100) for percent in (5, 50, 90, 95, 99)}
    dated = {"weighted_tardiness": {"mean": tardiness.mean, "ci": tardiness.ci}} if result.on_time else {}
    return {
        "replications": result.replications,
        "seed": result.seed,
        "inputs": result.inputs,
        "planned": result.plan.model_dump(mode="json")["objectives"] | {"makespan": result.plan.makespan},
        "makespan": {
            "mean": makespan.mean,
            "ci": makespan.ci,
            "stdev": makespan.stdev,
            **quantiles,
            "cvar95": makespan.cvar(0.95),
        },
        **dated,
        "jobs": result.records(confidence),
        "critical_machines": result.critical_machines,
        "critical_operations": [
            {"job": job, "operation": step, "share": share}
            for (job, step), share in result.critical_operations.items()
        ],
    }


def _print_robustness(source: str, result: "Robustness", confidence: float) -> None:
    from scenarios.cli.terminal import print_table, print_wide_table
    from scenarios.figures import percent, robustness_figures
    from scheduler.model.clock import shown_moment
    from scheduler.model.job import label

    print(f"{source}: one plan in {result.replications:,} futures, seed {result.seed}\n")
    print_table(robustness_figures(result))
    jobs, when = result.records(confidence), partial(shown_moment, clock=result.shop.clock)
    table = [["job", "planned end", "mean end", f"promise at {percent(confidence)}", "due", "on time"]]
    for job in sorted(jobs, key=lambda job: (job["on_time"] is None, job["on_time"], -job["promise"]))[
        :MOST_JOBS_PRINTED
    ]:
        dated = ["", ""] if job["due"] is None else [when(job["due"]), percent(job["on_time"])]
        table.append(
            [job["job"], *(when(job[key]) for key in ("planned_end", "mean_end", "promise")), *dated]
        )
    print()
    print_wide_table([row[: None if result.on_time else 4] for row in table])
    if len(jobs) > MOST_JOBS_PRINTED:
        print(f"  ... and {len(jobs) - MOST_JOBS_PRINTED} more, which --csv lists")
    print()
    operations = {label(key): share for key, share in result.critical_operations.items()}
    for kind, shares in (("machines", result.critical_machines), ("operations", operations)):
        most = sorted(shares, key=lambda name: -shares[name])[:MOST_CRITICAL_PRINTED]
        print(f"Most often critical {kind}: {', '.join(f'{name} {percent(shares[name])}' for name in most)}")
