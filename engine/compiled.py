"""How kernels are compiled."""

import inspect
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
from numba.extending import register_jitable

from vm20.engine.arrays import Flags, Floats, Ints
from vm20.engine.by_reference import by_reference
from vm20.engine.indexing import take_indexes_as_they_are
from vm20.engine.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Parameters = ParamSpec("Parameters")

# Kernels allocate nothing, so they can do without reference counts, which are slow to compile and to run.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_ELEMENTS = {Floats: numba.float64, Ints: numba.int64, Flags: numba.boolean}

take_indexes_as_they_are()


class Kernel(Generic[Parameters]):
    """A function compiled from its annotations. Processes share the work through a cache and its locks."""

    def __init__(self, function: Callable[Parameters, None]) -> None:
        self._function, self.module = function, function.__module__
        self._compiled: Callable[Parameters, None] | None = None
        self._cache = KernelCache(
            f"{function.__module__}.{function.__name__}", Path(inspect.getfile(function))
        )
        self._first_use = threading.Lock()
        KERNELS.append(self)

    def __call__(self, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> None:
        (self._compiled or self.compile())(*arguments, **keywords)

    @property
    def is_cached(self) -> bool:
        return self._cache.is_filled

    def compile(self, wait: bool = True) -> Callable[Parameters, None]:
        """Load the kernel, or compile it. If another process is doing that, wait or raise `Timeout`."""
        with self._first_use:
            if self._compiled is None:
                dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(self._function)
                dispatcher._cache = self._cache
                hints = get_type_hints(self._function, include_extras=True)
                signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
                with self._cache.locked(wait):
                    dispatcher.compile(signature)
                self._compiled = cast(Callable[Parameters, None], dispatcher)
            return self._compiled


KERNELS: list[Kernel[...]] = []


def kernel(function: Callable[Parameters, None]) -> Kernel[Parameters]:
    """Compile `function` on first use. It releases the GIL, so threads run it side by side."""
    return Kernel(function)


def formula(function: Function) -> Function:
    """Let kernels call `function`. Having no compiled entry of its own, it is quick to compile."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A formula that is copied into its caller, so that a loop around it can be vectorized.

    It must never see a NaN, which lets `min` and `max` be single instructions. Sums keep their order.
    """
    options = {**_OPTIONS, "forceinline": True, "fastmath": {"nnan", "nsz", "contract"}}
    return cast(Function, register_jitable(**options)(function))


def _numba_type(hint: Any) -> Any:
    if isinstance(hint, type) and issubclass(hint, tuple):
        fields = get_type_hints(hint, include_extras=True).values()
        return by_reference(hint, [_numba_type(field) for field in fields])
    hint, dimensions = get_args(hint) if get_origin(hint) is Annotated else (hint, 1)
    return numba.types.Array(_ELEMENTS[hint], dimensions, "C") if hint in _ELEMENTS else numba.typeof(hint())
