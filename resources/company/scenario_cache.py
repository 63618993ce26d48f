"""What spares a later run from hashing and parsing a scenario file again. All of it is safe to delete."""

import hashlib
import os
import shutil
import tempfile
import time
import weakref
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from vm20.contracts.problems import InputError
from vm20.resources.whole_files import write_whole

CACHE_FOLDER = "warehouse/scenarios"

_LEAST_BYTES = 50 * 10**6  # a smaller file is hashed in no time
_SETTLING_NS = 3 * 10**9  # some disks keep time in steps of two seconds

_hashes_by_folder: dict[Path, dict[str, str]] = {}


def identity_of(path: Path) -> tuple[int, ...]:
    """The last of these is the time of any change to the file, which no program can set back."""
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class ScenarioCache:
    """With no `folder`, or one that cannot be written, what it is given lasts only as long as it does."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._hashes = _hashes_by_folder.setdefault(folder.absolute(), {}) if folder else {}

    def sha256(self, path: Path) -> str:
        """That of a file's content, which is read again only if the file may have changed."""
        identity = identity_of(path)
        _, _, size, _, changed = identity
        # Windows gives no time of change, and a file that has just changed may do so again unseen.
        if os.name == "nt" or size < _LEAST_BYTES or time.time_ns() - changed < _SETTLING_NS:
            return _hash_of(path)
        name = f"{_digest(os.fsencode(path.resolve()), identity)}.sha256"
        if not (sha256 := self._hashes.get(name) or self._noted(name)):
            sha256 = _hash_of(path)
            if identity_of(path) != identity:
                return sha256
        self._hashes[name] = sha256
        return sha256

    def keep_hashes(self) -> None:
        """Note them for later processes. Commands that write nothing in the company folder do not."""
        for name, sha256 in list(self._hashes.items()):
            if self._folder and not self._noted(name):
                with suppress(InputError):
                    note = f"{sha256} {_digest(name, sha256)}".encode()
                    write_whole({self._folder / name: note}, make_folder=True)

    def find(self, name: str) -> Path | None:
        """A copy that this run had to put elsewhere comes before one in the folder, which may be damaged."""
        folders = (vars(self).get("writable_folder"), self._folder)
        with suppress(OSError):
            return next((folder / name for folder in folders if folder and (folder / name).is_file()), None)
        return None

    @cached_property
    def writable_folder(self) -> Path:
        if self._folder:
            with suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=self._folder).close()
                return self._folder
        folder = tempfile.mkdtemp(prefix="vm20-scenarios-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    def _noted(self, name: str) -> str | None:
        if self._folder:
            with suppress(OSError, ValueError):
                sha256, check = (self._folder / name).read_text(encoding="ascii").split()
                if check == _digest(name, sha256):
                    return sha256
        return None


def _hash_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
