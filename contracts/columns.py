"""Shorthand for Pandera schemas. A check's error text is the remedy that the user is shown."""

from collections.abc import Callable, Collection, Iterable
from copy import deepcopy
from numbers import Number
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandera.errors import SchemaError
from pandera.pandas import Check, Column, DataFrameSchema

Original = TypeVar("Original")

_DATES, _FEW_ROWS = ("date", "month"), 1000
_SQL_TYPES = {
    "text": "VARCHAR",
    "code": "VARCHAR",
    "whole": "BIGINT",
    "number": "DOUBLE",
    "decimal": "DOUBLE",
    "date": "DATE",
    "flag": "BOOLEAN",
    "binary": "BLOB",
}


def _column(
    kind: str,
    dtype: Any,
    description: str,
    checks: list[Check],
    blank: bool = False,
    optional: bool = False,
    total: bool = False,
) -> Column:
    """`blank` lets a value be absent, `optional` the whole column too; `total` shows its sum in the UI."""
    return Column(
        dtype,
        checks,
        nullable=blank or optional,
        required=not optional,
        description=description,
        metadata={"kind": kind, "total": total},
    )


def _between(lowest: float | None, highest: float | None, hint: str = "") -> list[Check]:
    checks = []
    if lowest is not None:
        checks.append(Check.ge(lowest, error=f"must be at least {lowest:g}{hint}"))
    if highest is not None:
        checks.append(Check.le(highest, error=f"must be at most {highest:g}{hint}"))
    return checks


_FINITE = Check(np.isfinite, error="must be a finite number")


def text(description: str, **options: bool) -> Column:
    return _column("text", str, description, [], **options)


def code(description: str, codes: Collection[str], **options: bool) -> Column:
    check = Check.isin(list(codes), error=f"use one of: {', '.join(codes)}")
    return _column("code", str, description, [check], **options)


def whole(description: str, lowest: int | None = 0, highest: int | None = None, **options: bool) -> Column:
    dtype = "Int64" if options.get("blank") or options.get("optional") else "int64"
    return _column("whole", dtype, description, _between(lowest, highest), **options)


def number(
    description: str, lowest: float | None = None, highest: float | None = None, **options: bool
) -> Column:
    return _column("number", float, description, [_FINITE, *_between(lowest, highest)], **options)


def positive(description: str, **options: bool) -> Column:
    return _column(
        "number", float, description, [Check.gt(0, error="must be above 0"), *_between(None, 1e12)], **options
    )


def price(description: str, **options: bool) -> Column:
    return _column("number", float, description, _between(50, 200, " (prices are for 100 of par)"), **options)


def decimal(description: str, lowest: float = 0, highest: float = 1, **options: bool) -> Column:
    """A rate, which a file may also write as a percentage with its sign."""
    checks = _between(lowest, highest, " (rates are decimals: 0.05 for 5%)")
    return _column("decimal", float, description, checks, **options)


def date(description: str, perpetual: bool = False, **options: bool) -> Column:
    """A `perpetual` one may be in the year 9999, which stands for never."""
    column = _column("date", "datetime64[us]", description, [], **options)
    column.metadata = {**(column.metadata or {}), "perpetual": perpetual}
    return column


def month(description: str) -> Column:
    return _column("month", "datetime64[us]", description, [])


def flag(description: str, blank: bool = False) -> Column:
    return _column("flag", "boolean" if blank else bool, description, [], blank=blank)


def binary(description: str) -> Column:
    return _column("binary", object, description, [])


def added(column: Column, earlier: object | Callable[[pd.DataFrame], object]) -> Column:
    """Mark a column that an earlier release did not store, with the value that it stands for there."""
    column.metadata = {**(column.metadata or {}), "earlier": earlier}
    return column


def totalled(columns: dict[str, Column]) -> dict[str, Column]:
    """Give copies whose sums the UI shows, of columns that other tables share and must not sum."""
    copies = deepcopy(columns)
    for column in copies.values():
        column.metadata = {**(column.metadata or {}), "total": True}
    return copies


def table(
    name: str,
    description: str,
    key: list[str],
    columns: dict[str, Column],
    further: dict[str, Column] | None = None,
    further_keys: dict[str, Column] | None = None,
) -> DataFrameSchema:
    """A table with exactly these columns, in which no two rows share a `key`.

    A company's own data may give it `further` columns, and `further_keys`. Each is found by how it starts.
    """
    metadata = {"further": further or {}, "further_keys": further_keys or {}}
    schema = DataFrameSchema(
        name=name, description=description, unique=key or None, strict=True, coerce=True, metadata=metadata
    )
    # Pandera would take a deep copy of each column, which slows the start of every command.
    schema.columns = {heading: _altered(column, name=heading) for heading, column in columns.items()}
    return schema


def further_columns(schema: DataFrameSchema) -> dict[str, Column]:
    """Give the columns that a company's own data may add, by how their names start."""
    return {start: column for each in (schema.metadata or {}).values() for start, column in each.items()}


def as_extended(schema: DataFrameSchema, names: Iterable[str]) -> DataFrameSchema:
    """Give the schema with those of `names` that are further columns of it."""
    starts = further_columns(schema)
    own = {
        name: start
        for name in names
        for start in starts
        if name.startswith(start) and name not in schema.columns
    }
    if not own:
        return schema
    columns = schema.columns | {name: _altered(starts[start], name=name) for name, start in own.items()}
    keys = [name for name, start in own.items() if start in (schema.metadata or {})["further_keys"]]
    key = key_of(schema) and [*key_of(schema), *keys]
    return _altered(schema, columns=columns, unique=key or None, metadata={"further": {}, "further_keys": {}})


