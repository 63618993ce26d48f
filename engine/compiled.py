"""How kernels are compiled and cached."""

import hashlib
import os
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
from filelock import FileLock, Timeout
from numba.extending import register_jitable
from platformdirs import user_cache_path

from vm20.engine.arrays import Flags, Floats, Ints
from vm20.engine.by_reference import by_reference

Function = TypeVar("Function", bound=Callable[..., Any])
Parameters = ParamSpec("Parameters")

# Kernels allocate nothing, so they can do without reference counts, which are slow to compile and to run.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_ELEMENTS = {Floats: numba.float64, Ints: numba.int64, Flags: numba.boolean}


def _cache_folder() -> Path:
    """numba's own cache misses an edit to a helper in another file, so ours is named for all the source."""
    digest = hashlib.sha256()
    engine = Path(__file__).parent
    for path in (*sorted(engine.rglob("*.py")), engine.parent / "contracts" / "vocabulary.py"):
        digest.update(path.read_bytes())
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("vm20")) / digest.hexdigest()[:16]


_CACHE_FOLDER = _cache_folder()


class Kernel(Generic[Parameters]):
    """A function compiled from its annotations. Processes share the work through a cache and its locks."""

    def __init__(self, function: Callable[Parameters, None]) -> None:
        self._function = function
        self._compiled: Callable[Parameters, None] | None = None
        self._name = f"{function.__module__}.{function.__name__}"
        self._first_use = threading.Lock()
        KERNELS.append(self)

    def __call__(self, *arguments: Parameters.args, **keywords: Parameters.kwargs) -> None:
        (self._compiled or self.compile())(*arguments, **keywords)

    @property
    def is_cached(self) -> bool:
        return (_CACHE_FOLDER / f"{self._name}.done").exists()

    def compile(self, wait: bool = True) -> Callable[Parameters, None]:
        """Load the kernel, or compile it. If another process is doing that, wait or raise `Timeout`."""
        with self._first_use, ExitStack() as held:
            if self._compiled is None:
                try:
                    held.enter_context(FileLock(_CACHE_FOLDER / f"{self._name}.lock", blocking=wait))
                    held.callback((_CACHE_FOLDER / f"{self._name}.done").touch)
                except Timeout:
                    raise
                except OSError:  # the folder cannot be written, and numba finds a cache of its own
                    pass
                before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE_FOLDER)
                try:
                    dispatcher = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(
                        self._function
                    )
                finally:
                    numba.config.CACHE_DIR = before
                hints = get_type_hints(self._function, include_extras=True)
                dispatcher.compile(
                    tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
                )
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
