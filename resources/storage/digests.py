"""Hashes of tables and of the engine's arguments. Two that are equal stand for the very same values."""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow

_NUMBERS_AT_A_TIME = 1_000_000


def digest_of(value: Any) -> str:
    """Of arrays and plain values, in any nest of tuples, lists, dicts and dataclasses."""
    digest = hashlib.sha256(type(value).__name__.encode())
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        digest.update(f"{value.dtype}{value.shape}".encode())
        for rows in np.array_split(np.atleast_1d(value), 1 + value.size // _NUMBERS_AT_A_TIME):
            digest.update(np.ascontiguousarray(rows).reshape(-1).view(np.uint8).data)
    elif is_dataclass(value):
        digest.update(digest_of([getattr(value, each.name) for each in fields(value)]).encode())
    elif isinstance(value, tuple | list | dict):
        digest.update(",".join(map(digest_of, value.items() if isinstance(value, dict) else value)).encode())
    elif value is None or isinstance(value, str | int | float | np.generic):
        digest.update(repr(value).encode())
    else:
        raise TypeError(f"the contents of a {type(value).__name__} cannot be hashed")
    return digest.hexdigest()


def digest_of_table(table: pd.DataFrame) -> str:
    return digest_of([(str(name), str(column.dtype), _values_of(column)) for name, column in table.items()])


def _values_of(column: pd.Series) -> object:
    if column.empty:
        return None
    if isinstance(column.dtype, np.dtype) and not column.dtype.hasobject:
        return digest_of(column.to_numpy())
    try:
        values = pyarrow.table([pyarrow.array(column)], [""])[0].combine_chunks()
        if pyarrow.types.is_integer(values.type) or pyarrow.types.is_floating(values.type):
            return digest_of([values.is_null().to_numpy(False), values.fill_null(0).to_numpy()])
        texts = values.cast(pyarrow.large_string())
    except (pyarrow.ArrowException, OverflowError):  # values of mixed kinds
        return repr(column.tolist())
    blank, texts = texts.is_null().to_numpy(False), texts.fill_null("")
    ends = np.frombuffer(texts.buffers()[1], np.int64)[texts.offset : texts.offset + len(texts) + 1]
    letters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)[ends[0] : ends[-1]]
    return digest_of([str(values.type), blank, np.diff(ends), letters])
