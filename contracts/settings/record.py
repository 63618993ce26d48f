"""assumptions/record.toml: where each assumption came from, who owns it and when it was approved."""

import json
import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, Any, Self

from pydantic import AfterValidator, RootModel, model_validator

from vm20.contracts.settings.base import Settings


def dotted(key: Iterable[str]) -> str:
    """Write a key as the heading of a TOML section has it."""
    return ".".join(
        part if re.fullmatch(r"[\w-]+", part, re.ASCII) else json.dumps(part, ensure_ascii=False)
        for part in key
    )


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("it is blank: fill it in, or remove it")
    return " ".join(text.split())


Words = Annotated[str, AfterValidator(_not_blank)]


class Entry(Settings):
    source: Words | None = None
    owner: Words | None = None
    approved: date | None = None
    note: Words | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("give its source, owner or approved, or remove the section")
        return self


def _entries(section: dict[str, Any], key: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    own = {name: value for name, value in section.items() if not isinstance(value, dict)}
    if not key:
        yield from own.items()  # to be refused, as they are in no section
    elif own or not section:
        yield dotted(key), own
    for name in (name for name in section if name not in own):
        yield from _entries(section[name], (*key, name))


class Record(RootModel[dict[str, Entry]]):
    """Entries by the dotted name of an assumption, or of a section or a file of them."""

    root: dict[str, Entry] = {}

    @model_validator(mode="before")
    @classmethod
    def _by_dotted_name(cls, sections: Any) -> Any:
        return dict(_entries(sections, ())) if isinstance(sections, dict) else sections

    def nearest(self, key: tuple[str, ...]) -> Entry | None:
        """An entry applies whole, so that one source never takes the approval of another."""
        names = (dotted(key[:depth]) for depth in range(len(key), 0, -1))
        return next((self.root[name] for name in names if name in self.root), None)
