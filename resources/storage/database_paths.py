"""Reaching a DuckDB file in a folder whose name DuckDB would misread. Windows allows no such names."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from vm20.resources.whole_files import write_errors, write_whole


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


@contextmanager
def as_sql_text(path: Path) -> Iterator[str]:
    """For ATTACH, which takes a backslash for a separator and needs UTF-8, but follows a link."""
    path = path.resolve()
    if os.name == "nt" or ("\\" not in str(path) and str(path).isprintable()):
        yield "'" + str(path).replace("'", "''") + "'"
        return
    with TemporaryDirectory() as folder:
        (link := Path(folder) / "link").symlink_to(path.parent)
        yield "'" + str(link / path.name).replace("'", "''") + "'"


@contextmanager
def writable(path: Path) -> Iterator[Path]:
    """The file itself; or, if its path has a ?, a private copy that then takes its place.

    DuckDB reads such a file, but takes the ? for the start of a URL's query when it names the file's log.
    """
    if os.name == "nt" or "?" not in str(path.resolve()):
        yield path
        return
    with write_errors(path), TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        for source, destination in ((path, copy), (log_of(path), log_of(copy))):
            if source.exists():
                shutil.copyfile(source, destination)
        try:
            yield copy
        finally:
            if copy.exists():
                written = {path: copy} | ({log_of(path): log_of(copy)} if log_of(copy).exists() else {})
                write_whole({place: partial(shutil.copyfile, file) for place, file in written.items()})
                if log_of(path) not in written:
                    log_of(path).unlink(missing_ok=True)
