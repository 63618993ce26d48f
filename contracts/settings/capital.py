"""capital.toml and assumptions/capital_model.toml. The defaults are from LR025 and the Academy's report."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import Settings
from vm20.contracts.vocabulary import C2_RISKS

MOST_YEARS = 30

_Amount = Annotated[float, Field(ge=0, le=1e14)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Years = Annotated[int, Field(ge=1, le=MOST_YEARS)]


class OtherAtRisk(Settings):
    term: _Amount = 0.0
    ulsg: _Amount = 0.0
    all_other: _Amount = 0.0


class Longevity(Settings):
    annuity_reserves: _Amount = 0.0
    correlation: Annotated[float, Field(ge=-1, le=1)] = -0.25
    guardrail: _Share = 0.0


class Capital(Settings):
    factors: Literal["adopted", "recommended", "earlier"] | None = None
    adopted_from: date = date(2022, 12, 31)
    tax_rate: Annotated[float, Field(ge=0, lt=1)] = 0.21
    group_permanent_factors: Literal["individual", "group"] = "individual"
    fegli_in_force: _Amount = 0.0
    sgli_in_force: _Amount = 0.0
    other_net_amount_at_risk: OtherAtRisk = OtherAtRisk()
    other_with_flexibility: OtherAtRisk = OtherAtRisk()
    longevity: Longevity = Longevity()

    @model_validator(mode="after")
    def _one_way_to_choose(self) -> Self:
        if self.factors and "adopted_from" in self.model_fields_set:
            raise ValueError("factors holds at every date, so adopted_from would go unused: remove one")
        return self


class ExposureYears(Settings):
    term: _Years = 10
    ulsg: _Years = 20
    all_other: _Years = 5


class Event(Settings):
    probability: _Share
    deaths_per_1000: Annotated[float, Field(ge=0, le=500)]


class SustainedEvent(Settings):
    probability: _Share = 0.025
    increase: _Share = 0.05
    years: _Years = 10


class CapitalModel(Settings):
    scenarios: Annotated[int, Field(ge=100, le=100_000)] = 10_000
    seed: Annotated[int, Field(ge=0)] = 25
    exposure_years: ExposureYears = ExposureYears()
    percentile: Annotated[float, Field(ge=0.5, le=0.999)] = 0.95
    discount_rate: Annotated[float, Field(ge=0, le=0.2)] = 0.035
    reserve_margin: _Share = 0.05
    risks: list[str] = list(C2_RISKS)
    study_years: Annotated[float, Field(gt=0, le=100)] = 5.0
    natural_volatility: _Share = 0.022
    years_since_study: Annotated[int, Field(ge=0, le=MOST_YEARS)] = 3
    pandemic: list[Event] = [
        Event(probability=0.005, deaths_per_1000=deaths) for deaths in (1.5, 0.7, 0.55, 0.35, 0.2, 0.1, 0.05)
    ]
    terrorism: list[Event] = [Event(probability=0.05, deaths_per_1000=0.05)]
    sustained: SustainedEvent = SustainedEvent()

    @field_validator("risks")
    @classmethod
    def _known_risks(cls, names: list[str]) -> list[str]:
        for name in set(names) - set(C2_RISKS):
            raise ValueError(f"{name!r} is not a risk: {choose_from(name, C2_RISKS)}")
        return names

    @field_validator("pandemic", "terrorism")
    @classmethod
    def _one_a_year(cls, events: list[Event]) -> list[Event]:
        if (total := sum(each.probability for each in events)) > 1 + 1e-9:
            raise ValueError(f"the probabilities add up to {total:g}: make them add up to 1 or less")
        return events
