"""What the layouts have in common."""

import codecs
from collections.abc import Callable
from contextlib import AbstractContextManager
from io import BufferedReader
from typing import NamedTuple

from vm20.engine.arrays import Floats, Ints
from vm20.resources.parsing.input_file import InputFile

Opener = Callable[[InputFile], AbstractContextManager[BufferedReader]]


CUT_SHORT = "if the file was cut short, copy it again"


class Series(NamedTuple):
    """One Treasury tenor by [scenario, month from 0], or one fund's returns by [scenario, month - 1]."""

    path: str
    label: str
    numbers: Ints
    values: Floats


def encoding_of(stream: BufferedReader) -> str:
    """Numbers and headings read alike in UTF-8 and in any one-byte encoding."""
    start = stream.peek(4)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-8-sig"
