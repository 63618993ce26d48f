"""Asking the processor for memory ahead of its use.

A kernel reads dozens of arrays for each policy, which is too many for the processor to foresee.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from vm20.engine.by_reference import Reference, load_field

IN_A_LINE = 8
"""The numbers in one line of the cache."""


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, holder: Any, index: Any) -> Any:
    """Start to load `holder[index]`; or, of a named tuple, each array with that many dimensions.

    It changes no value, and an index out of range is harmless.
    """

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        indices = cgutils.unpack_tuple(builder, arguments[1])
        arrays = [(holder, arguments[0])]
        if isinstance(holder, Reference):
            fields = zip(holder.fields.fields, holder.fields, strict=True)
            arrays = [
                (kind, load_field(context, builder, holder, arguments[0], name)) for name, kind in fields
            ]
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        for kind, value in arrays:
            if isinstance(kind, types.Array) and kind.ndim == len(indices):
                array = context.make_array(kind)(context, builder, value)
                place = cgutils.get_item_pointer(context, builder, kind, array, indices)
                to_read_data = map(cgutils.int32_t, (0, 3, 1))
                builder.call(function, [builder.bitcast(place, cgutils.voidptr_t), *to_read_data])
        return context.get_dummy_value()

    return types.void(holder, index), generate
