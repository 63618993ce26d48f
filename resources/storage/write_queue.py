"""Writing tables on another thread, while the run makes the next."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

_MOST_CELLS = 20_000_000  # a table that waits is held in memory, and so is DuckDB's copy


class _Write(NamedTuple):
    done: Future[None]
    cells: int


class WriteQueue:
    """Writes are made in order. Once one fails the rest are not made, and every wait raises its error."""

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(1)
        self._writer = self._executor.submit(threading.get_ident).result()
        self._writes: deque[_Write] = deque()

    def add(self, write: Callable[[], None], cells: int = 0) -> None:
        before = self._writes[-1].done if self._writes else None

        def in_turn() -> None:
            if before:
                before.result()
            write()

        self._writes.append(_Write(self._executor.submit(in_turn), cells))
        while self._writes and (
            self._writes[0].done.done() or sum(each.cells for each in self._writes) > _MOST_CELLS
        ):
            self._writes[0].done.result()
            self._writes.popleft()

    def wait(self) -> None:
        if self._writes and threading.get_ident() != self._writer:
            self._writes[-1].done.result()

    def close(self) -> None:
        """Let the writes end, whether or not they succeed."""
        last = self._executor.submit(lambda: None)
        while not last.done():
            # A second Ctrl+C must not leave a write running, as the draft is about to be let go of.
            with suppress(BaseException):
                last.result()
        self._executor.shutdown(wait=False)
