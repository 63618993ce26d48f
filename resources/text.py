"""Bytes to text, for files saved by whatever the user had to hand."""

import codecs

from vm20.contracts.problems import InputError, Problem

LEGACY_ENCODING = "cp1252"


def decode(path: str, content: bytes) -> str:
    return content.decode(encoding_of(path, content))


def encoding_of(path: str, content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    else:
        encodings = ["utf-8-sig", LEGACY_ENCODING]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return encoding
    raise InputError(Problem(path, "", "is not text in a known encoding", "save it as UTF-8"))
