"""Which row of a file is its header, and whether the rows above it are titles or data."""

import re
from collections.abc import Collection, Iterable, Sequence

from vm20.contracts.spelling import column_name
from vm20.resources.parsing.value_parsers import unwrapped
from vm20.resources.parsing.workbooks import Row

SEPARATORS = ",;\t|"

_DATE = re.compile(r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{1,4}([ T].*)?|\d{4}-\d\d")
_NUMBER = re.compile(r"[-+($ ]*[.,]?\d[\d.,\s]*([eE][-+]?\d+)?[%) ]*")
_FIGURES = ("date", "number")


def names_known(cells: Iterable[str], known_columns: Collection[str]) -> int:
    return len({column_name(cell) for cell in cells}.intersection(known_columns))


def header_place(rows: Sequence[Row], known_columns: Collection[str]) -> int:
    """That of the row which names the most columns; if none names any, the first that spans the table."""

    def merit(index: int) -> tuple[int, int]:
        # A caption such as "Policy year" over a wide table's header names as many, but is shorter.
        known = names_known(rows[index][1], known_columns)
        return known, len(_values(rows[index][1])) if known else 0

    place = max(range(len(rows)), key=merit)
    below = rows[place + 1][1] if place + 1 < len(rows) else []
    # A caption such as "Year" may stand over a header whose corner is blank.
    is_caption = merit(place)[1] == 1 and len(_values(below)) > 1 and not below[0].strip()
    if merit(place)[0]:
        return place + is_caption
    ends = [max(at for at, cell in enumerate(cells) if cell.strip()) for _, cells in rows]
    spans = (at for at, (_, cells) in enumerate(rows) if ends[at] == ends[-1] and len(_values(cells)) > 1)
    return next(spans, 0)


def looks_like_data(cells: list[str], body: Sequence[list[str]], width: int) -> bool:
    """Whether a row is too like those of the `body` to be passed over as a title."""
    values = _values(cells)
    if len(values) == 1 and width > 1:  # it may have been saved with another separator
        parts = max((values[0].split(separator) for separator in SEPARATORS), key=len)
        return len(parts) == width and len(_values(parts)) > 1 and looks_like_data(parts, body, width)
    shapes = {place: _shape(cell) for place, cell in enumerate(cells) if cell.strip()}
    figures = sum(shape in _FIGURES for shape in shapes.values())
    numbers_the_columns = width > 3 and [each.strip("()") for each in values] == [
        str(n + 1) for n in range(width)
    ]
    if not figures or numbers_the_columns or any(value.endswith(":") for value in values):
        return False
    fewest = min((len(_values(row)) for row in body), default=width // 2)
    if len(values) >= max(3, min(fewest, width - 1)):
        return True
    fitting = [
        shape
        for place, shape in shapes.items()
        if any(_shape("".join(row[place : place + 1])) == shape for row in body)
    ]
    if len(values) <= 2:  # a label and its value are the commonest title
        return len(fitting) == len(shapes) and (len(shapes) >= fewest or figures == len(shapes))
    return len(fitting) >= 0.75 * len(shapes) and any(shape in _FIGURES for shape in fitting)


def _values(cells: Iterable[str]) -> list[str]:
    """Those that are not blank. A title that is merged across the table counts once."""
    values = [cell.strip() for cell in cells if cell.strip()]
    return values[:1] if len(set(values)) == 1 and _shape(values[0]) not in _FIGURES else values


def _shape(cell: str) -> str:
    text = unwrapped(cell.strip())
    if _DATE.fullmatch(text):
        return "date"
    if _NUMBER.fullmatch(text):
        return "number"
    return "blank" if not text else "words" if " " in text else "letter" if len(text) == 1 else "word"
