"""plans.toml: the terms of each plan of insurance."""

from collections.abc import Mapping
from typing import Annotated, Final, Literal, Self, TypeVar, get_args

from pydantic import Field, RootModel, model_validator

from vm20.contracts.settings.base import AT_YEAR_END, PerThousand, Rate, Settings, constant, rate
from vm20.contracts.settings.plan_terms import (
    FixedPremiums,
    Interest,
    Loans,
    Permanent,
    PlanTerms,
    ValuePerThousand,
    Years,
)
from vm20.contracts.settings.universal_life import UniversalLifePlan


class Conversion(Settings):
    coverage_to_age: Years
    years: Years | None = None
    to_age: Years | None = None


class TermPlan(FixedPremiums):
    kind: Literal["term"]
    expiry_age: Years | None = None
    return_of_premium: Annotated[float, Field(ge=0, le=2)] = 0.0
    return_of_premium_year: Years | None = None
    cash_values: Annotated[ValuePerThousand, AT_YEAR_END] | None = None
    cash_value_shares: Annotated[Rate, rate(0, 2), AT_YEAR_END] | None = None
    conversion: Conversion | None = None

    @model_validator(mode="after")
    def _no_rival_terms(self) -> Self:
        self.exactly_one("expiry_age", "coverage_years")
        self.at_most_one("cash_values", "cash_value_shares")
        if self.return_of_premium_year and not self.return_of_premium:
            raise ValueError("return_of_premium_year needs return_of_premium: add that, or remove it")
        return self

    @property
    def end_age(self) -> int | None:
        return self.expiry_age

    @property
    def category(self) -> str:
        return "term"


class Dividends(Settings):
    scale: PerThousand
    on_additions: PerThousand = constant(0.0)
    interest: Interest
    spread: Annotated[float, Field(ge=-0.05, le=0.1)]
    guaranteed_years: Annotated[int, Field(ge=0, le=121)] = 0
    option: Literal["cash", "additions", "reduce_premium", "accumulate"] = "cash"
    accumulation_interest: Interest | None = None

    @model_validator(mode="after")
    def _deposits_have_a_rate(self) -> Self:
        if self.option == "accumulate" and self.accumulation_interest is None:
            raise ValueError("dividends that accumulate need their guaranteed accumulation_interest: add it")
        return self


class WholeLifePlan(FixedPremiums, Permanent):
    kind: Literal["whole_life", "endowment"]
    cash_values: Annotated[ValuePerThousand, AT_YEAR_END]
    paid_up_values: Annotated[Rate, rate(1, 1000), AT_YEAR_END] | None = None
    dividends: Dividends | None = None
    loans: Loans | None = None

    @model_validator(mode="after")
    def _additions_have_a_price(self) -> Self:
        if self.dividends and self.dividends.option == "additions" and not self.paid_up_values:
            raise ValueError("dividends that buy additions need paid_up_values: add them")
        return self

    @property
    def category(self) -> str:
        return "all_other"


Plan = TermPlan | WholeLifePlan | UniversalLifePlan
"""Every model of a plan. Each has a product in `rules/products/`."""

Model = TypeVar("Model", bound=PlanTerms)


def kinds_of(model: type[PlanTerms]) -> tuple[str, ...]:
    """Name the values of `kind` that choose a model."""
    return get_args(model.model_fields["kind"].annotation)


PLAN_KINDS: Final = tuple(kind for model in get_args(Plan) for kind in kinds_of(model))
PERMANENT_KINDS: Final = tuple(
    kind for model in get_args(Plan) if issubclass(model, Permanent) for kind in kinds_of(model)
)


def plans_of_model(model: type[Model], plans: Mapping[str, Plan]) -> dict[str, Model]:
    """Give the plans that have a model's keys, for a calculation that serves only such plans."""
    return {code: plan for code, plan in plans.items() if isinstance(plan, model)}


class Plans(RootModel[dict[str, Annotated[Plan, Field(discriminator="kind")]]]):
    """Plans by their code."""
