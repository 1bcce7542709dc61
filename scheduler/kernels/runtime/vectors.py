"""Help for loops that should run in vectors."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from scheduler.kernels.runtime.compiling import inlined

Time = TypeVar("Time", float, np.float32)


@inlined
def later(one: Time, other: Time) -> Time:
    """`max` would look for NaN."""
    return one if one > other else other


def _use_widest_vectors(typing_context: Any) -> Any:
    def mark(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` knows only the attributes that have no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        context.active_code_library.is_optimised_alone = True  # once inlined, it has lost the attribute
        return context.get_dummy_value()

    return types.none(), mark


# By default LLVM stops at 256 bits. Call this in the function that has the loops.
use_widest_vectors = cast(Callable[[], None], intrinsic(_use_widest_vectors))
