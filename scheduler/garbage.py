"""Python's search for reference cycles, made rarer while many objects are built.

Each full search visits all of numba, and plans and traces are made of many small objects with no cycles.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_SEARCHES = 200_000


@contextmanager
def rare_garbage_collection() -> Iterator[None]:
    """It also serves as a decorator. Where uses overlap, the first puts the setting back."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < OBJECTS_BETWEEN_SEARCHES:
        yield
        return
    gc.set_threshold(OBJECTS_BETWEEN_SEARCHES, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
