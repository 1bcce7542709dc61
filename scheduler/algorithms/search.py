"""One run of an algorithm: its budget, its threads, and the best that it has found."""

import itertools
import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from scheduler.errors import InputError
from scheduler.kernels.schedule.arrays import NEVER, Reals, Solution
from scheduler.kernels.search.archive import Archive

Result = TypeVar("Result")

SECONDS_BETWEEN_REPORTS = 0.1
LANES_UNDER_AN_EFFORT = 2


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")


class Search:
    """Give `seconds` or `effort`, unless the algorithm ends by itself. The algorithm counts effort on the
    calling thread alone, so that the outcome cannot depend on how the threads were scheduled."""

    def __init__(
        self,
        *,
        seed: int | Sequence[int],
        seconds: float | None = None,
        effort: int | None = None,
        threads: int | None = None,
        on_progress: Callable[["Search"], None] | None = None,
    ) -> None:
        self.seconds, self.effort = seconds, effort
        self.threads = threads or available_cores()
        self.random = np.random.default_rng(seed)
        self.effort_spent = 0
        self.best: Solution | None = None
        self.best_cost = self._tie_break = math.inf
        self.history: list[tuple[int, float]] = []  # the effort at each new best, and its cost
        self.rule_plans: list[tuple[float, Solution]] = []  # the cost and the plan of each rule tried
        self.archive: Archive | None = None  # if a front is wanted
        self.ideal_history: list[tuple[int, Reals]] = []  # as `history`, for each objective's best
        self._share_of_rounds = 0.0
        self._on_progress = on_progress
        self._started = self._reported = time.perf_counter()
        self._cancelled = False
        self._whole: Search | None = None  # that this is a part of
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> "Search":
        return self

    def __exit__(self, *_: object) -> None:
        self.halt()

    def cancel(self) -> None:
        """Any thread may ask."""
        self._cancelled = True

    def halt(self) -> None:
        """Return once no thread is working any more."""
        self.cancel()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def share_spent(self) -> float:
        of_budget = (
            self.elapsed / self.seconds if self.seconds else self.effort_spent / (self.effort or math.inf)
        )
        return min(1.0, max(of_budget, self._share_of_rounds))

    @property
    def must_stop(self) -> bool:
        """Whether work in hand must be dropped. Any thread may ask."""
        is_cancelled = self._cancelled or bool(self._whole and self._whole._cancelled)
        return is_cancelled or (self.seconds is not None and self.elapsed >= self.seconds)

    @property
    def is_over(self) -> bool:
        return self.must_stop or (self.effort is not None and self.effort_spent >= self.effort)

    @property
    def has_gained(self) -> bool:
        """Whether its best cost is below the first that it was offered, by more than rounding."""
        return bool(self.history) and not math.isclose(self.best_cost, self.history[0][1])

    @property
    def lanes(self) -> int:
        """How many tasks to run side by side. Under an effort, threads must play no part."""
        return self.threads if self.seconds else LANES_UNDER_AN_EFFORT

    @property
    def effort_left(self) -> int:
        return self.effort - self.effort_spent if self.effort else NEVER

    def new_seed(self) -> int:
        return int(self.random.bit_generator.random_raw()) >> 1

    def offer(self, solution: Solution, cost: float, tie_break: float = -math.inf) -> None:
        """Without a `tie_break`, a solution gives way only to a lower cost."""
        if cost < self.best_cost:
            self.history.append((self.effort_spent, cost))
        if (cost, tie_break) < (self.best_cost, self._tie_break):
            self.best, self.best_cost, self._tie_break = solution, cost, tie_break

    def allow_ties(self) -> None:
        """From now on, the best so far gives way to an equal one that has a tie-break."""
        self._tie_break = math.inf

    def offer_front(self, archive: Archive) -> None:
        self.archive = archive
        ideal = archive.points().min(axis=0)
        if not self.ideal_history or (ideal < self.ideal_history[-1][1])[archive.objectives].any():
            self.ideal_history.append((self.effort_spent, ideal))

    def front(self) -> list[tuple[Solution, Reals]]:
        if (archive := self.archive) is None:
            return []
        return [(archive.solution(row), values) for row, values in enumerate(archive.points())]

    def rounds(self, count: int | None) -> Iterator[int]:
        """Up to `count` rounds, while the budget lasts."""
        for done in itertools.count() if count is None else range(count):
            self._share_of_rounds = done / count if count else 0.0
            if self.is_over:
                return
            yield done
            self.report()

    @contextmanager
    def part(self, share: float, take: Callable[[Solution, float], object]) -> Iterator["Search"]:
        """A search of its own, with this share of the budget that is left. Its best solution and that one's
        cost go to `take`, after Ctrl-C too."""
        seconds = self.seconds and max(share * (self.seconds - self.elapsed), 1e-9)
        effort = self.effort and max(round(share * (self.effort - self.effort_spent)), 1)
        with Search(
            seed=self.new_seed(),
            seconds=seconds,
            effort=effort,
            threads=self.threads,
            on_progress=lambda _: self.report(),
        ) as part:
            part._whole = self._whole or self
            try:
                yield part
            finally:
                self.effort_spent += part.effort_spent
                if part.best:
                    take(part.best, part.best_cost)

    def run_all(self, tasks: Sequence[Callable[[], Result]], *, worth_threads: bool = True) -> list[Result]:
        """The tasks' results, in the tasks' order."""
        if self.threads == 1 or not worth_threads:
            results = []
            for task in tasks:
                results.append(task())
                self.report()
            return results
        self._pool = self._pool or ThreadPoolExecutor(self.threads, "shoptwin-search")
        futures = [self._pool.submit(task) for task in tasks]
        while wait(futures, SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION).not_done:
            if any(future.done() and future.exception() for future in futures):
                break
            self.report()
        self.report()
        return [future.result() for future in futures]

    def report(self) -> None:
        if self._on_progress and time.perf_counter() - self._reported >= SECONDS_BETWEEN_REPORTS:
            self._reported = time.perf_counter()
            self._on_progress(self)
