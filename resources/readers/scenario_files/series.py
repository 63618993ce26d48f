"""What the layouts have in common."""

import codecs
from io import BufferedReader
from typing import Literal, NamedTuple

from vm20.engine.arrays import Floats, Ints

RATE_LIMITS = (-0.25, 1.0)
RETURN_LIMITS = (-1.0, 3.0)
CUT_SHORT = "if the file was cut short, copy it again"


class Series(NamedTuple):
    """One Treasury tenor by [scenario, month from 0], or one fund's returns by [scenario, month - 1]."""

    path: str
    label: str
    numbers: Ints
    values: Floats


class Finding(NamedTuple):
    """The result of a check that does not by itself refuse a file."""

    subject: str
    outcome: Literal["passed", "doubtful", "not_tested"]
    finding: str


def encoding_of(stream: BufferedReader, stated: str | None = None) -> str:
    """Numbers and headings read alike in UTF-8 and in any one-byte encoding."""
    start = stream.peek(4)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return stated if stated and not start.startswith(codecs.BOM_UTF8) else "utf-8-sig"
