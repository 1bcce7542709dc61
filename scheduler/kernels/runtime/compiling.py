"""The decorators that compile kernels and their steps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from scheduler.kernels.runtime.cache import enable_cache
from scheduler.kernels.runtime.steps import StepCompiler, StepDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])


def inlined(function: Function) -> Function:
    """A step of a kernel. Passing tuples of arrays to a real call would cost more than the step."""
    return _step(function, forceinline=True)


def reordering(function: Function) -> Function:
    """An inlined step whose sums may be regrouped or fused, so that they can use vectors."""
    return _step(function, forceinline=True, fastmath={"reassoc", "contract"})


def subroutine(function: Function) -> Function:
    """A step of a kernel that is long enough to pay for a call."""
    return _step(function)


def also_in_kernels(function: Function) -> Function:
    """A plain function that kernels can call too."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


def kernel(function: Function) -> Function:
    """A cached entry point that releases the GIL and cannot allocate."""
    return _cached(function, **_OPTIONS)


def allocating_kernel(function: Function) -> Function:
    """A cached entry point that releases the GIL and may make arrays."""
    return _cached(function, **(_OPTIONS | {"_nrt": True}))


# Without the runtime (`_nrt`), numba does not count references to each array at every step.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def _step(function: Function, **options: Any) -> Function:
    step = numba.njit(function, no_cpython_wrapper=True, pipeline_class=StepCompiler, **options, **_OPTIONS)
    if not numba.config.DISABLE_JIT:
        step.__class__ = StepDispatcher  # numba has no setting for this class
    return cast(Function, step)


def _cached(function: Function, **options: Any) -> Function:
    compiled = numba.njit(function, **options)
    if not numba.config.DISABLE_JIT:
        enable_cache(compiled)
    return cast(Function, compiled)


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
