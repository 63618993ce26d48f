"""Noting which settings and files are read while an asset is made, so that no other makes it stale.

A setting is noted by its model and key, as `TermPlan.premium_rates`, whichever section it is read from.
"""

from collections.abc import Iterator
from contextlib import contextmanager

EVERY_FILE = "*"
"""Noted of an asset that goes to the folder by itself. It then depends on all those in its lineage."""

WHOLE = "*"
"""The key that is noted when a model is used whole: copied, compared, hashed or dumped."""

# Shared by all threads. Noting another run's reads is harmless, but missing a worker thread's would not be.
_NOTING: dict[int, set[str]] = {}


def note_read(what: str) -> None:
    for reads in tuple(_NOTING.values()):
        reads.add(what)


@contextmanager
def reads_noted() -> Iterator[set[str]]:
    reads: set[str] = set()
    _NOTING[id(reads)] = reads
    try:
        yield reads
    finally:
        del _NOTING[id(reads)]
