"""The cells of an xlsx or xlsm workbook, as the text that each stands for.

The workbook's XML is read here, row by row. The libraries give a blank for a formula that has no saved
value, and the fast ones hold a sheet as a full rectangle, so that one stray cell can take all the memory.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser, fromstring
from zlib import error as ZlibError

from vm20.contracts.problems import InputError, Problem
from vm20.resources.parsing import limits
from vm20.resources.parsing.value_parsers import UNCALCULATED, number_as_text

Row = tuple[int, list[str]]

_DATE_FORMATS = {*range(14, 18), 22, *range(27, 37), *range(50, 59)}  # of those that are built in
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General', re.IGNORECASE)
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_CHUNK_BYTES = 1 << 16
_EXACT_DIGITS = 15  # Excel keeps no more


@dataclass
class Grid:
    """A sheet's rows that are not blank, each as far as its last value."""

    rows: list[Row] = field(default_factory=list)
    # By row and place: the range of each cell that shows a value merged from its left, and the numbers that
    # a format such as 00000 shows with leading zeros.
    merged_across: dict[tuple[int, int], str] = field(default_factory=dict)
    padded: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: int = 0


def address(row: int, place: int) -> str:
    """Such as C7, for the place 2 in row 7."""
    letters = ""
    while place >= 0:
        place, letter = place // 26 - 1, place % 26
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"


@cache
def _place(letters: str) -> int:
    return sum(int((ord(letter) - 64) * 26**power) for power, letter in enumerate(letters.upper()[::-1])) - 1


