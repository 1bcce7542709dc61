"""How kernels are compiled and cached."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

KERNEL_FOLDER = Path(__file__).parent.parent


def inlined(function: Function) -> Function:
    """A step of a kernel. Passing tuples of arrays to a real call would cost more than the step."""
    return cast(Function, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))


def reordering(function: Function) -> Function:
    """An inlined step whose sums may be regrouped or fused, so that they can use vectors."""
    return cast(
        Function,
        numba.njit(
            function, fastmath={"reassoc", "contract"}, forceinline=True, no_cpython_wrapper=True, **_OPTIONS
        ),
    )


def subroutine(function: Function) -> Function:
    """A step of a kernel that is long enough to pay for a call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def kernel(function: Function) -> Function:
    """A cached entry point that releases the GIL and cannot allocate."""
    return _cached(function, **_OPTIONS)


def allocating_kernel(function: Function) -> Function:
    return _cached(function, **(_OPTIONS | {"_nrt": True}))


# Without the runtime (`_nrt`), numba does not count references to each array at every step.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def _cached(function: Function, **options: Any) -> Function:
    folder = _cache_folder()
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")  # numba reads this once, as it decorates
    try:
        return cast(Function, numba.njit(function, cache=folder is not None, **options))
    finally:
        numba.config.CACHE_DIR = users_setting


@cache
def _cache_folder() -> Path | None:
    """Named after all kernel sources, because numba misses a change to a callee in another file."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted(KERNEL_FOLDER.rglob("*.py")):
        digest.update(source.read_bytes())
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    for root in filter(None, (numba.config.CACHE_DIR, KERNEL_FOLDER / "__pycache__", users_cache)):
        folder = Path(root, "shoptwin", digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` if a kernel is missing from the cache."""

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            """Only the start matters."""

    with event.install_listener("numba:compile", Listener()):
        yield
