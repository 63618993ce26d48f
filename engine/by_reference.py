"""Passing a named tuple of arrays to a kernel as one pointer.

numba otherwise copies every field of every array into each call between formulas. For a block of policies
that is hundreds of arguments, and most of the time to compile and to run.
"""

from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"&{fields}")

    @property
    def key(self) -> Any:
        return self.fields


def by_reference(kind: type, field_types: list[Any]) -> Reference:
    """The numba type of the named tuple `kind`, which from now on is passed by reference."""

    def type_of(value: tuple[Any, ...], _: Any) -> Reference:
        return Reference(types.BaseTuple.from_types([typeof(field) for field in value], kind))

    typeof_impl.register(kind)(type_of)
    return Reference(types.BaseTuple.from_types(field_types, kind))


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, cgutils.voidptr_t)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        names = reference.fields.fields
        return reference.fields[names.index(name)] if name in names else None


def _unbox(reference: Reference, value: Any, unboxing: Any) -> Any:
    """The fields live on the stack of the kernel's entry, for as long as the call."""
    native = unboxing.unbox(reference.fields, value)
    pointer = unboxing.builder.bitcast(
        cgutils.alloca_once_value(unboxing.builder, native.value), cgutils.voidptr_t
    )
    return NativeValue(pointer, is_error=native.is_error, cleanup=native.cleanup)


def load_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    fields = builder.bitcast(pointer, context.get_value_type(reference.fields).as_pointer())
    return builder.load(cgutils.gep_inbounds(builder, fields, 0, reference.fields.fields.index(name)))


register_model(Reference)(_Pointer)
infer_getattr(_Fields)
unbox(Reference)(_unbox)
lower_getattr_generic(Reference)(load_field)
