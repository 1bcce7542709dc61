"""Calling a step by its address.

numba compiles a kernel anew, with all its steps, for each type of its arguments. Four methods in three kinds
of shop would be twelve long compilations. So the methods know only the addresses of the steps that depend on
the kind of shop, and each side is compiled once.

Such a step takes a reference to a named tuple, and an integer. Nothing checks that an address and a room
belong together, or keeps the tuple's arrays alive: `scheduler.algorithms.thesis.decoder` sees to both.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from scheduler.kernels.runtime.references import Reference

Room = NDArray[np.int64]
ROOM_BYTES = 16384


def new_room() -> Room:
    return np.zeros(ROOM_BYTES // 8, np.int64)


def _start_of(context: Any, builder: Any, room_type: Any, room: Any) -> Any:
    return context.make_array(room_type)(context, builder, room).data


def _stored_in(typing_context: Any, room: Any, fields: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = arguments[1]
        assert context.get_abi_sizeof(value.type) <= ROOM_BYTES
        pointer = builder.bitcast(_start_of(context, builder, room, arguments[0]), value.type.as_pointer())
        builder.store(value, pointer)
        return pointer

    return Reference(fields, True)(room, fields), store


def _address_of(typing_context: Any, step: Any, reference: Any) -> Any:
    step.dispatcher.compile((reference, types.int64))
    compiled = step.dispatcher.overloads[reference, types.int64]

    def address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        context.add_linking_libs([compiled.library])
        return builder.ptrtoint(context.declare_function(builder.module, compiled.fndesc), cgutils.intp_t)

    return types.intp(step, reference), address


def _calling(result: Any) -> Any:
    taken = types.voidptr, types.int64

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (address, room, number), convention = arguments, context.call_conv
        step = builder.inttoptr(address, convention.get_function_type(result, taken).as_pointer())
        reference = builder.bitcast(_start_of(context, builder, signature.args[1], room), cgutils.voidptr_t)
        status, value = convention.call_function(builder, step, result, taken, [reference, number])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    def typed(typing_context: Any, address: Any, room: Any, number: Any) -> Any:
        return result(types.intp, room, types.int64), call

    return intrinsic(typed)


stored_in = cast(Callable[[Room, Any], Any], intrinsic(_stored_in))  # returns a reference to the copy
address_of = cast(Callable[[Callable[[Any, int], Any], Any], int], intrinsic(_address_of))
call = cast(Callable[[int, Room, int], None], _calling(types.none))
call_for_float = cast(Callable[[int, Room, int], float], _calling(types.float64))
