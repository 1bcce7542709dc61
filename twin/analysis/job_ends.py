"""When some jobs end, in many futures of the closed loop."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from events import Event
from scheduler.algorithms.search import available_cores, require_count
from scheduler.model.job import Job
from twin.analysis.processes import process_pool
from twin.scenario import Scenario
from twin.simulation.simulate import simulate

TASKS_FOR_A_WORKER = 3  # in hand, so that it has work while this process runs a future of its own

Ends = list[float]  # of each job in one future. NaN if it was cancelled
Tasks = Sequence[Callable[[], Ends]]
Runner = Callable[[Tasks], Iterator[tuple[int, Ends]]]  # it yields each task's number and result


class _AllDoneError(Exception):
    """What arrives later cannot change these jobs' ends, so the run stops."""


def ends_in(scenario: Scenario, jobs: Sequence[Job], settings: Mapping[str, Any], replication: int) -> Ends:
    steps_left, ends = {job.id: len(job.operations) for job in jobs}, {job.id: math.nan for job in jobs}
    last_addition = max((it.time for it in scenario.events if it.type == "operation.added"), default=-1.0)
    unfinished = set(steps_left)

    def follow(event: Event) -> None:
        if (name := vars(event).get("job")) in steps_left:
            if event.type == "job.cancelled" and name in unfinished:
                del steps_left[name]
                ends[name] = math.nan
            elif event.type == "operation.added":  # rework is told before the finish that shows it
                steps_left[name] += 1
            elif event.type in ("operation.finished", "operation.skipped"):
                steps_left[name] -= 1
                ends[name] = event.time
            unfinished.add(name) if steps_left.get(name) else unfinished.discard(name)
        if not unfinished and event.time > last_addition:
            raise _AllDoneError

    with suppress(_AllDoneError):
        simulate(scenario, **settings, replication=replication, threads=1, on_event=follow)
    return list(ends.values())


def runner(workers: int | None, *, spares_this_process: bool = False) -> Runner:
    if workers is None:
        workers = max(available_cores() - spares_this_process, 1)
    require_count("workers", workers, 1)
    return partial(_elsewhere if spares_this_process else _here_too, workers)


def _elsewhere(workers: int, tasks: Tasks) -> Iterator[tuple[int, Ends]]:
    with process_pool(workers) as pool:
        yield from enumerate(future.result() for future in list(map(pool.submit, tasks)))


def _here_too(workers: int, tasks: Tasks) -> Iterator[tuple[int, Ends]]:
    """This process is one of the workers, because it has already started."""
    waiting, sent = deque(enumerate(tasks)), dict[Future[Ends], int]()
    if workers == 1 or len(tasks) <= workers:
        yield from ((number, task()) for number, task in enumerate(tasks))
        return
    with process_pool(workers - 1) as pool:
        while waiting:
            while len(waiting) > workers and len(sent) < TASKS_FOR_A_WORKER * (workers - 1):
                number, task = waiting.popleft()
                sent[pool.submit(task)] = number
            number, task = waiting.popleft()
            yield number, task()
            for future in [each for each in sent if each.done()]:
                yield sent.pop(future), future.result()
        for future, number in sent.items():
            yield number, future.result()


def futures_of(
    scenario: Scenario, jobs: Sequence[Job], settings: Mapping[str, Any], count: int
) -> list[Callable[[], Ends]]:
    return [partial(ends_in, scenario, jobs, settings, replication) for replication in range(count)]