class Workbook:
    def __init__(self, path: str, content: bytes, decimal_comma: bool) -> None:
        self._path, self._decimal_comma = path, decimal_comma
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            found = "is in the old .xls format or has a password, and neither is supported"
            raise InputError(Problem(path, "", found, "save it as xlsx, without a password"))
        with self._errors():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            limits.check_unpacked(path, sum(part.file_size for part in self._archive.infolist()))
            self._names = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
            main = next((part for kind, part in self._related("").values() if kind == "officeDocument"), None)
            book, related = self._xml(main := main or "xl/workbook.xml"), self._related(main)
            self.is_1904 = _is_set(book.find("{*}workbookPr"), "date1904")
            # Programs that write formulas without working them out ask Excel to, and save a 0 meanwhile.
            self._is_uncalculated = _is_set(book.find("{*}calcPr"), "fullCalcOnLoad")
            self._parts, self.hidden = dict[str, str](), list[str]()
            for sheet in book.iterfind("{*}sheets/{*}sheet"):
                [link] = (value for key, value in sheet.items() if key.endswith("}id"))
                if related[link][0] == "worksheet":
                    self._parts[name := sheet.attrib["name"]] = related[link][1]
                    self.hidden += [name] if sheet.get("state", "visible") != "visible" else []
            self.visible = [name for name in self._parts if name not in self.hidden]
            shared = dict(related.values())
            self._strings = list(self._shared_strings(shared.get("sharedStrings")))
            self._dates, self._widths = self._styles(shared.get("styles"))

    def grid(self, sheet: str, most_rows: int | None = None) -> Grid:
        """The value of a merged range stands in each of its cells, in the rows that have one of their own."""
        grid, number, size = Grid(), 0, 0
        texts: dict[tuple[str | None, str | None, str], str] = {}
        tree = TreeBuilder()
        root = tree.start("", {})
        with self._errors():
            for element in self._finished(self._parts[sheet], tree, root, "*/{*}sheetData"):
                number = int(element.get("r") or number + 1)
                if cells := self._row(sheet, element, number, grid, texts):
                    grid.rows.append((number, cells))
                    grid.hidden_rows += _is_set(element, "hidden")
                    size += len(cells)
                if size > limits.SHEET_CELLS or len(grid.rows) == most_rows:
                    break
            limits.check_cells(self._path, size)
            _fill_merged(grid, [each.attrib["ref"] for each in root.iterfind("*/{*}mergeCells/*")])
        return grid

    def _finished(self, part: str, tree: TreeBuilder, root: Element, path: str) -> Iterator[Element]:
        """The children of the element at `path`, each dropped once it is used. `iterparse` is far slower."""
        parser = XMLParser(target=tree)
        with self._archive.open(self._names[part.lower()]) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                parser.feed(chunk)
                if (parent := root.find(path)) is not None:
                    yield from parent[:-1]
                    del parent[:-1]
        parser.close()
        yield from root.iterfind(f"{path}/*")

    def _row(
        self,
        sheet: str,
        row: Element,
        number: int,
        grid: Grid,
        texts: dict[tuple[str | None, str | None, str], str],
    ) -> list[str]:
        space = row.tag.removesuffix("row")
        cells, place, value_tag, formula_tag = list[str](), -1, f"{space}v", f"{space}f"
        for cell in row:
            get = cell.get
            place = _place(given.rstrip("0123456789")) if (given := get("r")) else place + 1
            if not len(cell):
                continue
            kind, style, value = get("t"), get("s"), cell.findtext(value_tag)
            if cell.find(formula_tag) is not None and self._lacks_result(kind, value):
                text = f"{UNCALCULATED} {address(number, place)}"
            elif kind == "inlineStr":
                text = _rich_text(cell.find(f"{space}is"))
            elif not value:
                text = "#N/A" if kind == "e" else ""
            elif kind == "s":
                text = self._strings[int(value)]
            else:
                if (key := (kind, style, value)) not in texts:
                    texts[key] = self._text(kind, int(style or 0), value)
                text = texts[key]
                if style in self._widths and text.isdecimal():
                    grid.padded[number, place] = text.zfill(self._widths[style])
            if text.strip():
                if place >= limits.COLUMNS:
                    found = f"has a value beyond the limit of {limits.COLUMNS:,} columns"
                    where = f"sheet {sheet}, cell {address(number, place)}"
                    raise InputError(Problem(self._path, where, found, "delete it"))
                if place == len(cells):
                    cells.append(text)
                else:
                    cells += [""] * (place + 1 - len(cells))
                    cells[place] = text
        return cells

    def _lacks_result(self, kind: str | None, value: str | None) -> bool:
        if self._is_uncalculated:
            return not value or value == "0"
        return value is None or (not value and kind != "str")

    def _text(self, kind: str | None, style: int, value: str) -> str:
        if kind == "b":
            return str(value.strip() in ("1", "true"))
        if kind not in (None, "n"):
            return value
        number = float(value)
        if style not in self._dates:
            return number_as_text(number, self._decimal_comma, 10**_EXACT_DIGITS)
        try:
            epoch = datetime(1904, 1, 1) if self.is_1904 else datetime(1899, 12, 30)
            return (
                (epoch + timedelta(seconds=round(number * 86_400))).isoformat(" ").removesuffix(" 00:00:00")
            )
        except OverflowError:
            return "########"

    def _shared_strings(self, part: str | None) -> Iterator[str]:
        if part and part.lower() in self._names:
            tree = TreeBuilder()
            strings = self._finished(part, tree, tree.start("", {}), "{*}sst")
            yield from (_rich_text(each) for each in strings if each.tag.endswith("}si"))

    def _styles(self, part: str | None) -> tuple[set[int], dict[str, int]]:
        """Those that show a number as a date; and those that pad it with zeros, with the width."""
        dates, widths = set[int](), dict[str, int]()
        if part and part.lower() in self._names:
            styles = self._xml(part)
            own = {
                each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")
            }
            for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
                code = own.get(format_id := style.get("numFmtId", "0"))
                if code is None:
                    dates |= {number} if int(format_id) in _DATE_FORMATS else set()
                elif re.search("[dmy]", _LITERALS.sub("", code), re.IGNORECASE):
                    dates.add(number)
                elif re.fullmatch("00+", code):
                    widths[str(number)] = len(code)
        return dates, widths

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` links to, by the link's id."""
        folder, name = posixpath.split(part)
        if (links := posixpath.join(folder, "_rels", f"{name}.rels")).lower() not in self._names:
            return {}
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._xml(links)
        }

    def _xml(self, part: str) -> Element:
        return fromstring(self._archive.read(self._names[part.lower()]))

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (
            zipfile.BadZipFile,
            ZlibError,
            ParseError,
            LookupError,
            ValueError,
            EOFError,
            RuntimeError,
        ) as error:
            found = f"is not a workbook, or is damaged ({str(error)[:100]})"
            raise InputError(Problem(self._path, "", found, "save it again as xlsx")) from None


def _is_set(element: Element | None, attribute: str) -> bool:
    return element is not None and element.get(attribute) in ("1", "true")


def _rich_text(element: Element | None) -> str:
    """Its runs of text, without the phonetic ones."""
    if element is None:
        return ""
    if (
        len(element) == 1
        and (plain := element[0].text)
        and element[0].tag.endswith("}t")
        and "_x" not in plain
    ):
        return plain
    runs = (
        each if each.tag.endswith("}t") else each.find("{*}t")
        for each in element
        if not each.tag.endswith("}rPh")
    )
    text = "".join(run.text or "" for run in runs if run is not None)
    return re.sub("_x(00[0-7][0-9A-F])_", lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _fill_merged(grid: Grid, ranges: list[str]) -> None:
    if not ranges or not grid.rows:
        return
    by_number, width = dict(grid.rows), max(len(cells) for _, cells in grid.rows)
    for text in ranges:
        corners = [(int(row), _place(letters)) for letters, row in _ADDRESS.findall(text)]
        (top, left), (bottom, right) = corners[0], corners[-1]
        value = "".join(by_number.get(top, [])[left : left + 1])
        numbers = range(top, bottom + 1) if bottom - top < len(by_number) else by_number
        for number in (each for each in numbers if each in by_number and top <= each <= bottom):
            # Excel shows the first cell's value, whatever the others may still hold.
            cells, stop = by_number[number], min(right + 1, width)
            cells += [""] * (stop - len(cells))
            cells[left:stop] = [value] * (stop - left)
            grid.merged_across |= {(number, place): text for place in range(left + 1, stop) if value}
