"""Reading another system's reserves, from anywhere on the disk."""

import hashlib
from contextlib import suppress
from pathlib import Path

import pandas as pd

from vm20.contracts.paths import TABLE_SUFFIXES, has_section, name_of, split_format
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import collecting
from vm20.contracts.reconciliation import FORMATS_SECTION, OTHER_SYSTEM
from vm20.contracts.settings.formats import FORMATS_PATH
from vm20.resources.company.file_search import (
    is_parquet_folder,
    packed,
    read_errors,
    sizes_and_times,
    without_quarter,
)
from vm20.resources.company.files import Files, format_sections
from vm20.resources.company.folder import QuarterInputs
from vm20.resources.parsing import limits
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import check_sheet, open_sheet


def read_other_system(path: Path, inputs: QuarterInputs, warnings: list[str]) -> pd.DataFrame:
    """Give the columns of `OTHER_SYSTEM`, with `coverage` only if the file has it."""
    file = _with_its_format(path, inputs)
    with collecting(warnings):
        sheet = open_sheet(file, OTHER_SYSTEM, warnings.append)
        unused = "these columns are not compared"
        table = check_sheet(file, sheet, OTHER_SYSTEM, warnings.append, of_unknown=unused).accept()
    return table if "coverage" in sheet.cells else table.drop(columns="coverage")


def _with_its_format(path: Path, inputs: QuarterInputs) -> InputFile:
    content, formats, name = _content(path), inputs.file(FORMATS_PATH), FORMATS_SECTION
    with suppress(ValueError):  # in the company folder, it may have a section as any table does
        own = name_of(without_quarter(path.resolve().relative_to(inputs.company.resolve()).as_posix()))
        if formats and any(has_section(own, section) for section in format_sections(formats)):
            name = own
    file = InputFile(name, str(path), hashlib.sha256(content).hexdigest(), content)
    return Files([file, *filter(None, [formats])])[f"{name}.csv"]


def _content(path: Path) -> bytes:
    limits.check_path(path)
    if not path.exists():
        raise InputError(Problem(str(path), "", "no such file", "give the path of the other system's file"))
    if not (is_parquet_folder(path) if path.is_dir() else split_format(path.name)[1] in TABLE_SUFFIXES):
        raise InputError(Problem(str(path), "", "is not a table", "save it as CSV, xlsx or Parquet"))
    limits.check_bytes(str(path), sum(size for size, _ in sizes_and_times(Path(), str(path))), False)
    with read_errors(str(path)):
        return packed(path) if path.is_dir() else path.read_bytes()
