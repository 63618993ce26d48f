"""What plans of every kind have in common."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vm20.contracts.keys import LIFE_KEYS
from vm20.contracts.settings.base import OwnMortality, PerThousand, Rate, Settings, constant, rate
from vm20.contracts.vocabulary import LAST_AGE, MODEL_830_REQUIRED, VM20_OPERATIVE, VM20_REQUIRED

Years = Annotated[int, Field(ge=1, le=LAST_AGE + 1)]
Interest = Annotated[float, Field(ge=0, le=0.25)]
ValuePerThousand = Annotated[Rate, rate(0, 1000)]


class ValuationTable(OwnMortality):
    name: Literal["1980 CSO", "2001 CSO", "2017 CSO"] | None = None
    classes: Literal["composite", "smoker_distinct", "preferred"] = "composite"
    select: bool = False
    select_factors: Literal["model_830", "ten_year"] = "model_830"

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("name", "file", "files")
        if self.own_files and "classes" in self.model_fields_set:
            raise ValueError("classes chooses among the SOA's tables: leave it out for your own")
        if self.name == "1980 CSO" and self.classes == "preferred":
            raise ValueError("the 1980 CSO has no preferred tables: use 'composite' or 'smoker_distinct'")
        if "select_factors" in self.model_fields_set and not self.factors:
            raise ValueError("select_factors are for the 1980 CSO with select = true: remove them")
        return self

    @property
    def factors(self) -> str | None:
        """The name of the factors that make the 1980 CSO select, if it takes any."""
        return self.select_factors if self.name == "1980 CSO" and self.select else None

    @property
    def after_first_segment(self) -> "ValuationTable":
        """Model #830: the ultimate rates, except that ten-year factors run their course."""
        return self if self.factors == "ten_year" else self.model_copy(update={"select": False})

    @property
    def title(self) -> str:
        if not self.name:
            return " or ".join(entry.file for entry in self.own_files)
        form = "ten-year select" if self.factors == "ten_year" else "select" if self.select else "ultimate"
        return f"{self.name} {self.classes.replace('_', ' ')}, {form}"


class PlanTerms(Settings):
    """The keys of every plan. The model of each kind adds `kind` and its own keys, and gives `category`."""

    group: str | None = None
    reserve_basis: Literal["vm20", "model_830", "crvm"] = "vm20"
    model_830_from: date | None = None
    vm20_from: date | None = None
    coverage_years: Years | None = None
    premium_to_age: Years | None = None
    premium_years: Years | None = None
    extra_per_table: Annotated[float, Field(ge=0, le=1)] = 0.25
    last_survivor: bool = False
    pricing_flexibility: bool = False
    valuation_table: ValuationTable
    equivalent_amount: Literal["average", "present_value"] = "average"
    deficiency_table: ValuationTable | None = None
    x_factors: Annotated[Rate, rate(0.01, 1, LIFE_KEYS)] | None = None
    segment_tolerance: Annotated[float, Field(ge=-0.01, le=0.01)] = 0.0

    @model_validator(mode="after")
    def _one_premium_period(self) -> Self:
        self.at_most_one("premium_to_age", "premium_years")
        return self

    @model_validator(mode="after")
    def _bases_follow_in_turn(self) -> Self:
        if self.model_830_from and (self.reserve_basis != "crvm" or self.model_830_from > MODEL_830_REQUIRED):
            raise ValueError(
                f"model_830_from is for a 'crvm' plan, and is {MODEL_830_REQUIRED} at the latest"
            )
        if self.vm20_from and (
            self.reserve_basis == "vm20" or not VM20_OPERATIVE <= self.vm20_from <= VM20_REQUIRED
        ):
            raise ValueError(
                f"vm20_from is for an older reserve_basis, and is from {VM20_OPERATIVE} to {VM20_REQUIRED}"
            )
        if "vm20" in self.bases and self.group is None:
            raise ValueError("group is missing: add it, or give an older reserve_basis")
        if "vm20" in self.bases and self.valuation_table.name == "1980 CSO":
            raise ValueError(
                "VM-20 does not allow the 1980 CSO (3.C.1): change the table or the reserve_basis"
            )
        if "equivalent_amount" in self.model_fields_set and self.bases == ("vm20",) and not self.takes_crvm:
            raise ValueError(
                "equivalent_amount caps CRVM's allowance, which this plan's NPR lacks: remove it"
            )
        self.only_under_model_830(self, "deficiency_table", "x_factors", "segment_tolerance")
        if self.x_factors and not self.deficiency_basis.select:
            raise ValueError("x_factors scale select rates: give a deficiency_table with select = true")
        return self

    @property
    def category(self) -> str:
        """Its VM-20 reserving category, which is one of `CATEGORIES`."""
        raise NotImplementedError("the model of each kind of plan must give its category")

    @property
    def end_age(self) -> int | None:
        """The age at which cover ends, if the plan gives that in place of `coverage_years`."""
        return None

    @property
    def bases(self) -> tuple[str, ...]:
        """The reserve bases that its policies may be on, oldest first."""
        later = {"model_830": self.model_830_from, "vm20": self.vm20_from}
        return self.reserve_basis, *(name for name, start in later.items() if start)

    @property
    def takes_crvm(self) -> bool:
        """Whether its NPR under VM-20 is calculated by CRVM (3.B.6)."""
        return isinstance(self, Permanent) and not getattr(self, "secondary_guarantees", None)

    @property
    def deficiency_basis(self) -> ValuationTable:
        return self.deficiency_table or self.valuation_table

    def only_under_model_830(self, terms: Settings, *keys: str, of_the_contract: bool = False) -> None:
        """Refuse keys that would go unused. A term `of_the_contract` would be missed under VM-20 too."""
        for key in (key for key in keys if key in terms.model_fields_set):
            if "model_830" not in self.bases:
                raise ValueError(f"{key} applies only under Model #830: remove it, or change reserve_basis")
            if of_the_contract and "vm20" in self.bases:
                raise ValueError(f"{key} is not modeled under VM-20: give those policies a plan of their own")


class LevelPremium(Settings):
    years: Years
    because: Literal["specified_event", "refund_on_increase", "second_company"]


class Reentry(Settings):
    after_years: Years
    years: Years
    premium_rates: PerThousand


class FixedPremiums(PlanTerms):
    """The keys of a plan whose premiums and benefits follow a schedule, such as term or whole life."""

    premium_rates: PerThousand
    policy_fee: Annotated[float, Field(ge=0)] = 0.0
    death_benefits: PerThousand = constant(1000.0)
    nonforfeiture_interest: Interest | None = None
    exemption: Literal["yrt", "renewable_term", "juvenile"] | None = None
    level_premium: LevelPremium | None = None
    guaranteed_refunds: PerThousand | None = None
    reentry: Reentry | None = None

    @model_validator(mode="after")
    def _older_terms_apply(self) -> Self:
        self.only_under_model_830(self, "exemption")
        if self.reserve_basis == "vm20" and not isinstance(self, Permanent):
            self.only_under_model_830(self, "nonforfeiture_interest")
        self.only_under_model_830(
            self, "level_premium", "guaranteed_refunds", "reentry", of_the_contract=True
        )
        return self


class Permanent(PlanTerms):
    """The keys of a plan that matures. The NPR treats any other plan as term (3.B.4)."""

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
    expense_bps: Annotated[float, Field(ge=0, le=500)] = 0.0
