"""Blocks of scenarios that are kept on disk until their asset is made, so that a run can resume.

A block is named for everything that went into it. One from other inputs or other code is never found.
"""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from vm20.engine.arrays import Floats, Ints


@dataclass(frozen=True)
class FinishedBlocks:
    folder: Path

    def of(self, key: str) -> Iterator[tuple[Ints, Floats]]:
        """One pass's blocks: the places of their scenarios in it, and their results."""
        for path in self.folder.glob(f"{key}.*.npz"):
            try:
                with np.load(path) as kept:
                    block = kept["places"], kept["results"]
            except (OSError, ValueError, EOFError, KeyError, BadZipFile):  # cut short, or fails its checksum
                continue
            yield block

    def keep(self, key: str, places: Ints, results: Floats) -> None:
        with suppress(OSError):  # on a full disk the run can still finish, or say so when it stores a table
            self.folder.mkdir(parents=True, exist_ok=True)
            np.savez(self.folder / f"{key}.{places[0]}.npz", places=places, results=results)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):  # unless another asset has blocks
            self.folder.parent.rmdir()
