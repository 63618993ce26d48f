"""sensitivities.toml and materiality.toml: what is tested, and how it is judged (9.A.7, 2.H)."""

from typing import Annotated, Any, Final, Literal, Self

from pydantic import Field, field_validator, model_validator

from vm20.contracts.settings.base import Settings

EARLY_YEARS: Final = 10

Multiple = Annotated[float, Field(ge=0, le=10)]
Addition = Annotated[float, Field(ge=-0.5, le=0.5)]
ChangedFile = Literal["mortality", "lapse", "expense", "investment", "plans", "treaties", "market"]


class Sensitivity(Settings):
    """Multiples are of the prudent estimate."""

    description: str | None = None
    plans: Annotated[list[str], Field(min_length=1)] | None = None

    mortality: Multiple | None = None
    future_improvement: Multiple | None = None
    inflation_added: Addition | None = None

    post_level_mortality: Multiple | None = None
    lapse: Multiple | None = None
    early_lapse: Multiple | None = None
    late_lapse: Multiple | None = None
    shock_lapse: Multiple | None = None
    dynamic_lapse: Multiple | None = None
    conversions: Multiple | None = None
    expenses: Multiple | None = None
    premiums: Multiple | None = None
    premium_pattern: Literal["planned", "minimum", "none", "single", "level"] | None = None
    withdrawals_added: Addition | None = None
    loans_added: Addition | None = None
    moved_to_fixed_account: Annotated[float, Field(ge=0, le=1)] | None = None
    dividend_option: Literal["cash"] | None = None

    changes: dict[ChangedFile, dict[str, Any]] = {}

    @property
    def shifts(self) -> dict[str, Any]:
        return self.model_dump(exclude={"description", "plans", "changes"}, exclude_none=True)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.shifts and not any(self.changes.values()):
            raise ValueError("the test changes nothing: give it a multiple, such as lapse = 1.2, or changes")
        self.at_most_one("lapse", "early_lapse", "late_lapse")
        for key in ("mortality", "future_improvement", "inflation_added", "changes"):
            if self.plans and key in self.model_fields_set:
                raise ValueError(f"{key} applies to every plan: remove plans, or make it a test of its own")
        return self


STANDARD_TESTS: Final = {
    "mortality_up": Sensitivity(description="Mortality up 10%", mortality=1.1),
    "mortality_down": Sensitivity(description="Mortality down 10%", mortality=0.9),
    "no_improvement": Sensitivity(description="No future mortality improvement", future_improvement=0.0),
    "post_level_mortality_up": Sensitivity(
        description="Post-level mortality up 20%", post_level_mortality=1.2
    ),
    "lapse_up": Sensitivity(description="Lapses up 20%", lapse=1.2),
    "lapse_down": Sensitivity(description="Lapses down 20%", lapse=0.8),
    "early_lapses_up": Sensitivity(description=f"Lapses up 20% to year {EARLY_YEARS}", early_lapse=1.2),
    "late_lapses_up": Sensitivity(description=f"Lapses up 20% after year {EARLY_YEARS}", late_lapse=1.2),
    "dynamic_lapse_up": Sensitivity(description="Lapses twice as sensitive to rates", dynamic_lapse=2.0),
    "conversions_up": Sensitivity(description="Conversions up 50%", conversions=1.5),
    "expenses_up": Sensitivity(description="Expenses up 10%", expenses=1.1),
    "inflation_up": Sensitivity(description="Inflation up 1 point", inflation_added=0.01),
    "premiums_down": Sensitivity(description="Flexible premiums down 10%", premiums=0.9),
    "minimum_premium": Sensitivity(description="Minimum premiums", premium_pattern="minimum"),
    "no_further_premium": Sensitivity(description="No further premiums", premium_pattern="none"),
    "single_premium": Sensitivity(description="Prepaid by a single premium", premium_pattern="single"),
    "level_premium": Sensitivity(description="Prepaid by level premiums", premium_pattern="level"),
    "withdrawals_up": Sensitivity(description="Withdrawals up 2 points", withdrawals_added=0.02),
    "loans_up": Sensitivity(description="New loans up 2 points", loans_added=0.02),
    "move_to_fixed": Sensitivity(
        description="Half of indexed and variable funds move to fixed", moved_to_fixed_account=0.5
    ),
    "cash_dividends": Sensitivity(description="All dividends taken in cash", dividend_option="cash"),
}


class Sensitivities(Settings):
    standard: bool = True
    stochastic: bool = True
    tests: dict[str, Sensitivity] = {}

    @field_validator("tests")
    @classmethod
    def _own_names(cls, tests: dict[str, Sensitivity]) -> dict[str, Sensitivity]:
        for name in sorted(tests.keys() & STANDARD_TESTS.keys()):
            raise ValueError(f"{name!r} is the name of a standard test: choose another")
        return tests


class Materiality(Settings):
    dollars: Annotated[float, Field(ge=0)] | None = None
    share_of_reserve: Annotated[float, Field(ge=0, le=1)] | None = None
    whichever_is: Literal["greater", "less"] = "greater"

    @model_validator(mode="after")
    def _has_a_criterion(self) -> Self:
        if self.dollars is None and self.share_of_reserve is None:
            raise ValueError("give dollars, share_of_reserve or both")
        return self
