"""Where replications run: here, in other processes, or on a Dask cluster."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice

from scenarios.study.replication import Replication, Task, replicate
from scheduler import InputError
from scheduler.errors import InputWarning, needing_extra
from twin.analysis.processes import process_pool

Runner = Callable[[Iterable[Task]], Iterator[Replication]]

MOST_TASKS_ON_A_CLUSTER = 2000
SECONDS_TO_CONNECT = 10
SECONDS_BETWEEN_LOOKS = 2.0  # at a cluster from which nothing comes


@contextmanager
def runner(workers: int, cluster: str | None) -> Iterator[Runner]:
    """It yields replications as they end."""
    if cluster is not None:
        with _on_cluster(cluster) as run:
            yield run
    elif workers == 1:
        yield partial(map, replicate)
    else:
        with process_pool(workers) as pool:
            yield partial(_as_they_end, pool, 2 * workers)


@contextmanager
def _on_cluster(address: str) -> Iterator[Runner]:
    with needing_extra("cluster", "a cluster"):
        from distributed import Client, KilledWorker
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cluster {address}: no Dask scheduler answers: {error}") from None
    had_workers, gone = True, f"cluster {address}: its scheduler no longer answers"

    def look_for_workers() -> None:
        """It does not give up, because a cluster may start its workers only once there is work."""
        nonlocal had_workers
        try:
            has_workers = bool(client.nthreads())
        except (OSError, RuntimeError):
            raise InputError(gone) from None
        if had_workers and not has_workers:
            remark = f"it has no worker, so the study waits. Start one with: dask worker {address}"
            warnings.warn(f"cluster {address}: {remark}", InputWarning, stacklevel=1)
        had_workers = has_workers

    try:
        with client:
            executor = client.get_executor(pure=False)
            yield partial(_as_they_end, executor, MOST_TASKS_ON_A_CLUSTER, on_silence=look_for_workers)
    except CancelledError:
        raise InputError(gone) from None
    except KilledWorker:
        raise InputError(
            f"cluster {address}: one replication kept killing its workers; see their logs"
        ) from None


def _as_they_end(
    executor: Executor, most: int, tasks: Iterable[Task], on_silence: Callable[[], None] = lambda: None
) -> Iterator[Replication]:
    waiting = iter(tasks)
    running: set[Future[Replication]] = set()
    while True:
        running |= {executor.submit(replicate, task) for task in islice(waiting, most - len(running))}
        if not running:
            return
        ended, running = wait(running, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED)
        if not ended:
            on_silence()
        for future in ended:
            yield future.result()
