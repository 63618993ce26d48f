"""plans.toml: the terms of a universal life plan."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vm20.contracts.settings.base import Amount, FundMapping, PerThousand, Rate, Settings, constant, rate
from vm20.contracts.settings.plan_terms import Interest, Loans, Permanent, ValuePerThousand, Years
from vm20.contracts.vocabulary import BALANCE_COLUMNS

Fee = Annotated[float, Field(ge=0, le=0.05)]


class Charges(Settings):
    premium_load: Annotated[Rate, rate(0, 0.99)] = constant(0.0)
    monthly_fee: Amount = constant(0.0)
    monthly_per_1000: ValuePerThousand = constant(0.0)
    coi_rates: ValuePerThousand


class GuaranteedCharges(Charges):
    interest: Annotated[Rate, rate(0, 0.25)]


class CurrentCharges(Charges):
    interest: Interest
    crediting_spread: Annotated[float, Field(ge=-0.05, le=0.1)]


class Guarantee(Settings):
    to_age: Years | None = None
    years: Years | None = None
    also_test_to_ages: list[Years] = []
    test_every_period: bool = True
    premium_limit: PerThousand | None = None
    non_material: bool | None = None
    catch_up: bool = True
    lapse_multiple: Annotated[float, Field(ge=0, le=1)] = 1.0
    method: Literal["I", "II"] = "I"
    interest_index: Interest | None = None
    premium_patterns: list[Annotated[list[Annotated[float, Field(ge=0, le=1e6)]], Field(min_length=1)]] = []

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        self.exactly_one("to_age", "years")
        if self.to_age and max(self.also_test_to_ages, default=0) > self.to_age:
            raise ValueError("also_test_to_ages are shorter periods: keep them within to_age")
        if self.premium_patterns and self.method != "II":
            raise ValueError('premium_patterns are for Method II: add method = "II", or remove them')
        if any(pattern[0] == 0 for pattern in self.premium_patterns):
            raise ValueError("each of premium_patterns must start with a premium above 0")
        return self


class LowBalanceCharges(GuaranteedCharges):
    below: Annotated[float, Field(gt=0, le=1000)]


class ShadowAccount(Guarantee, GuaranteedCharges):
    kind: Literal["shadow_account"]
    low_balance: LowBalanceCharges | None = None
    lowest_charges: bool = False

    @model_validator(mode="after")
    def _second_set_fits(self) -> Self:
        self.at_most_one("low_balance", "premium_limit")
        if self.lowest_charges and not self.low_balance:
            raise ValueError("lowest_charges chooses between two sets: add low_balance, or remove it")
        return self


class CumulativePremium(Guarantee):
    kind: Literal["cumulative_premium"]
    premium_rates: PerThousand
    policy_fee: Annotated[float, Field(ge=0)] = 0.0
    interest: Interest = 0.0


class FundLoans(Loans):
    credited_rate: Interest


class IndexedAccount(Settings):
    fund: Literal["US", "INTL", "SMALL", "AGGR", "MID", "AGGRUS", "AGGRINTL"] = "US"
    dividend_yield: Annotated[float, Field(ge=0, le=0.1)] = 0.02
    cap: Annotated[float, Field(gt=0, le=1)]
    floor: Interest = 0.0
    participation: Annotated[float, Field(gt=0, le=5)] = 1.0
    option_budget: Annotated[Interest, Field(gt=0)]
    least_option_budget: Interest = 0.0
    hedge_cost: Annotated[float, Field(ge=0, le=1)] = 0.02  # 7.K.2 bars 0 unless the company shows it
    volatility: Annotated[float, Field(ge=0.01, le=1)] = 0.16
    skew: Annotated[float, Field(ge=0, le=1)] = 0.2

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.cap <= self.floor or self.least_option_budget > self.option_budget:
            raise ValueError("keep the cap above the floor, and option_budget at least least_option_budget")
        return self


class VariableFund(Settings):
    mapping: FundMapping
    fee: Fee = 0.0
    guaranteed_revenue: Fee = 0.0
    other_revenue: Fee = 0.0
    revenue_expense: Fee = 0.0


class VariableAccount(Settings):
    asset_charge: Fee = 0.0
    revenue_margin: Annotated[float, Field(ge=0, le=1)] = 0.0
    funds: Annotated[dict[str, VariableFund], Field(min_length=1)]


class UniversalLifePlan(Permanent):
    kind: Literal["universal_life"]
    surrender_charges: ValuePerThousand = constant(0.0)
    corridor: Annotated[Rate, rate(1, 50)] | None = None
    fixed_premium: bool = False
    monthly_mortality: Literal["twelfth", "compound"] | None = None
    grace_months: Annotated[int, Field(ge=0, le=12)] = 2
    guaranteed: GuaranteedCharges
    current: CurrentCharges
    secondary_guarantees: list[Annotated[ShadowAccount | CumulativePremium, Field(discriminator="kind")]] = []
    loans: FundLoans | None = None
    indexed: IndexedAccount | None = None
    variable: VariableAccount | None = None

    @model_validator(mode="after")
    def _can_be_modeled(self) -> Self:
        self.at_most_one("indexed", "variable")
        for kind, columns in BALANCE_COLUMNS.items():
            if sum(each.kind == kind for each in self.secondary_guarantees) > len(columns):
                raise ValueError(f"a plan may have at most {len(columns)} {kind} guarantees")
        return self

    @model_validator(mode="after")
    def _older_terms_apply(self) -> Self:
        if self.reserve_basis != "vm20" and (self.indexed or self.variable):
            raise ValueError(
                "an older reserve_basis needs AG 36 or AG 37 for such a plan, and they are not modeled: give "
                "those policies a code that is not in this file, and their reserve in other_reserves.csv, "
                "with that code as replaces_plan"
            )
        if self.has_x_factors and not self.secondary_guarantees:
            raise ValueError("x_factors has no effect without a secondary guarantee: remove it")
        if self.fixed_premium and "vm20" in self.bases and not self.takes_crvm:
            raise ValueError("fixed_premium is for Model #585, which 3.B.5 does not use: remove it")
        if self.monthly_mortality and (self.variable or (self.bases == ("vm20",) and not self.takes_crvm)):
            raise ValueError("monthly_mortality is for Model #830, which leaves out this plan: remove it")
        for each in self.secondary_guarantees:
            elections = "lapse_multiple", "method", "interest_index", "premium_patterns", "lowest_charges"
            self.only_under_model_830(each, *elections)
            self.only_under_model_830(each, "catch_up", "low_balance", of_the_contract=True)
        return self

    @property
    def category(self) -> str:
        return "ulsg" if self.secondary_guarantees else "all_other"

    @property
    def may_be_non_material(self) -> bool:
        match self.secondary_guarantees:
            case [CumulativePremium(non_material=None)]:
                return True
        return any(each.non_material for each in self.secondary_guarantees)

    @property
    def guarantees(self) -> dict[str, ShadowAccount | CumulativePremium]:
        """Each secondary guarantee, by the in-force column that holds its balance."""
        columns = {kind: iter(names) for kind, names in BALANCE_COLUMNS.items()}
        return {next(columns[each.kind]): each for each in self.secondary_guarantees}
