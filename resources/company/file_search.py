"""Finding an input on the disk, however its name is capitalized and whichever format it is in."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from vm20.contracts.paths import TABLE_SUFFIXES, XTBML_SUFFIX, is_zipped, name_of, section_names, split_format
from vm20.contracts.problems import InputError, Problem

_NOT_INPUTS = ("warehouse", "reports", "whatifs", "expected", "__pycache__")
# Locks, backups and what operating systems and Spark leave behind.
_LITTER = re.compile(
    r"^(\.|~\$|#.*#$|_(success|started_|committed_|metadata|common_metadata)|(thumbs\.db|desktop\.ini)$)"
    r"|(~|\.(bak|old|orig|backup|tmp|swp|xlk|lock|lck)\d*)$",
    re.IGNORECASE,
)


def is_litter(name: str) -> bool:
    return bool(_LITTER.search(name))


def entries(folder: Path) -> list[Path]:
    """What a folder holds, without litter; nothing if it is not there."""
    try:
        return sorted(path for path in folder.iterdir() if not is_litter(path.name))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        found = f"cannot be listed ({error.strerror})"
        raise InputError(Problem(str(folder), "", found, "check its name and its permissions")) from None


def files_under(folder: Path) -> Iterator[Path]:
    """A folder of Parquet parts counts as one file. Links to folders are not followed."""
    for path in entries(folder):
        if not path.is_dir() or is_parquet_folder(path):
            yield path
        elif not path.is_symlink():
            yield from files_under(path)


def beside(folder: Path, name: str) -> list[Path]:
    """All that is in the subfolder that `name` is in, in any letter case."""
    folders = [folder]
    for part in PurePosixPath(name).parent.parts:
        inside = (path for each in folders for path in entries(each))
        folders = [path for path in inside if path.name.casefold() == part.casefold()]
    return [path for each in folders for path in entries(each)]


def matching(folder: Path, name: str, is_table: bool) -> list[Path]:
    """The files that could be the input `name`. One that is named exactly puts the others aside."""
    wanted, exact, near = PurePosixPath(name).name, list[Path](), list[Path]()
    for path in beside(folder, name):
        has_format = split_format(path.name)[1] in TABLE_SUFFIXES
        if name_of(path.name).casefold() != wanted.casefold():
            continue
        if path.is_dir():
            near += [path] if is_table and is_parquet_folder(path) else []
        elif has_format == is_table:
            is_usual = not is_table or path.suffix.lower() in TABLE_SUFFIXES
            own = path.with_suffix("") if is_table else path
            (exact if is_usual and own.as_posix() == (folder / name).as_posix() else near).append(path)
    return exact or near


def is_parquet_folder(path: Path) -> bool:
    """As Spark and databases write a table: named like one, or holding only numbered parts."""
    if not path.is_dir():
        return False
    inside = entries(path)
    return bool(inside) and (
        path.suffix.lower() == ".parquet"
        or all(re.fullmatch(r"(part|data)[-_.].*\.parquet|\w+=.*|_\w+", each.name) for each in inside)
    )


def parquet_parts(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(map(is_litter, path.relative_to(folder).parts))
    )


def packed(folder: Path) -> bytes:
    """A folder of Parquet parts as one archive, which is the same whenever the parts are."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in parquet_parts(folder):
            entry = zipfile.ZipInfo(path.relative_to(folder).as_posix())
            entry.create_system = 0
            archive.writestr(entry, path.read_bytes())
    return content.getvalue()


@contextmanager
def read_errors(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "close any program that has it open, and check its permissions"
        raise InputError(Problem(path, "", f"cannot be read ({error.strerror or error})", remedy)) from None


def company_files(company: Path, skipped: Collection[str] = ()) -> Iterator[str]:
    """List all but what vm20 writes, figures kept for comparison, and the `skipped` folders."""
    for top in entries(company):
        if top.name not in (*_NOT_INPUTS, *skipped):
            is_folder = top.is_dir() and not is_parquet_folder(top)
            for path in files_under(top) if is_folder else [top]:
                yield path.relative_to(company).as_posix()


def without_quarter(path: str) -> str:
    return re.sub(r"^\d{4}-\d\d-\d\d/", "", path)


def table_names(company: Path) -> set[str]:
    return {
        name
        for path in company_files(company)
        if split_format(path)[1] in (*TABLE_SUFFIXES, XTBML_SUFFIX)
        or is_zipped(path)
        or (company / path).is_dir()
        for name in section_names(name_of(without_quarter(path)))
    }


def sizes_and_times(company: Path, path: str) -> list[tuple[int, int]]:
    """Give the size and the time of a file, or of each of its parts."""
    with read_errors(path):
        place = company / path
        parts = parquet_parts(place) if place.is_dir() else [place]
        return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, parts)]