def is_in_order(table: pd.DataFrame, key: list[str]) -> bool:
    """Whether each row's key is above the last one's, so that none is repeated."""
    above, level = np.zeros(max(len(table) - 1, 0), bool), True
    for column in (table[name] for name in key):
        values: Any = column.array if column.dtype == "str" else column.to_numpy()
        above |= level & (values[1:] > values[:-1])
        level &= values[1:] == values[:-1]
    return bool(above.all())


def _altered(original: Original, **attributes: object) -> Original:
    """A deep copy is slow, and in some releases of Pandera a plain one shares its attributes."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original))
    for name, value in attributes.items():
        setattr(copy, name, value)
    return copy


def validated(schema: DataFrameSchema, table: pd.DataFrame) -> pd.DataFrame:
    """In little more memory than the table's own, which for a set of scenarios is over a gigabyte.

    Pandera is spared the coercion of a column that has its type, the search for repeats in a sorted key, and
    a table that has just its columns and no rows.
    """
    schema = as_extended(schema, table.columns)
    table, key = table.reset_index(drop=True), key_of(schema)
    types = dict(zip(table.columns, table.dtypes, strict=True))
    mistyped = {
        name: _altered(column, coerce=True)
        for name, column in schema.columns.items()
        if name in types and types[name] != column.dtype.type
    }
    if not len(table) and not mistyped and [*table] == [*schema.columns]:
        return table
    is_plain = all(
        name in types and name not in mistyped and not schema.columns[name].nullable for name in key
    )
    is_sorted = is_plain and len(table) > _FEW_ROWS and is_in_order(table, key)
    spared = _altered(
        schema, columns=schema.columns | mistyped, coerce=False, unique=None if is_sorted else schema.unique
    )
    checked = spared.validate(table.copy(deep=False), inplace=True)
    for name, column in schema.columns.items():
        may_misfit = name in mistyped or (name in types and kind_of(column) in _DATES)
        if may_misfit and (wrong := _misfits(kind_of(column), table[name], checked[name])).any():
            row = int(wrong.argmax())
            found = f"{schema.name}.{name} has {table[name].iloc[row]!r} in row {row + 1}"
            raise SchemaError(schema, None, f"{found}, which a {kind_of(column)} column cannot hold")  # type: ignore[no-untyped-call]
    return checked if mistyped else table


def columns_to_store(schema: DataFrameSchema, table: pd.DataFrame) -> list[str]:
    """List the contract's columns, without any optional one that the table lacks."""
    return [
        name
        for name, column in as_extended(schema, table.columns).columns.items()
        if column.required or name in table
    ]


def in_contract(schema: DataFrameSchema, table: pd.DataFrame) -> pd.DataFrame:
    """Give a rule's result as it would be stored: validated, and with just the contract's columns."""
    return validated(
        schema,
        table[columns_to_store(schema, table)] if len(table) else pd.DataFrame(columns=list(schema.columns)),
    )


def with_added_columns(schema: DataFrameSchema, table: pd.DataFrame) -> pd.DataFrame:
    """Give a table that an earlier release stored the columns that have been `added` since."""
    lacking = {
        name: column.metadata["earlier"]
        for name, column in schema.columns.items()
        if name not in table and column.metadata and "earlier" in column.metadata
    }
    if not lacking:
        return table
    return table.assign(**lacking).astype({name: schema.columns[name].dtype.type for name in lacking})


def with_contract_types(schema: DataFrameSchema, table: pd.DataFrame) -> pd.DataFrame:
    """Give a table that was read from a warehouse the columns and the types that it would be made with."""
    table = with_added_columns(schema, table)
    types = {name: column.dtype.type for name, column in as_extended(schema, table.columns).columns.items()}
    other = {
        name: types[name] for name, kind in table.dtypes.items() if name in types and kind != types[name]
    }
    return table.astype(other) if other else table


def _misfits(kind: str, given: "pd.Series[Any]", coerced: "pd.Series[Any]") -> NDArray[np.bool_]:
    """Pandera coerces before it checks, so 1.7 would pass as 1 and NaN as true. These are such values."""
    present = given.notna().to_numpy()
    wrong: NDArray[np.bool_] = present != coerced.notna().to_numpy()
    before, after = given[present], coerced[present]
    if kind in ("whole", "flag"):
        wrong[present] |= before.to_numpy() != after.to_numpy()
    elif kind in _DATES:
        # The warehouse would cut off a time of day, and a number would be counted from 1970.
        wrong[present] |= after.to_numpy() != after.to_numpy().astype("datetime64[D]")
        if not pd.api.types.is_datetime64_dtype(given):
            wrong[present] |= before.astype(object).map(_is_no_date).to_numpy(bool)
    return wrong


def _is_no_date(value: object) -> bool:
    return isinstance(value, Number) or getattr(value, "tzinfo", None) is not None


def kind_of(column: Column) -> str:
    return str((column.metadata or {})["kind"])


def codes_of(column: Column) -> list[str]:
    return list(column.checks[0].statistics["allowed_values"])


def may_be_perpetual(column: Column) -> bool:
    return bool((column.metadata or {}).get("perpetual"))


def is_totalled(column: Column) -> bool:
    return bool((column.metadata or {})["total"])


def sql_type(column: Column) -> str:
    return _SQL_TYPES[kind_of(column)]


def key_of(schema: DataFrameSchema) -> list[str]:
    return [str(name) for name in schema.unique or []]
