"""assumptions/lapse.toml and expense.toml: what happens to policies in the projection (9.D, 9.E)."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, RootModel, model_validator

from vm20.contracts.keys import KEY_NAMES, SINCE_LEVEL
from vm20.contracts.settings.base import (
    Amount,
    PerThousand,
    Rate,
    Settings,
    Share,
    check_shares,
    constant,
    rate,
)

Commissions = Annotated[Rate, rate(0, 2)]
Pattern = Literal["planned", "minimum", "none", "single", "level"]
Weight = Annotated[float, Field(ge=0, le=1)]

_CATCH_UP_YEARS = 10.0
_AFTER_LEVEL = (*KEY_NAMES, SINCE_LEVEL)
_MULTIPLES = rate(0.1, 50, _AFTER_LEVEL)


class Deterioration(Settings):
    """Post-level mortality that follows from the shock lapse, by conserving deaths."""

    method: Literal["dukes_macdonald"]
    effectiveness: Weight = 1.0


def _post_level_mortality(value: Any) -> Rate | Deterioration:
    return Deterioration.model_validate(value) if isinstance(value, dict) else _MULTIPLES.func(value)  # type: ignore[call-arg]


class DynamicLapse(Settings):
    competitor_tenor: Literal["3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y"] = "5y"
    competitor_spread: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    threshold: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    sensitivity: Annotated[float, Field(ge=0, le=10)]
    least_multiple: Annotated[float, Field(ge=0, le=1)] = 0.5
    most_multiple: Annotated[float, Field(ge=1, le=50)] = 3.0
    policy_rate: Annotated[float, Field(ge=0, le=0.25)] | None = None


class PlanLapse(Settings):
    rates: Share
    margin: Annotated[Rate, rate(-1, 1)]
    skew: Annotated[list[Weight], Field(min_length=12, max_length=12)] | None = None
    shock_rate: Share | None = None
    post_level_rates: Annotated[Rate, rate(0, 1, _AFTER_LEVEL)] | None = None
    post_level_mortality: Annotated[Rate | Deterioration, PlainValidator(_post_level_mortality)] = constant(
        1.0
    )
    repeat_shocks: bool = False
    conversion_rates: Share | None = None
    conversion_cost: PerThousand | None = None
    conversion_margin: Share = constant(0.0)
    no_cash_value_rates: Share | None = None
    no_cash_value_study: Literal[2015, 2021] = 2015
    own_no_cash_value_rates: Share | None = None
    more_conservative: Literal["lower_rate", "study", "own"] = "lower_rate"
    minimal_cash_value: Annotated[float, Field(ge=0, le=100)] = 0.0
    last_credible_duration: Annotated[int, Field(ge=0)] | None = None
    dynamic: DynamicLapse | None = None
    premium_pattern: Pattern = "planned"
    premium_patterns: dict[Pattern, Weight] | None = None
    premium_persistency: Annotated[Rate, rate(0, 2)] = constant(1.0)
    premium_margin: Annotated[Rate, rate(-1, 1)] = constant(0.0)
    catch_up: Annotated[float, Field(ge=0, le=1)] = 1.0
    catch_up_limit: Annotated[float, Field(gt=0, le=100)] | None = None
    withdrawal_rates: Share = constant(0.0)
    new_loan_rates: Share = constant(0.0)
    loan_repayment_rates: Share = constant(0.0)
    loan_interest_paid: Annotated[float, Field(ge=0, le=1)] = 0.0

    @model_validator(mode="after")
    def _nothing_goes_unused(self) -> Self:
        needs = {
            "post_level_rates": "shock_rate",
            "post_level_mortality": "shock_rate",
            "repeat_shocks": "shock_rate",
            "conversion_rates": "conversion_cost",
            "conversion_cost": "conversion_rates",
            "conversion_margin": "conversion_rates",
            "no_cash_value_study": "no_cash_value_rates",
            "own_no_cash_value_rates": "no_cash_value_rates",
            "more_conservative": "no_cash_value_rates",
            "minimal_cash_value": "no_cash_value_rates",
            "last_credible_duration": "no_cash_value_rates",
        }
        for key, needed in needs.items():
            if key in self.model_fields_set and needed not in self.model_fields_set:
                raise ValueError(f"{key} needs {needed}: add that, or remove {key}")
        if self.premium_patterns is not None:
            check_shares(sum(self.premium_patterns.values()))
            if "premium_pattern" in self.model_fields_set:
                raise ValueError("give only one of premium_pattern, premium_patterns")
        if self.repeat_shocks and isinstance(self.post_level_mortality, Deterioration):
            raise ValueError(
                "the method is for one shock: with repeat_shocks, give post_level_mortality as rates"
            )
        if self.skew:
            check_shares(sum(self.skew))
        if self.catch_up_limit and not self.catch_up:
            raise ValueError("catch_up_limit has no effect when catch_up is 0: remove it")
        return self

    @property
    def catch_up_years(self) -> float | None:
        """A share that the company states is taken at its word, however large the bills."""
        return self.catch_up_limit or (None if "catch_up" in self.model_fields_set else _CATCH_UP_YEARS)


class Lapses(RootModel[dict[str, PlanLapse]]):
    """Lapse assumptions by plan code."""


class PlanExpenses(Settings):
    per_policy: Amount | None = None
    per_1000: PerThousand | None = None
    per_death: Amount | None = None
    per_surrender: Amount | None = None
    share_of_premium: Share | None = None
    share_of_account_value: Annotated[Rate, rate(0, 0.1)] | None = None
    premium_tax: Annotated[Rate, rate(0, 0.2)] | None = None
    commissions: Commissions | None = None
    target_premium: PerThousand | None = None
    excess_commissions: Commissions | None = None
    chargebacks: Share | None = None
    margin: Share | None = None


FOR_FUNDS = ("share_of_account_value", "target_premium", "excess_commissions")


class Expenses(PlanExpenses):
    per_policy: Amount
    per_death: Amount
    share_of_premium: Share
    commissions: Commissions = constant(0.0)
    margin: Share
    overhead: Annotated[float, Field(ge=0, le=1e11)] = 0.0
    overhead_by: Literal["policies", "face"] = "policies"
    inflation: Annotated[float, Field(ge=0, le=0.25)]
    inflation_margin: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    as_of: date | None = None
    plans: dict[str, PlanExpenses] = {}

    @model_validator(mode="after")
    def _nothing_goes_unused(self) -> Self:
        if "overhead_by" in self.model_fields_set and not self.overhead:
            raise ValueError("overhead_by needs overhead: add that, or remove it")
        return self

    def of_plan(self, plan: str) -> dict[str, Rate]:
        """Give the rates that are stated for a plan, or else for the company."""
        own = self.plans.get(plan, PlanExpenses())
        rates = {key: getattr(own, key) or getattr(self, key) for key in PlanExpenses.model_fields}
        return {key: each for key, each in rates.items() if each}
