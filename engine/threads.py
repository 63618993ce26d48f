"""Spreading work over the cores. Kernels release the GIL, so threads suffice."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")

POLICIES_IN_A_BLOCK = 4096
THREADS: int = numba.config.NUMBA_NUM_THREADS
_SHARED_THREADS = ThreadPoolExecutor(THREADS)


def parallel_map(
    work: Callable[[Item], Result], items: Iterable[Item], at_once: int = THREADS
) -> Iterator[Result]:
    """`work` on each item, in order, on all the cores."""
    with ThreadPoolExecutor(min(at_once, THREADS)) as threads:
        yield from threads.map(work, items)


def on_shared_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The same for brief work that starts no more. Callers that run side by side share the cores."""
    return list(map(work, items) if 1 in (THREADS, len(items)) else _SHARED_THREADS.map(work, items))


def in_blocks(work: Callable[[int, int], Result], count: int, size: int) -> Iterator[Result]:
    """`work(first, stop)` over 0..count, in order. Blocks do not vary with the cores, so nor do results."""
    return parallel_map(lambda first: work(first, min(first + size, count)), range(0, count, size))
