"""plans.toml: the terms of each plan of insurance."""

from typing import Annotated, Literal, Self

from pydantic import Field, RootModel, model_validator

from vm20.contracts.settings.base import OwnMortality, PerThousand, Rate, Settings, constant, rate
from vm20.contracts.vocabulary import LAST_AGE

Years = Annotated[int, Field(ge=1, le=LAST_AGE + 1)]


class ValuationTable(OwnMortality):
    name: Literal["2001 CSO", "2017 CSO"] | None = None
    classes: Literal["composite", "smoker_distinct", "preferred"] = "composite"
    select: bool = False

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("name", "file", "files")
        if self.own_files and "classes" in self.model_fields_set:
            raise ValueError("classes chooses among the SOA's tables: leave it out for your own")
        return self


class Conversion(Settings):
    coverage_to_age: Years
    years: Years | None = None
    to_age: Years | None = None


class TermPlan(Settings):
    group: str
    kind: Literal["term"]
    expiry_age: Years | None = None
    coverage_years: Years | None = None
    premium_to_age: Years | None = None
    premium_years: Years | None = None
    premium_rates: PerThousand
    policy_fee: Annotated[float, Field(ge=0)] = 0.0
    death_benefits: PerThousand = constant(1000.0)
    return_of_premium: Annotated[float, Field(ge=0, le=2)] = 0.0
    return_of_premium_year: Years | None = None
    cash_values: Annotated[Rate, rate(0, 1000)] | None = None
    cash_value_shares: Annotated[Rate, rate(0, 2)] | None = None
    extra_per_table: Annotated[float, Field(ge=0, le=1)] = 0.25
    conversion: Conversion | None = None
    valuation_table: ValuationTable

    @model_validator(mode="after")
    def _no_rival_terms(self) -> Self:
        self.exactly_one("expiry_age", "coverage_years")
        self.at_most_one("premium_to_age", "premium_years")
        self.at_most_one("cash_values", "cash_value_shares")
        if self.return_of_premium_year and not self.return_of_premium:
            raise ValueError("return_of_premium_year needs return_of_premium: add that, or remove it")
        return self


class Plans(RootModel[dict[str, TermPlan]]):
    """Plans by their code."""
