"""Copies of a plan under construction."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scheduler.kernels.dispatch.builder import Builder
from scheduler.kernels.schedule.arrays import CACHE_LINE

# The fields of a builder, at any depth, that it never changes; and those that each choice fills in anew.
FIXED = {"problem", "facts", "jobs", "constraints", "sharing", "first_mode", "skills", "given_setter"}
SCRATCH = {"earliest", "priority"}


class Snapshot:
    """A builder of its own. All that it has decided lies in one block of memory, so a copy is one call."""

    def __init__(self, original: Builder) -> None:
        arrays: dict[int, NDArray[Any]] = {}  # by identity, because two fields may share one
        _with_arrays(original, lambda array: arrays.setdefault(id(array), array))
        offsets = np.cumsum([0, *(-(-it.nbytes // CACHE_LINE) * CACHE_LINE for it in arrays.values())])
        self.memory = np.empty(offsets[-1], np.uint8)
        for (key, array), offset in zip(arrays.items(), offsets, strict=False):
            arrays[key] = self.memory[offset : offset + array.nbytes].view(array.dtype)
            arrays[key][:] = array
        self.builder: Builder = _with_arrays(original, lambda array: arrays[id(array)])

    def copy_from(self, other: "Snapshot") -> None:
        np.copyto(self.memory, other.memory)


def _with_arrays(fields: Any, replaced: Callable[[NDArray[Any]], NDArray[Any]]) -> Any:
    """A named tuple like `fields`, with each array that a builder changes `replaced`, and new scratch."""

    def new(name: str, value: Any) -> Any:
        if name in FIXED or value is None:
            return value
        if name in SCRATCH:
            return np.empty_like(value)
        return replaced(value) if isinstance(value, np.ndarray) else _with_arrays(value, replaced)

    return fields._make(map(new, fields._fields, fields))
