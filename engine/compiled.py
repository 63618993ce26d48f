"""How kernels are compiled, cached and spread over cores."""

import hashlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

POLICIES_IN_A_BLOCK = 4096


def _cache_folder() -> Path:
    """numba's own cache misses an edit to a helper in another file, so ours is named for all the source."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("vm20")) / digest.hexdigest()[:16]


_CACHE_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so threads run it side by side."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE_FOLDER)
    try:
        return cast(
            Function, numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
        )
    finally:
        numba.config.CACHE_DIR = before


def formula(function: Function) -> Function:
    """Let kernels call `function`. Having no compiled entry of its own, it is quick to compile."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def in_blocks(work: Callable[[int, int], Result], count: int, size: int) -> Iterator[Result]:
    """`work(first, stop)` over 0..count, in order. Blocks do not vary with the cores, so nor do results."""
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as threads:
        yield from threads.map(lambda first: work(first, min(first + size, count)), range(0, count, size))
