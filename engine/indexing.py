"""In a kernel, an index is never negative.

numba tests every index, in order to count a negative one from the end, and has no option to leave that out.
The tests take a fifth of the time of a kernel that looks up many rates.
"""

from typing import Any

from numba import types
from numba.np import arrayobj

_OURS = "_ZN4vm20"  # how the compiled name of each of this package's functions begins


def take_indexes_as_they_are() -> None:
    """Other programs' functions, and numba's own, are compiled as before."""
    counted_from_either_end = arrayobj.fix_integer_index

    def as_it_is(context: Any, builder: Any, kind: Any, index: Any, size: Any) -> Any:
        if builder.function.name.startswith(_OURS):
            return context.cast(builder, index, kind, types.intp)
        return counted_from_either_end(context, builder, kind, index, size)

    arrayobj.fix_integer_index = as_it_is
