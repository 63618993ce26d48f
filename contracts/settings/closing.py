"""closing.toml and acknowledgements.toml: what a close requires, and the warnings that were accepted."""

import datetime
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from vm20.contracts.settings.base import Settings

ACKNOWLEDGEMENTS_PATH = "acknowledgements.toml"
NAMES_ARE_DECLARED = "Names are declared, not authenticated."


def plain_words(text: str) -> str:
    """A name or a reason, on one line, so that it cannot pass for anything else where it is shown."""
    if not (words := " ".join(text.split())):
        raise ValueError("it must not be blank")
    if not words.isprintable():
        raise ValueError("remove its control characters")
    return words


Words = Annotated[str, AfterValidator(plain_words)]


class ClosingRules(Settings):
    require_acknowledgement: bool = False
    require_approver: bool = False
    approvers: Annotated[list[Words], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _approvers_are_required(self) -> Self:
        if self.approvers and not self.require_approver:
            raise ValueError("approvers needs require_approver = true: add that, or remove the list")
        return self


class Acknowledgement(Settings):
    id: str
    warning: str = ""  # its words, for whoever reads the file
    by: Words
    reason: Words
    date: datetime.date

    @field_validator("id")
    @classmethod
    def _is_an_id(cls, text: str) -> str:
        if len(text) != 8 or text.strip("0123456789abcdef"):
            raise ValueError("give the eight characters that are shown in brackets after the warning")
        return text

    def __str__(self) -> str:
        return f"Acknowledged by {self.by} on {self.date}: {self.reason}"


class Acknowledgements(Settings):
    acknowledged: list[Acknowledgement] = []
