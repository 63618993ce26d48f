"""expectations.toml: the company's own suite. Every fault in it is found without Great Expectations."""

import re
import warnings
from collections.abc import Collection
from datetime import date
from math import isfinite
from typing import Annotated, Any, Self

import pandas as pd
from pydantic import Field, RootModel, ValidationInfo, field_validator, model_validator

from vm20.contracts.columns import codes_of, kind_of
from vm20.contracts.expectations import NUMBERS, OF_BLANKS, SIGNATURES, TABLES, TEXTS
from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import Settings

_OWN_KEYS = ("table", "expectation", "where", "skip_blanks")
_CODE_KEYS = ("row_condition", "condition_parser", "unexpected_rows_query", "base_query", "comparison_query")
_NO_CODE = "vm20 runs no code or SQL from a file"
_FORMS: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(NUMBERS, ((int, float), "a number without quotes")),
    **dict.fromkeys(TEXTS, ((str,), "text in quotes")),
    "date": ((date,), "a date without quotes, such as 2025-12-31"),
    "flag": ((bool,), "true or false"),
    "count": ((int,), "a whole number"),
}


def _known(name: str, names: Collection[str], what: str) -> str:
    if name not in names:
        raise ValueError(f"{name!r} is not {what}: {choose_from(name, names)}")
    return name


def _column_kind(table: str, name: str) -> str:
    columns = TABLES[table].columns
    return kind_of(columns[_known(name, columns, f"a column of {table}")])


def _check_form(value: Any, kind: str) -> None:
    types, form = _FORMS[kind]
    if type(value) not in types or (isinstance(value, float) and not isfinite(value)):
        raise ValueError(f"in place of {value!r}, give {form}")


def _check_values(table: str, name: str, values: list[Any]) -> None:
    """One that the column can never hold would match no row, and nobody would be told."""
    kind = _column_kind(table, name)
    if not values:
        raise ValueError("give at least one value")
    for value in values:
        _check_form(value, kind)
        if kind == "code":
            _known(value, codes_of(TABLES[table].columns[name]), f"a value of {name}")


class OwnExpectation(Settings):
    """The keys after the first four are Great Expectations's arguments, under its names for them."""

    table: str
    expectation: str
    where: dict[str, Any] = {}
    skip_blanks: bool = False

    column: str | None = None
    column_A: str | None = None
    column_B: str | None = None
    column_list: Annotated[list[str], Field(min_length=2)] | None = None
    min_value: Any = None
    max_value: Any = None
    strict_min: bool | None = None
    strict_max: bool | None = None
    value: Annotated[int, Field(ge=0)] | None = None
    value_set: list[Any] | None = None
    regex: Annotated[str, Field(min_length=1)] | None = None
    or_equal: bool | None = None
    mostly: Annotated[float, Field(gt=0, le=1)] | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        return self.model_dump(exclude=set(_OWN_KEYS), exclude_none=True)

    @property
    def columns(self) -> list[str]:
        return self.column_list or [each for each in (self.column, self.column_A, self.column_B) if each]

    @model_validator(mode="before")
    @classmethod
    def _no_code(cls, given: Any) -> Any:
        for key in (each for each in _CODE_KEYS if isinstance(given, dict) and each in given):
            remedy = 'remove it, and choose rows with a key such as where = { plan = "T10" }'
            raise ValueError(f"its {key} is {given[key]!r:.100}, but {_NO_CODE}: {remedy}")
        return given

    @field_validator("table")
    @classmethod
    def _known_table(cls, name: str) -> str:
        return _known(name, TABLES, "a table that can be tested")

    @field_validator("expectation")
    @classmethod
    def _known_expectation(cls, name: str) -> str:
        if "query" in name or "unexpected_rows" in name:
            raise ValueError(f"{_NO_CODE}: {choose_from(name, SIGNATURES)}")
        return _known(name, SIGNATURES, "an expectation that vm20 offers")

    @field_validator("where")
    @classmethod
    def _lists_of_values(cls, where: dict[str, Any], info: ValidationInfo) -> dict[str, list[Any]]:
        lists = {name: each if isinstance(each, list) else [each] for name, each in where.items()}
        for name, values in lists.items() if "table" in info.data else ():
            _check_values(info.data["table"], name, values)
        return lists

    @field_validator("*")
    @classmethod
    def _is_an_argument(cls, value: Any, info: ValidationInfo) -> Any:
        if info.field_name not in _OWN_KEYS and (name := info.data.get("expectation")):
            needs, may_have, _ = SIGNATURES[name]
            if info.field_name not in (*needs, *may_have):
                raise ValueError(f"remove it, as {name} takes only {', '.join((*needs, *may_have))}")
        return value

    @field_validator("column", "column_A", "column_B", "column_list")
    @classmethod
    def _known_columns(cls, given: str | list[str], info: ValidationInfo) -> str | list[str]:
        table, expectation = info.data.get("table"), info.data.get("expectation")
        for name in ([given] if isinstance(given, str) else given) if table else ():
            kind = _column_kind(str(table), name)
            if expectation and kind not in SIGNATURES[expectation].kinds:
                raise ValueError(f"{expectation} cannot test a {kind} column: choose another of either")
        return given

    @field_validator("min_value", "max_value", "value_set")
    @classmethod
    def _fit_the_column(cls, given: Any, info: ValidationInfo) -> Any:
        table, expectation, column = (info.data.get(key, "") for key in ("table", "expectation", "column"))
        if "_values_to_" in expectation and "proportion" not in expectation:
            if table and column:
                _check_values(table, column, given if info.field_name == "value_set" else [given])
        elif expectation:
            _check_form(given, "count" if "count" in expectation or "lengths" in expectation else "number")
        return given

    @field_validator("regex")
    @classmethod
    def _is_a_pattern(cls, pattern: str) -> str:
        try:
            re.compile(pattern)
            # Great Expectations matches through pandas, which refuses some of Python's patterns.
            with warnings.catch_warnings(action="ignore"):
                pd.Series(["text"], dtype=str).str.contains(pattern)
        except (re.error, ValueError, OverflowError, RecursionError) as error:
            found = f"that is not a regular expression that can be used ({error})"
            raise ValueError(f"{found}: correct it") from None
        return pattern

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        signature, given = SIGNATURES[self.expectation], self.arguments
        if missing := [key for key in signature.needs if key not in given]:
            raise ValueError(f"add {' and '.join(missing)}, which {self.expectation} needs")
        if "min_value" in signature.may_have and self.min_value is None and self.max_value is None:
            raise ValueError("give min_value, max_value or both")
        if self.min_value is not None and self.max_value is not None and self.min_value > self.max_value:
            raise ValueError(f"min_value {self.min_value} is above max_value {self.max_value}: correct one")
        for flag, bound in (("strict_min", "min_value"), ("strict_max", "max_value")):
            if flag in given and bound not in given:
                raise ValueError(f"it has {flag} but no {bound}: add the one or remove the other")
        if self.skip_blanks and (self.expectation in OF_BLANKS or not self.columns):
            raise ValueError(f"skip_blanks has no meaning for {self.expectation}: remove it")
        if len(set(self.columns)) < len(self.columns):
            raise ValueError(f"it names a column twice in {', '.join(self.columns)}: correct one")
        if self.column_A and len({_FORMS[_column_kind(self.table, each)] for each in self.columns}) > 1:
            raise ValueError(f"{' and '.join(self.columns)} are of different kinds: compare like with like")
        return self


class Expectations(RootModel[dict[str, OwnExpectation]]):
    """By the names that the company gives them."""
