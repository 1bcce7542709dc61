"""Which runs a table needs, and making those that are not yet done."""

import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from threading import Event

from scenarios.bundled import bundled_files
from scenarios.reproduction.comparing import Comparison, compared, unmatched
from scenarios.reproduction.ledger import Ledger, Trial
from scenarios.reproduction.printed import (
    ALGORITHMS,
    OBJECTIVES,
    OVERRUN_CASE,
    Printed,
    is_rule,
    printed_front,
    printed_rows,
)
from scenarios.reproduction.ranking import with_rankings
from scenarios.reproduction.running import run_trial
from scheduler import InputError, Shop, read_shop, with_due_dates
from scheduler.algorithms.search import available_cores, require_count
from scheduler.algorithms.thesis.methods import METHODS
from scheduler.model.record import text_to_hash
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog

SEEDS, QUICK_SEEDS = 10, 2
SEEDS_WITH_INSERTIONS = 3  # of a method, since only the ranking at each later stage is compared
QUICK_DIVISOR_OF_GENERATIONS, QUICK_DIVISOR_OF_SECONDS = 50, 10
HYBRID_SECONDS, HYBRID_SECONDS_FOR_A_FRONT = 1.0, 10.0


def reproduce(
    tables: str | Iterable[str] = (),
    *,
    instances: str | Path | None = None,
    quick: bool = False,
    seeds: int | None = None,
    threads: int | None = None,
    resume: str | Path | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> list[Comparison]:
    """Rerun tables of the thesis, Gao (2015).

    Each method runs with the thesis's parameters, once for each seed. `hybrid` runs once, for one second, or
    for ten seconds on a front.

    Args:
        tables: The number of a table, such as `"7-3"`, or several. Sections `"6.6.4"` and `"6.6.5"` count as
            tables. By default, all are rerun.
        instances: A folder with Brandimarte's mk01 to mk10. Without it, their figures are not rerun.
        quick: Whether to use a fiftieth of the generations, and a tenth of the time for `hybrid`.
        seeds: The number of runs of each method on each shop. By default it is ten, or two if `quick`.
        threads: The number of threads. By default there is one for each core.
        resume: A file that keeps each finished run. Those that it already has are not run again.
        on_progress: Called with the number of runs done and the number of all runs.

    Returns:
        A comparison for each printed figure, and one for the ranking at each stage with generated jobs.

    Raises:
        InputError: A table is unknown, or another argument is not valid.
    """
    rows = printed_rows([tables] if isinstance(tables, str) else tables)
    seeds = (QUICK_SEEDS if quick else SEEDS) if seeds is None else seeds
    threads = available_cores() if threads is None else threads
    require_count("seeds", seeds, 1)
    require_count("threads", threads, 1)
    design = _Design(_shop_files(Path(instances) if instances else None), quick, seeds)
    needs = {row: design.trials(row) for row in rows if not design.obstacle(row)}
    ledger = Ledger(Path(resume) if resume else None)
    trials = list(dict.fromkeys(trial for groups in needs.values() for group in groups for trial in group))
    _run_missing(trials, design, ledger, threads, on_progress or (lambda done, count: None))

    comparisons = []
    for row in rows:
        if row not in needs:
            comparisons.append(unmatched(row, design.obstacle(row)))
            continue
        runs, (hybrid,), baseline = ([ledger.outcomes[trial] for trial in group] for group in needs[row])
        comparisons.append(compared(row, design.shop(row.shop), runs, hybrid, baseline))
    return with_rankings(comparisons)


def _shop_files(folder: Path | None) -> dict[str, Path]:
    files = bundled_files()
    if folder is None:
        return files
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    named = (
        (re.fullmatch(r"(?i)mk0?(\d+)", file.stem), file) for file in sorted(folder.iterdir(), reverse=True)
    )
    found = {f"mk{int(match[1]):02}": file for match, file in named if match and file.is_file()}
    if not found:
        raise InputError(f"{folder}: no file here is named mk01 to mk10")
    return files | found


@dataclass
class _Design:
    files: dict[str, Path]
    quick: bool
    seeds: int
    _shops: dict[str, Shop] = field(default_factory=dict)

    def obstacle(self, row: Printed) -> str:
        if row.algorithm not in ALGORITHMS:
            return "another author's method"
        if row.objective == "makespan_et" and not printed_front(row.instance):
            return "the thesis's front is unreadable"
        if row.shop in self.files:
            return ""
        is_public = row.shop.startswith("mk")
        return "needs the folder of instances" if is_public else "the thesis's data is unreadable"

    def shop(self, name: str) -> Shop:
        if name not in self._shops:
            self._shops[name] = with_due_dates(read_shop(self.files[name]))
        return self._shops[name]

    def trials(self, row: Printed) -> tuple[list[Trial], list[Trial], list[Trial]]:
        """The method's, that of `hybrid`, and those of the method that a percentage is measured from."""
        shop, objective = self.shop(row.shop), OBJECTIVES[row.objective]
        hybrid = Trial(
            shop=row.shop,
            digest=hashlib.sha256(text_to_hash(shop).encode()).hexdigest()[:12],
            algorithm="hybrid",
            objective=objective,
            seed=0,
            seconds=(HYBRID_SECONDS_FOR_A_FRONT if row.objective == "makespan_et" else HYBRID_SECONDS)
            / (QUICK_DIVISOR_OF_SECONDS if self.quick else 1),
            with_insertions=row.has_insertions,
            with_overrun=row.table == OVERRUN_CASE,
            release=version("shoptwin"),
        )

        def runs_of(name: str) -> list[Trial]:
            same = {"algorithm": self._algorithm(name, shop), "seconds": None}
            staged = (self.seeds if is_rule(name) else SEEDS_WITH_INSERTIONS) if row.has_insertions else 0
            return [
                hybrid.model_copy(update=same | {"seed": seed, "with_insertions": seed < staged})
                for seed in range(self.seeds)
            ]

        baseline = runs_of("fabc") if row.statistic == "average_excess_percent" else []
        return runs_of(ALGORITHMS[row.algorithm]), [hybrid], baseline

    def _algorithm(self, name: str, shop: Shop) -> str:
        if not (self.quick and name in METHODS):
            return name
        generations = METHODS[name].thesis_generations(Problem(Backlog.of(shop)))
        return f"{name}:generations={max(generations // QUICK_DIVISOR_OF_GENERATIONS, 1)}"


def _run_missing(
    trials: Sequence[Trial], design: _Design, ledger: Ledger, threads: int, report: Callable[[int, int], None]
) -> None:
    """`hybrid` is timed, so it gets every thread to itself. The other runs take one thread each."""
    missing = [trial for trial in trials if trial not in ledger.outcomes]
    done, stopping = len(trials) - len(missing), Event()

    def watch(*_: object) -> None:
        if stopping.is_set():
            raise CancelledError

    report(done, len(trials))
    for is_timed in (True, False):
        with ThreadPoolExecutor(1 if is_timed else threads) as pool:
            try:
                futures = [
                    pool.submit(run_trial, trial, design.shop(trial.shop), threads if is_timed else 1, watch)
                    for trial in missing
                    if (trial.seconds is not None) == is_timed
                ]
                for future in as_completed(futures):
                    ledger.add(future.result())
                    done += 1
                    report(done, len(trials))
            except BaseException:
                stopping.set()
                pool.shutdown(cancel_futures=True)
                raise
