"""formats.toml: how the company's own tables are written, where that cannot be told from the file."""

import re
from typing import TYPE_CHECKING, Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field, RootModel, field_validator, model_validator

from vm20.contracts.keys import POLICY_KEYS
from vm20.contracts.paths import DERIVED_FOLDER, inner_path
from vm20.contracts.settings.base import Settings
from vm20.contracts.spelling import column_name

FORMATS_PATH, OMIT_PATH = "formats.toml", "omit.toml"

Code = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
if TYPE_CHECKING:
    Across = str
else:
    Across = Literal[("policy_year", "issue_age", "attained_age", *POLICY_KEYS, "year")]


class TableFormat(Settings):
    columns: dict[str, str] = {}
    codes: dict[str, dict[str, Code]] = {}
    ignore: list[str] = []
    own: list[str] = []
    encoding: str | None = None
    # Unset differs from false: it leaves the reader free to doubt a value such as 1,000 or 03/04/2025.
    day_first: bool | None = None
    decimal_comma: bool | None = None
    across: Across | None = None
    sheet: str | None = None
    header_row: Annotated[int, Field(ge=1)] | None = None
    time_zone: str | None = None

    @field_validator("time_zone")
    @classmethod
    def _is_a_time_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("give a time zone's name, such as UTC or America/Chicago") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, encoding: str) -> str:
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise ValueError("give a code page, such as cp1252, cp1250, cp437 or utf-8") from None
        return encoding

    @model_validator(mode="after")
    def _one_meaning_for_each_heading(self) -> Self:
        headings = [
            *map(column_name, self.columns),
            *set(map(column_name, self.ignore)),
            *set(map(column_name, self.own)),
        ]
        for heading in headings:
            if headings.count(heading) > 1:
                raise ValueError(f"the heading {heading!r} is given twice in columns and ignore: keep one")
        return self


class Omit(Settings):
    """omit.toml: files and folders that are in the company folder, but are not inputs of the quarter."""

    files: list[Annotated[str, AfterValidator(inner_path)]]


class Formats(RootModel[dict[str, TableFormat]]):
    """By the table's path without its suffix."""

    @model_validator(mode="after")
    def _names_are_paths(self) -> Self:
        for name in self.root:
            if inner_path(name) != name or re.match(r"\d{4}-\d\d-\d\d/", name):
                raise ValueError(f"write {name!r} as a path with /, without the quarter's folder")
            if name.startswith(DERIVED_FOLDER):
                raise ValueError(f"{DERIVED_FOLDER} is for tables that vm20 writes: move {name!r} elsewhere")
        return self
