"""Agencies' ratings and NAIC designations, as Schedule D and the data vendors write them."""

import re
from typing import NamedTuple

from vm20.engine.investments.ratings import TABLE_K

NO_RATING = r"(?i)N\.?R\.?|N[/.]?A\.?|ND\*?|WR|WD|not rated|unrated|withdrawn|-+"

# None of these moves a rating on its scale: provisional, expected, unsolicited, structured, on watch.
_PROVISIONAL = re.compile(r"^\(P\)")
_MARK = re.compile(
    r"(/?\*[+-]?|\(?(SF|EXP|HYB|PRELIM|PI|[UEP])\)?|[/(]?(CW|WATCH)?(STABLE|POS(ITIVE)?|NEG(ATIVE)?)\)?)$"
)
_DASHES = str.maketrans("\u2212\u2013\u2011", "---")
_DBRS_ENDINGS = {"H": "HIGH", "L": "LOW"}

_CATEGORIES = [
    f"{number}{letter}" for number in "12345" for letter in ("ABCDEFG" if number == "1" else "ABC")
]
_DESIGNATION = re.compile(
    rf"(?:(?P<category>{'|'.join(_CATEGORIES)})|[1-6])"
    r"(?P<symbol>FE|PL|PLGI|GI|FMR?|AM|RTS?|IF|YE|[FSZ])?\*?"
)


class Designation(NamedTuple):
    number: int
    follows_agencies: bool  # filing exempt, or on a private letter rating
    category_rating: int | None  # the numeric rating from which an agency's gives that category


def numeric_rating(agency: str, text: str) -> int | None:
    """Table K's, or None if the text is not on that agency's scale."""
    rating = _PROVISIONAL.sub("", re.sub(r"\s", "", text.upper().translate(_DASHES)))
    while (shorter := _MARK.sub("", rating)) != rating:
        rating = shorter
    rating = re.sub(r"[()]", "", rating)
    if agency == "dbrs" and rating not in TABLE_K[agency] and rating[-1:] in _DBRS_ENDINGS:
        rating = rating[:-1] + _DBRS_ENDINGS[rating[-1]]
    return TABLE_K[agency].get(rating)


def designation(text: str) -> Designation | None:
    """Of a text such as 2, 2.B, 2FE or 1.G PL; None if it is no designation."""
    plain = re.sub(r"^0*(\d)([.,]0+$|\.)?", r"\1", re.sub(r"\s", "", text.upper()))
    if not (found := _DESIGNATION.fullmatch(plain)):
        return None
    rating = _CATEGORIES.index(found["category"]) + 1 if found["category"] else None
    return Designation(int(plain[0]), found["symbol"] in ("FE", "PL"), rating)
