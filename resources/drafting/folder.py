"""Putting the drafts and the extract in a company's folder, without replacing anything."""

import filecmp
import os
import shutil
from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from pathlib import Path

from vm20.contracts.problems import InputError, Problem
from vm20.resources.company.file_search import matching, parquet_parts
from vm20.resources.drafting.reading import format_of
from vm20.resources.parsing.limits import check_path
from vm20.resources.whole_files import Writer, write_whole


def check_folder(company: Path) -> None:
    check_path(company)
    if company.exists() and not company.is_dir():
        raise InputError(Problem(str(company), "", "is not a folder", "give DIR first, and then the extract"))


def existing(company: Path, name: str, day: date | None) -> Path | None:
    """The settings file of that name that a valuation would read, however it is spelt."""
    folders = [company / str(day), company] if day else [company]
    found = (path for folder in folders for path in matching(folder, name, False))
    return next(found, company / name if os.path.lexists(company / name) else None)


def inforce_name(extract: Path) -> str:
    own = extract.suffix.lower()
    return f"inforce{own if own in ('.tsv', '.xlsm') else format_of(extract)}"


def place_for_copy(company: Path, extract: Path, day: date) -> Path | None:
    """None if the quarter has this very extract. Any other in-force would be valued in its place."""
    place = company / str(day) / inforce_name(extract)
    for other in matching(place.parent, "inforce", True) or filter(os.path.lexists, [place]):
        if other.exists() and (other.samefile(extract) or filecmp.cmp(other, extract, shallow=False)):
            return None
        remedy = "move it away, or give another --date"
        raise InputError(Problem(str(other), "", "is already that quarter's in-force", remedy))
    return place


def write_drafts(drafts: Mapping[Path, Iterable[str]], extract: Path, copy: Path | None) -> None:
    contents: dict[Path, bytes | Writer] = {
        path: "".join(f"{line}\n" for line in lines).encode() for path, lines in drafts.items()
    }
    if copy:
        for part in parquet_parts(extract) if extract.is_dir() else [extract]:
            contents[copy / part.relative_to(extract)] = partial(shutil.copyfile, part)
    write_whole(contents, make_folder=True)
