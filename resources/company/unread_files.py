"""Naming the files of a company folder that nothing reads, and saying what each may have been meant for."""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path, PurePosixPath

from vm20.contracts.filing import as_material
from vm20.contracts.paths import name_of, split_format
from vm20.contracts.settings.closing import ACKNOWLEDGEMENTS_PATH
from vm20.contracts.settings.formats import OMIT_PATH
from vm20.contracts.spelling import nearest
from vm20.resources.company.file_search import company_files, without_quarter
from vm20.resources.company.named_tables import paths_named_in
from vm20.resources.company.quarter_dates import quarters
from vm20.resources.company.quarter_search import QuarterSearch
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile

_UNSUPPORTED = (".xls", ".xlsb", ".ods", ".numbers", ".json", ".zip", ".gz", ".sas7bdat", ".accdb", ".mdb")
_MOST_NAMED_IN_A_FOLDER = 20


def unread_paths(search: QuarterSearch, in_use: Collection[str], names_sought: Collection[str]) -> list[str]:
    """List the files that nothing has asked for. A root's file may be overridden, or be another quarter's."""
    others = set(map(str, quarters(search.company))) - {search.valuation_date.isoformat()}
    overridden = {name_of(without_quarter(path)) for path in in_use if without_quarter(path) != path}
    named_elsewhere = set(_named_by_other_settings(search.company, others, overridden)) - set(names_sought)
    excused = {name.casefold() for name in (*overridden, *named_elsewhere)}
    return [
        path
        for path in company_files(search.company, others)
        if path not in in_use
        and path != f"{search.valuation_date}/{ACKNOWLEDGEMENTS_PATH}"
        and name_of(path).casefold() not in excused
        and name_of(without_quarter(path)).casefold() != OMIT_PATH
        and not (path.lower().endswith(".md") or search.is_omitted(path))
    ]


def _named_by_other_settings(company: Path, other_quarters: set[str], overridden: set[str]) -> Iterator[str]:
    """List the tables that other quarters' settings point to, and those of the root's overridden settings."""
    paths = [path for day in other_quarters for path in (company / day).rglob("*.toml")]
    for path in (*paths, *(company / name for name in overridden if name.endswith(".toml"))):
        with suppress(OSError):
            if path.stat().st_size <= limits.SETTINGS_BYTES:
                content = path.read_bytes()
                file = InputFile(path.name, path.name, hashlib.sha256(content).hexdigest(), content)
                yield from (name_of(named) for named, _ in paths_named_in(file))


def unread_warnings(paths: Iterable[str], inputs: Collection[str]) -> Iterator[str]:
    """`inputs` are the names that the quarter looks for. A file that resembles none shares its warning."""
    others = []
    for path in paths:
        if hint := _hint_for(path, inputs):
            yield as_material(f"{path} is not read. {hint}.")
        else:
            others.append(path)
    if others:
        are, them = ("is", "it") if len(others) == 1 else ("are", "them")
        yield (
            f"{', '.join(_by_folder(others))} {are} not read. Check the name and the folder of any input; "
            f"otherwise remove {them}, or list {them} in {OMIT_PATH}."
        )


def near_misses(unread: Iterable[str], missing: str) -> list[str]:
    """To go with the error for a missing input."""
    hints = ((path, _hint_for(path, [name_of(missing)])) for path in unread)
    return [f"{path} is not read. {hint}" for path, hint in hints if hint]


def misnamed(paths: Iterable[str]) -> Iterator[str]:
    """A second suffix is nearly always a slip, but someone may have added it to put the file aside."""
    for path in paths:
        stem, suffix = split_format(path)
        if path[len(stem) :].count(".") > 1:
            yield f"{path} is read as {stem}{suffix}. Rename it; or, if it is not an input, remove it."


def _hint_for(path: str, inputs: Collection[str]) -> str | None:
    """What to do with a file that is almost one of `inputs`."""
    by_stem = {_stem(name): name for name in sorted(inputs, reverse=True)}
    if not (stem := nearest(_stem(path), by_stem)):
        return None
    meant, suffix = by_stem[stem], PurePosixPath(path).suffix.lower()
    if suffix in _UNSUPPORTED:
        form = "TOML" if meant.endswith(".toml") else "CSV, xlsx or Parquet"
        return f"The format {suffix} is not supported: if it is the input {meant}, save it as {form}"
    if name_of(without_quarter(path)).casefold() == meant.casefold():
        return f"Another file is read as {meant}: keep only one"
    shown = meant if split_format(meant)[1] else f"{meant}.csv (or .xlsx or .parquet)"
    return f"If it is an input, it must be {shown}, in the company folder or in the quarter's"


def _stem(path: str) -> str:
    """Without the suffixes, and the marks that browsers and file managers give a copy."""
    return re.sub(r"( \(\d+\)| - copy| copy)+$", "", PurePosixPath(path).name.split(".")[0].lower())


def _by_folder(paths: list[str]) -> Iterator[str]:
    def folder_of(path: str) -> str:
        return path.rpartition("/")[0]

    for folder, group in groupby(sorted(paths, key=folder_of), folder_of):
        own = list(group)
        if folder and len(own) > _MOST_NAMED_IN_A_FOLDER:
            yield f"{len(own):,} files in {folder}/ (such as {own[0]})"
        else:
            yield from own
