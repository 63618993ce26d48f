"""Bytes to text, for files saved by whatever the user had to hand."""

import codecs

from vm20.contracts.problems import InputError, Problem


def decode(path: str, content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError(Problem(path, "", "is not text in a known encoding", "save it as UTF-8"))
