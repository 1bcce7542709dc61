"""One run of an algorithm: its budget, its threads, and the best solution so far."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from scheduler.errors import InputError
from scheduler.kernels.arrays import NEVER, Solution

Result = TypeVar("Result")

SECONDS_BETWEEN_REPORTS = 0.1


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")


class Search:
    """Give `seconds` or `effort`. Effort is counted by the algorithm, on the calling thread alone, so
    that the outcome cannot depend on how the threads were scheduled."""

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
        self.best_cost = NEVER
        self._on_progress = on_progress
        self._started = self._reported = time.perf_counter()
        self._cancelled = False
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> "Search":
        return self

    def __exit__(self, *_: object) -> None:
        self.halt()

    def halt(self) -> None:
        """Return once no thread is working any more."""
        self._cancelled = True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def share_spent(self) -> float:
        return min(
            1.0, self.elapsed / self.seconds if self.seconds else self.effort_spent / (self.effort or 1)
        )

    @property
    def must_stop(self) -> bool:
        """Whether work in hand must be dropped. Any thread may ask."""
        return self._cancelled or (self.seconds is not None and self.elapsed >= self.seconds)

    @property
    def is_over(self) -> bool:
        return self.must_stop or (self.effort is not None and self.effort_spent >= self.effort)

    def offer(self, solution: Solution, cost: int) -> None:
        if cost < self.best_cost:
            self.best, self.best_cost = solution, cost

    def run_all(self, tasks: Sequence[Callable[[], Result]], *, worth_threads: bool = True) -> list[Result]:
        """The tasks' results, in the tasks' order."""
        if self.threads == 1 or not worth_threads:
            results = []
            for task in tasks:
                results.append(task())
                self._report()
            return results
        self._pool = self._pool or ThreadPoolExecutor(self.threads, "shoptwin-search")
        futures = [self._pool.submit(task) for task in tasks]
        while wait(futures, SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION).not_done:
            if any(future.done() and future.exception() for future in futures):
                break
            self._report()
        self._report()
        return [future.result() for future in futures]

    def _report(self) -> None:
        if self._on_progress and time.perf_counter() - self._reported >= SECONDS_BETWEEN_REPORTS:
            self._reported = time.perf_counter()
            self._on_progress(self)
