"""Reading an extract whose headings are not yet known."""

import hashlib
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import tomli_w

from vm20.contracts.inputs import INFORCE
from vm20.contracts.paths import TABLE_SUFFIXES, split_format
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.formats import FORMATS_PATH, Formats, TableFormat
from vm20.contracts.spelling import column_name
from vm20.resources.company import file_search
from vm20.resources.drafting.headings import is_of_no_account, meaning_of
from vm20.resources.drafting.marks import OPEN
from vm20.resources.parsing import limits
from vm20.resources.parsing.delimited import Delimited
from vm20.resources.parsing.header_row import looks_like_data
from vm20.resources.parsing.headings import check_section
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.parquet import Parquet
from vm20.resources.parsing.sheets import Sheet, read_sheet
from vm20.resources.parsing.toml import parse_settings, parse_toml
from vm20.resources.parsing.workbooks import Workbook

_TOP_ROWS, _FEWEST_COLUMNS = 50, 3


@dataclass(frozen=True)
class _Extract(InputFile):
    form: str
    section: TableFormat

    @property
    def suffix(self) -> str:
        return self.form

    @property
    def format(self) -> TableFormat:
        return self.section


def format_of(path: Path) -> str:
    """The suffix that stands for an extract's format."""
    limits.check_path(path)
    if not path.exists():
        raise InputError(Problem(str(path), "", "no such file", "give the path of your extract"))
    if path.is_dir():
        form = ".parquet" if file_search.is_parquet_folder(path) else ""
    else:
        form = split_format(path.name)[1] or (".csv" if path.suffix.lower() == ".txt" else "")
    if form not in TABLE_SUFFIXES or not (path.is_dir() or path.is_file()):
        raise InputError(Problem(str(path), "", "is not a CSV, xlsx or Parquet file", "save it as one"))
    return form


def decided_so_far(formats: Path | None) -> TableFormat:
    """The in-force's section of a formats.toml that is there already, without what is still open."""

    def decided(table: dict[str, Any]) -> dict[str, Any]:
        return {
            key: decided(each) if isinstance(each, dict) else each
            for key, each in table.items()
            if each != OPEN
        }

    if not formats:
        return TableFormat()
    text = tomli_w.dumps(decided(parse_toml(FORMATS_PATH, formats.read_bytes())))
    return parse_settings(FORMATS_PATH, text.encode(), Formats).root.get("inforce", TableFormat())


def read_extract(path: Path, section: TableFormat) -> Sheet:
    form, name = format_of(path), str(path)
    limits.check_bytes(name, sum(size for size, _ in file_search.sizes_and_times(Path(), name)), False)
    with file_search.read_errors(name):
        content = file_search.packed(path) if path.is_dir() else path.read_bytes()
    identity = "inforce", name, hashlib.sha256(content).hexdigest(), content, form
    check_section(file := _Extract(*identity, section), INFORCE.columns)

    # The header is the row that names the most columns, so the reader must be told the company's names.
    top = _top_cells(file)
    known = [name for name, column in INFORCE.columns.items() if column.required]
    known += [column_name(cell) for cell in top if meaning_of(cell).columns]
    known += [*section.columns.values(), *section.codes]
    mapped = set(map(column_name, section.columns))
    ignore = [cell for cell in top if is_of_no_account(cell) and column_name(cell) not in mapped]
    ignoring = section.model_copy(update={"ignore": [*section.ignore, *ignore]})
    sheet = read_sheet(_Extract(*identity, ignoring), list(dict.fromkeys(known)))

    headings = list(sheet.headings)
    if sheet.cells.empty:
        raise InputError(*sheet.problems or [Problem(name, "", "has a header but no rows", "add them")])
    is_unnamed = not any(meaning_of(each).columns for each in headings) and not section.columns
    if len(headings) < _FEWEST_COLUMNS or (is_unnamed and looks_like_data(headings, [], len(headings))):
        remedy = "give a table with a row of headings, and then a row for each policy or coverage"
        raise InputError(Problem(name, "", "has no headings of an in-force file", remedy))
    return sheet


def _top_cells(file: InputFile) -> list[str]:
    if file.suffix == ".xlsx":
        workbook = Workbook(file.path, file.content, False)
        sheets = (*workbook.visible, *workbook.hidden)
        rows = [row for name in sheets for row in workbook.grid(name, _TOP_ROWS).rows]
    elif file.suffix == ".csv":
        rows = list(islice(Delimited(file).rows(), _TOP_ROWS))
    else:
        rows = list(islice(Parquet(file).rows(), 1))
    cells = dict.fromkeys(cell for _, cells in rows for cell in cells)
    return [cell for cell in cells if len(cell) <= limits.HEADING_CHARACTERS]
