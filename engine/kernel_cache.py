"""Where compiled kernels are kept between runs.

numba's own cache misses an edit to a helper in another file, takes its folder from a setting that all threads
share, and runs whatever machine code it finds there, damaged or not.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from filelock import FileLock, Timeout
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

_CHECKSUM_SIZE = hashlib.sha256().digest_size
_TOP = Path(__file__).parent.parent
_OUR_MODULE = re.compile(rb"\bvm20\.([\w.]+)")


def _folder() -> Path:
    """Named for all that compiles the kernels."""
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    digest = hashlib.sha256(repr((*versions, numba.config.BOUNDSCHECK)).encode())
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("vm20")) / digest.hexdigest()[:16]


FOLDER = _folder()


@cache
def _source(file: Path) -> tuple[bytes, list[Path]]:
    """Its text, and the files of ours that it imports. A package stands for all its modules."""
    text = file.read_bytes()
    imported: list[Path] = []
    for name in _OUR_MODULE.findall(text):
        place = _TOP.joinpath(*name.decode().split("."))
        imported += (
            place.rglob("*.py") if place.is_dir() else filter(Path.is_file, [place.with_suffix(".py")])
        )
    return text, imported


def _source_hash(file: Path) -> str:
    """Of a file and all that it imports, however indirectly."""
    texts, waiting = {}, [file]
    while waiting:
        if (path := waiting.pop()) not in texts:
            texts[path], imported = _source(path)
            waiting += imported
    return hashlib.sha256(b"\0".join(sorted(texts.values()))).hexdigest()[:16]


class KernelCache(NullCache):  # type: ignore[misc]
    """One kernel's machine code: a file for each signature and processor, which starts with its checksum."""

    def __init__(self, name: str, file: Path) -> None:
        self._name = f"{name}-{_source_hash(file)}"

    @property
    def is_filled(self) -> bool:
        with suppress(OSError):
            return any(FOLDER.glob(f"{self._name}-*.kernel"))
        return False

    @contextmanager
    def locked(self, wait: bool) -> Iterator[None]:
        """The lock only saves work, so a folder that cannot be written does without it."""
        with ExitStack() as held:
            try:
                if FOLDER.is_file():
                    FOLDER.unlink()
                    _say_damaged()
                held.enter_context(FileLock(FOLDER / f"{self._name}.lock", blocking=wait))
            except Timeout:
                raise
            except OSError:
                pass
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(signature, context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_SIZE], stored[_CHECKSUM_SIZE:]
        if checksum != _checksum(path, content):
            _say_damaged()
            return None
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        path, content = self._path(signature, compiled.codegen), dumps(compiled._reduce())
        draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        try:
            FOLDER.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(path, content) + content)
            draft.replace(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            _say_once(
                f"The kernel cache {FOLDER} cannot be written ({error.strerror}), so each run compiles "
                "again. Set NUMBA_CACHE_DIR to a folder that can be written."
            )

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((list(map(str, signature)), codegen.magic_tuple()))
        return FOLDER / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.kernel"


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _say_damaged() -> None:
    _say_once(f"The kernel cache {FOLDER} was damaged, and is being made again. No result is affected.")


@cache
def _say_once(message: str) -> None:
    logging.getLogger(__name__).warning(message)
