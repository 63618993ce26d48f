"""forecast.toml: the dates and outer paths of a forecast, and the assumptions of cash flow testing."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import Settings, TablePath

Multiple = Annotated[float, Field(ge=0, le=10)]
_RESERVE_YEARS = [1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 60, 80]


class OuterPath(Settings):
    rates: Literal["level", "forward"] | None = None
    scenario: Annotated[int, Field(ge=1, le=16)] | None = None
    file: TablePath | None = None
    shift: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    mortality: Multiple = 1.0
    lapse: Multiple = 1.0
    decrements: bool = True

    @model_validator(mode="after")
    def _nothing_goes_unused(self) -> Self:
        self.at_most_one("rates", "scenario", "file")
        if not self.decrements and self.model_fields_set & {"mortality", "lapse"}:
            raise ValueError("mortality and lapse have no effect without decrements: remove them")
        return self


class CashFlowTest(Settings):
    margins: bool = True
    mortality: Multiple = 1.0
    lapse: Multiple = 1.0
    expenses: Multiple = 1.0
    paths: list[str] = []
    reserve_years: Annotated[list[Annotated[int, Field(ge=1, le=120)]], Field(min_length=1)] = _RESERVE_YEARS


class Forecast(Settings):
    years: Annotated[int, Field(ge=1, le=120)] = 5
    quarterly: bool = False
    run_off: bool = False
    dates: Annotated[list[datetime.date], Field(min_length=1)] | None = None
    in_force: bool = True
    paths: Annotated[dict[str, OuterPath], Field(min_length=1)] = {"level": OuterPath()}
    scenarios: Annotated[int, Field(ge=1, le=10_000)] | None = None
    spreads: Literal["grade", "hold"] = "grade"
    credibility: Literal["hold", "grow"] = "hold"
    segment: Annotated[str, Field(min_length=1)] | None = None
    tax_rate: Annotated[float, Field(ge=0, le=0.6)] = 0.21
    discount_rate: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    capital_multiple: Annotated[float, Field(ge=0, le=20)] = 1.0
    cash_flow_test: CashFlowTest = CashFlowTest()

    @field_validator("dates")
    @classmethod
    def _quarter_ends(cls, dates: list[datetime.date]) -> list[datetime.date]:
        for day in dates:
            if day.month % 3 or (day + datetime.timedelta(days=1)).day != 1:
                raise ValueError(f"{day} is not a quarter end: give the last day of a quarter")
        return sorted(set(dates))

    @model_validator(mode="after")
    def _nothing_goes_unused(self) -> Self:
        for key in sorted(self.model_fields_set & {"years", "quarterly"}) if self.dates else ():
            raise ValueError(f"{key} has no effect beside dates: remove one")
        for name in (name for name in self.cash_flow_test.paths if name not in self.paths):
            raise ValueError(f"cash_flow_test.paths has {name!r}: {choose_from(name, self.paths)}")
        return self
