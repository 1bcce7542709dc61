"""Passing a named tuple by reference.

numba passes each array of a tuple as seven arguments. With fifty arrays, a call then costs more than a
move, and takes seconds to compile. Its own StructRef needs the reference counting that kernels switch off.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Fields = TypeVar("Fields")


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any, is_deep: bool) -> None:
        self.target, self.is_deep = target, is_deep
        super().__init__(f"Reference({target}, {is_deep})")

    def field(self, name: str) -> Any:
        own = self.target[self.target.fields.index(name)]
        return Reference(own, True) if self.is_deep and isinstance(own, types.BaseNamedTuple) else own


@register_model(Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    return address if isinstance(reference.field(name), Reference) else builder.load(address)


def _referring(is_deep: bool) -> Callable[[Fields], Fields]:
    def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    def typed(typing_context: Any, fields: Any) -> Any:
        return Reference(fields, is_deep)(fields), store

    return cast(Callable[[Fields], Fields], intrinsic(typed))


lower_getattr_generic(Reference)(_read_field)

# They point into the caller's stack. Use them in a `kernel` that cannot allocate, and never return them.
by_reference = _referring(is_deep=False)
all_by_reference = _referring(is_deep=True)  # the named tuples within it too
