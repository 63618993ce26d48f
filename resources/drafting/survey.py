"""An extract's columns: what each holds, and which of ours it plainly is or may be."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from vm20.contracts.columns import kind_of, may_be_perpetual
from vm20.contracts.inputs import INFORCE
from vm20.contracts.settings.formats import TableFormat
from vm20.contracts.spelling import column_name, folded, speller
from vm20.resources.drafting import conventions
from vm20.resources.drafting.headings import Meaning, meaning_of
from vm20.resources.parsing.dates import or_never
from vm20.resources.parsing.sheets import Sheet
from vm20.resources.parsing.value_parsers import coverage, is_error, parsers, unwrapped

MOST_CODES = 60
_USUAL_FACES = 1_000, 5_000_000  # of the middle row
_MONEY = ("_amount", "_premium", "_premiums", "_value", "_balance", "_additions", "_accumulations")


@dataclass
class Column:
    heading: str
    texts: pd.Series
    meaning: Meaning

    @property
    def likeliest(self) -> str | None:
        return next(iter(self.meaning.columns), None)

    @property
    def kind(self) -> str | None:
        return self.likeliest and kind_of(INFORCE.columns[self.likeliest])

    @cached_property
    def distinct(self) -> list[str]:
        return [text for text in self.texts.unique().tolist() if text]

    def doubt(self, why: str) -> None:
        if self.meaning.is_plain:
            self.meaning = Meaning(self.meaning.columns, False, why)


class Survey:
    """`section` has what a person has decided already, which is not doubted."""

    def __init__(self, sheet: Sheet, section: TableFormat) -> None:
        self.sheet, self._section = sheet, section
        decided = {column_name(theirs): ours for theirs, ours in section.columns.items()}
        self.columns, own = list[Column](), list[Column]()
        for name, place in sheet.places.items():
            heading, texts = sheet.headings[place].strip(), _tidied(sheet.cells[name])
            if ours := decided.get(column_name(heading)):
                self.columns.append(Column(heading, texts, Meaning((ours,), True)))
            else:
                own.append(Column(heading, texts, meaning_of(heading)))
                self.columns.append(own[-1])
        read = set(sheet.places.values())
        self.ignored = [
            heading.strip() for at, heading in enumerate(sheet.headings) if at not in read and heading.strip()
        ]
        self.day_first = self._order_of_dates()
        self.decimal_comma = conventions.decimal_comma(
            text for each in self.columns if each.kind == "number" for text in each.distinct
        )
        self._doubt_what_does_not_fit(own)

    def column(self, name: str) -> Column | None:
        """The one that is ours of that name; failing that, the first that may be."""
        fitting = [each for each in self.columns if each.likeliest == name]
        return max(fitting, key=lambda each: each.meaning.is_plain, default=None)

    def unsettled(self) -> list[str]:
        """The headings that a valuation would pass over, as the section neither maps nor ignores them."""
        settled = {*map(column_name, self._section.columns), *INFORCE.columns}
        return [each.heading for each in self.columns if column_name(each.heading) not in settled]

    def codes(self, name: str) -> pd.Series:
        """A column of the company's own codes, each in its commonest spelling, as the reader matches them."""
        if not (column := self.column(name)):
            return pd.Series("", self.sheet.cells.index, dtype="str")
        given = self._section.codes.get(name, {})
        theirs, spellings, ours = speller(given), dict[str, str](), dict[str, str]()
        for text in column.texts.value_counts().index:
            code = given.get(theirs(text), "" if is_error(text) else text)
            ours[text] = spellings.setdefault(folded(code), code)
        return column.texts.map(ours)

    def values(self, column: Column) -> pd.Series:
        """Of a column of dates or numbers, with a blank where a cell cannot be read."""
        section, kind = self._section, str(column.kind)
        day_first = section.day_first
        if day_first is None:
            day_first = bool(self.day_first and self.day_first.value)
        parse = parsers(day_first, section.decimal_comma, section.time_zone, self.sheet.is_1904)[kind]
        if may_be_perpetual(INFORCE.columns[str(column.likeliest)]):
            parse = or_never(parse)
        which, texts = pd.factorize(column.texts)
        values = pd.Series(
            [_or_blank(parse, text) for text in texts.tolist()],
            dtype="datetime64[us]" if kind == "date" else "float64",
        )
        return pd.Series(values.array.take(which), column.texts.index)

    @property
    def are_dates_in_doubt(self) -> bool:
        return self._section.day_first is None and bool(self.day_first and self.day_first.value is None)

    def _order_of_dates(self) -> conventions.Finding | None:
        """A column that is not known may prove to be one of our dates, but cannot vouch for the others."""
        known, unknown = (
            dict.fromkeys(text for each in self.columns if each.kind == kind for text in each.distinct)
            for kind in ("date", None)
        )
        return conventions.day_first(known) or conventions.day_first(unknown)

    def _doubt_what_does_not_fit(self, columns: list[Column]) -> None:
        claims = Counter(each.likeliest for each in self.columns if each.meaning.is_plain)
        for each in columns:
            if claims[each.likeliest] > 1:
                each.doubt("another heading may be that column too")
            elif each.kind == "code" and len(each.distinct) > MOST_CODES:
                each.doubt("it has too many values to be a code")
            elif each.kind in ("date", "whole", "number") and each.meaning.is_plain:
                if self.values(each).count() < (each.texts != "").sum() / 2:
                    each.doubt(
                        f"most of its values cannot be read as {each.kind}s".replace("whole", "number")
                    )
            elif each.likeliest == "coverage" and any(map(coverage, each.distinct)):
                # Any text is a valid coverage, so only the heading can hold its codes open.
                each.doubt("first settle its codes below")
        if face := self.column("face_amount"):
            amounts, (least, most) = self.values(face), _USUAL_FACES
            if (middle := amounts[amounts > 0].median()) < least or middle > most:
                why = f"the middle face is {middle:,.0f}, and amounts must be in dollars"
                for each in (each for each in columns if str(each.likeliest).endswith(_MONEY)):
                    each.doubt(f"{why}, not thousands, units or cents")


def _tidied(cells: pd.Series) -> pd.Series:
    texts = cells.str.strip()
    if (is_wrapped := texts.str.startswith(("=", "'"))).any():
        texts = texts.mask(is_wrapped, texts[is_wrapped].map(unwrapped))
    return texts


def _or_blank(parse: Callable[[str], object], text: str) -> object:
    with suppress(ValueError):
        return parse(text) if text else None
    return None
