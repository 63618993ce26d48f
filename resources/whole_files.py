"""Writing files whole or not at all, so that a full disk or a kill leaves what was there before."""

import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from vm20.contracts.problems import InputError, Problem
from vm20.resources.parsing import limits

Writer = Callable[[Path], object]


def write_whole(
    contents: Mapping[Path, bytes | Writer],
    make_folder: bool = False,
    before_replacing: Callable[[], object] = lambda: None,
) -> None:
    """Each file is written beside its place, and none is moved there until all are."""
    partials = {path: _partial(path, number) for number, path in enumerate(contents)}
    try:
        for path, content in contents.items():
            with write_errors(path):
                if make_folder:
                    path.parent.mkdir(parents=True, exist_ok=True)
                if isinstance(content, bytes):
                    partials[path].write_bytes(content)
                else:
                    content(partials[path])
                with partials[path].open("rb+") as file:  # some disks say only now that they are full
                    os.fsync(file.fileno())
        before_replacing()
        # A workbook that is open is the likeliest to fail, and it comes last in any list.
        for path in reversed(partials):
            with write_errors(path):
                partials[path].replace(path)
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()


@contextmanager
def whole_folder(folder: Path) -> Iterator[Path]:
    """Somewhere to write what a new or empty folder is to hold, which it gets only if all goes well."""
    with write_errors(folder):
        # One that exists may be a mount point or someone's working folder, so it is filled, and not replaced.
        exists = folder.exists()
        partial = _partial(folder / "contents" if exists else folder, 0)
        try:
            partial.mkdir(parents=True)
            yield partial
            if exists:
                for path in list(partial.iterdir()):
                    path.rename(folder / path.name)
            else:
                partial.rename(folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "check disk space and permissions, and close any program that has it open"
        found = f"cannot be written ({error.strerror or error})"
        raise InputError(Problem(str(path), "", found, remedy)) from None


def unused_name(path: Path, pattern: str) -> Path:
    """Beside `path`, under `pattern` with the first number that is free in the place of its #."""
    before, _, after = pattern.rpartition("#")
    number = 1
    while (free := path.with_name(f"{before}{number}{after}")).exists():
        number += 1
    return free


def _partial(path: Path, number: int) -> Path:
    return path.parent / f".{path.name[:40]}.{os.getpid()}-{number}.partial"


def check_empty(folder: Path) -> None:
    """Refuse a folder that has anything in it, so that nothing is overwritten."""
    limits.check_path(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(Problem(str(folder), "", "is not an empty folder", "choose a new one"))
