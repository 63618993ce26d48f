"""What plans of every kind have in common."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vm20.contracts.settings.base import OwnMortality, PerThousand, Rate, Settings, constant, rate
from vm20.contracts.vocabulary import LAST_AGE

Years = Annotated[int, Field(ge=1, le=LAST_AGE + 1)]
Interest = Annotated[float, Field(ge=0, le=0.25)]
ValuePerThousand = Annotated[Rate, rate(0, 1000)]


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

    @property
    def title(self) -> str:
        if not self.name:
            return " or ".join(entry.file for entry in self.own_files)
        return f"{self.name} {self.classes.replace('_', ' ')}, {'select' if self.select else 'ultimate'}"


class PlanTerms(Settings):
    group: str
    coverage_years: Years | None = None
    premium_to_age: Years | None = None
    premium_years: Years | None = None
    extra_per_table: Annotated[float, Field(ge=0, le=1)] = 0.25
    last_survivor: bool = False
    valuation_table: ValuationTable

    @model_validator(mode="after")
    def _one_premium_period(self) -> Self:
        self.at_most_one("premium_to_age", "premium_years")
        return self


class FixedPremiums(PlanTerms):
    premium_rates: PerThousand
    policy_fee: Annotated[float, Field(ge=0)] = 0.0
    death_benefits: PerThousand = constant(1000.0)


class Permanent(PlanTerms):
    maturity_age: Years | None = None

    @model_validator(mode="after")
    def _one_maturity(self) -> Self:
        self.exactly_one("maturity_age", "coverage_years")
        return self

    @property
    def end_age(self) -> int | None:
        return self.maturity_age


class Loans(Settings):
    interest: Interest
