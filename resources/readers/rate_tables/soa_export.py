"""The CSV and xlsx exports of the SOA's library: rows of metadata, then a grid for each `Table #`."""

import re
from collections.abc import Sequence

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import warn
from vm20.published.soa_library import Cell, LibraryTable, Part
from vm20.published.table_labels import published_labels
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import read_grids
from vm20.resources.parsing.workbooks import Row

_CORNER = "row\\column"
_PART = re.compile(r"table ?# ?\d*")
_AS_DOWNLOADED = "download the table again, or correct that row"


def read_exports(file: InputFile) -> dict[str, LibraryTable]:
    """By sheet. There are none if the file is in another layout."""
    if file.suffix == ".csv":
        if _CORNER.encode() not in file.content.replace(b"\0", b"").lower():
            return {}
    elif file.suffix != ".xlsx":
        return {}
    corners = {
        _CORNER,
        *(ours for theirs, ours in file.format.columns.items() if _label([theirs]) == _CORNER),
    }
    grids, exports = read_grids(file), {}
    for name, rows in grids.items():
        labels = {_label(cells) for _, cells in rows}
        if labels & corners and ("table name" in labels or any(map(_PART.fullmatch, labels))):
            exports[name] = _table(file.path, rows, corners)
    if exports and (others := [name for name in grids if name not in exports]):
        warn(f"{file.path}: these sheets are not in the SOA's layout, and are not read: {', '.join(others)}.")
    return exports


def _label(cells: Sequence[str]) -> str:
    return "".join(cells[:1]).strip().lower().removesuffix(":").strip()


def _table(path: str, rows: list[Row], corners: set[str]) -> LibraryTable:
    whole: dict[str, list[str]] = {}
    metadata: dict[str, list[str]] = {}
    descriptions, parts = list[str](), list[Part]()
    header: list[str] | None = None
    for number, cells in rows:
        label, values = _label(cells), [cell.strip() for cell in cells[1:]]
        while values and not values[-1]:
            values.pop()
        if label == "table name" and parts:
            raise InputError(
                Problem(path, f"row {number}", "starts a second table", "give each its own file")
            )
        if _PART.fullmatch(label):
            metadata, header = {}, None
        elif label in corners:
            header = values
            axes = metadata.get("id") or metadata.get("axisname", [])
            scaling = "".join(metadata.get("scaling factor", []))
            parts.append(Part(axes, metadata.get("minscalevalue", []), scaling, []))
        elif header is not None:
            parts[-1].cells.extend(_cells(path, number, label, values, header, parts[-1]))
        elif label.isdecimal() and values:
            raise InputError(Problem(path, f"row {number}", "holds data above the header", _AS_DOWNLOADED))
        else:
            metadata[label.rpartition("->")[2]] = values
            whole.setdefault(label, values)
            descriptions += values * (label == "table description")
    content, name = (" ".join(whole.get(label, [])) for label in ("content type", "table name"))
    return LibraryTable(published_labels(content, "", name, descriptions), parts)


def _cells(
    path: str, number: int, label: str, values: list[str], header: list[str], part: Part
) -> list[Cell]:
    if len(values) > len(header):
        found = f"has {len(values)} rates under {len(header)} headings"
        raise InputError(Problem(path, f"row {number}", found, _AS_DOWNLOADED))
    # The one column of a table by age alone is headed 1, or by the duration at which select rates end.
    one_axis = len(header) == 1 and (len(part.axes) < 2 or header[0] not in ("0", "1"))
    return [
        Cell((label,) if one_axis else (label, heading), text, f"row {number}, ")
        for heading, text in zip(header, values, strict=False)
        if text
    ]
