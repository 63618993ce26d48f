"""Bytes to text, for files saved by whatever the user had to hand."""

import codecs

from vm20.contracts.paths import split_format
from vm20.contracts.problems import InputError, Problem

LEGACY_ENCODING = "cp1252"

_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",  # first, as one begins like UTF-16's
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}


def decode(path: str, content: bytes, stated: str | None = None) -> str:
    return _decoded(path, content, stated)[1]


def encoding_of(path: str, content: bytes) -> str:
    return _decoded(path, content, None)[0]


def has_byte_order_mark(content: bytes) -> bool:
    return any(map(content.startswith, _MARKS))


def _decoded(path: str, content: bytes, stated: str | None) -> tuple[str, str]:
    for encoding in _candidates(content, stated):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return encoding, text
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(Problem(path, "", "is a workbook or an archive, not text", "save it as CSV or xlsx"))
    remedy = "save it as UTF-8"
    if split_format(path)[1] != ".toml":
        remedy += ", or give its code page as `encoding` in formats.toml"
    raise InputError(Problem(path, "", f"is not text in {stated or 'a known encoding'}", remedy))


def _candidates(content: bytes, stated: str | None) -> list[str]:
    for marks, encoding in _MARKS.items():
        if content.startswith(marks):
            return [encoding]
    if stated:
        return [stated]
    # Without its mark, UTF-16 shows in a zero beside each ASCII character.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if set(content[start:16:2]) == {0}:
            return [encoding]
    return ["utf-8", LEGACY_ENCODING]
