"""assumptions/study.toml: the period and the records of the experience study (9.C.2.e, 9.D.1.c)."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vm20.contracts.settings.base import Settings, TablePath

_MOST_YEARS = 100


class DatedInforce(Settings):
    date: date
    file: TablePath


class Study(Settings):
    start: date
    end: date
    policies: TablePath | None = None
    inforce: Annotated[list[DatedInforce], Field(min_length=2)] | None = None
    vanished: Literal["lapse", "other"] | None = None
    exclude_plans: list[str] = []
    by: list[str] = []
    confidence: Annotated[float, Field(ge=0.5, le=0.999)] = 0.95
    whole_lapse_years: bool = False
    shock_days: Annotated[int, Field(ge=0, le=180)] = 0

    @model_validator(mode="after")
    def _records_cover_the_period(self) -> Self:
        self.exactly_one("policies", "inforce")
        if self.end < self.start:
            raise ValueError(f"end is {self.end}: it cannot come before start, {self.start}")
        if self.end.year - self.start.year >= _MOST_YEARS:
            raise ValueError(f"{self.start} to {self.end} is {_MOST_YEARS} years or more: correct the dates")
        if not self.inforce:
            if self.vanished:
                raise ValueError("vanished is for a list of in-force files: remove it")
            return self
        days = [each.date for each in self.inforce]
        if any(later <= earlier for earlier, later in pairwise(days)):
            raise ValueError("list the inforce files from the earliest to the latest, each date once")
        if days[0] >= self.start:
            raise ValueError(f"the first inforce file is of the close of {days[0]}: start after that day")
        if days[-1] < self.end:
            raise ValueError(f"the last inforce file is of {days[-1]}: end by then, or add a later file")
        return self
