"""Worker processes for simulations."""

import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from functools import partial

from scheduler.errors import InputError

IDLE_SECONDS = 10  # after which a worker whose parent was killed leaves too


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Unlike the standard pool, loky's does not run the user's script again in each worker."""
    from loky import ProcessPoolExecutor

    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)  # the parent answers it
    pool = ProcessPoolExecutor(workers, timeout=IDLE_SECONDS, initializer=ignore_ctrl_c)
    try:
        yield pool
    except BrokenExecutor:
        raise InputError("a worker process died, perhaps for lack of memory: try fewer workers") from None
    finally:
        pool.shutdown(kill_workers=True)
