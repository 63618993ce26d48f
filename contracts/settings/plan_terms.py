"""What plans of every kind have in common."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vm20.contracts.keys import KEY_NAMES
from vm20.contracts.settings.base import PerThousand, Rate, Settings, constant, rate
from vm20.contracts.settings.valuation_basis import (
    BEFORE_2001,
    FOR_FIXED_PREMIUMS,
    FOR_OLDER_BASES,
    BasisChange,
    BasisKeys,
    ValuationTable,
)
from vm20.contracts.settings.valuation_basis import Interest as Interest
from vm20.contracts.vocabulary import INSTALMENTS_A_YEAR, LAST_AGE, MODEL_830_REQUIRED, VM20_OPERATIVE

Years = Annotated[int, Field(ge=1, le=LAST_AGE + 1)]
ValuePerThousand = Annotated[Rate, rate(0, 1000)]
Mode = Literal["annual", "semiannual", "quarterly", "monthly"]

_MOST_MODAL_LOAD = 1.25


class PlanTerms(BasisKeys):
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
    first_death: bool = False
    age_basis: Literal["ANB", "ALB"] | None = None
    male_share: Annotated[float, Field(ge=0, le=1)] | None = None
    pricing_flexibility: bool = False
    valuation_table: ValuationTable
    equivalent_amount: Literal["average", "present_value"] = "average"
    basis_changes: list[BasisChange] = []
    segment_tolerance: Annotated[float, Field(ge=-0.01, le=0.01)] = 0.0

    @model_validator(mode="after")
    def _one_premium_period(self) -> Self:
        self.at_most_one("premium_to_age", "premium_years")
        if self.first_death and self.last_survivor:
            raise ValueError("give only one of first_death, last_survivor")
        return self

    @model_validator(mode="after")
    def _bases_follow_in_turn(self) -> Self:
        if self.model_830_from and (self.reserve_basis != "crvm" or self.model_830_from > MODEL_830_REQUIRED):
            raise ValueError(
                f"model_830_from is for a 'crvm' plan, and is {MODEL_830_REQUIRED} at the latest"
            )
        if self.vm20_from and (self.reserve_basis == "vm20" or self.vm20_from < VM20_OPERATIVE):
            raise ValueError(
                f"vm20_from is for an older reserve_basis, and is {VM20_OPERATIVE} at the earliest"
            )
        if "vm20" in self.bases and self.group is None:
            raise ValueError("group is missing: add it, or give an older reserve_basis")
        if "equivalent_amount" in self.model_fields_set and self.bases == ("vm20",) and not self.takes_crvm:
            raise ValueError(
                "equivalent_amount caps CRVM's allowance, which this plan's NPR lacks: remove it"
            )
        self.only_under_model_830(self, "segment_tolerance")
        return self

    @model_validator(mode="after")
    def _each_basis_is_sound(self) -> Self:
        starts = [change.issued_from for change in self.basis_changes]
        if any(one >= following for one, following in pairwise(starts)):
            raise ValueError("put basis_changes in order of issued_from, with no date twice")
        written: list[BasisKeys] = [self, *self.basis_changes]
        for terms in written:
            self.only_under_model_830(terms, "x_factors")
            if self.bases == ("vm20",):
                self.only_under_model_830(terms, "deficiency_table")
                _refuse(terms, FOR_OLDER_BASES, "is for an older reserve_basis, as 3.C sets VM-20's")
            if not isinstance(self, FixedPremiums):
                _refuse(terms, (*FOR_FIXED_PREMIUMS, "nonforfeiture_interest"), "is for fixed premiums only")
                self.only_under_model_830(terms, "deficiency_table")
        first_under_vm20 = self.vm20_from or VM20_OPERATIVE
        for plan, until in zip(self.on_each_basis, [*starts, date.max], strict=True):
            tables = plan.valuation_table, plan.deficiency_basis, plan.extended_term_basis
            if "vm20" in self.bases and until > first_under_vm20 and (name := tables[0].name) in BEFORE_2001:
                raise ValueError(
                    f"VM-20 does not allow the {name} (3.C.1): change the table or the reserve_basis"
                )
            if plan.x_factors and not plan.deficiency_basis.select:
                raise ValueError("x_factors scale select rates: give a deficiency_table with select = true")
            if plan.claim_interest != "none" and plan.claim_timing != "curtate":
                raise ValueError('claim_interest is for claim_timing = "curtate": add that, or remove it')
            if self.male_share is None and any(table.unisex for table in tables):
                raise ValueError("a unisex table needs the plan's male_share: add it")
        return self

    @property
    def on_each_basis(self) -> list[Self]:
        """The plan as it stands before its `basis_changes`, and after each of them."""
        plans = [self]
        for change in self.basis_changes:
            plans.append(plans[-1].model_copy(update=change.changes))
        return plans

    @property
    def has_x_factors(self) -> bool:
        return any(terms.x_factors for terms in (self, *self.basis_changes))

    @property
    def is_joint(self) -> bool:
        return self.last_survivor or self.first_death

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
    def may_be_non_material(self) -> bool:
        """VM-01: whether it has a secondary guarantee that has a non-material form, or is said to."""
        return False

    @property
    def deficiency_basis(self) -> ValuationTable:
        return self.deficiency_table or self.valuation_table

    @property
    def extended_term_basis(self) -> ValuationTable:
        return self.extended_term_table or self.valuation_table.for_extended_term

    def only_under_model_830(self, terms: Settings, *keys: str, of_the_contract: bool = False) -> None:
        """Refuse keys that would go unused. A term `of_the_contract` would be missed under VM-20 too."""
        for key in (key for key in keys if key in terms.model_fields_set):
            if "model_830" not in self.bases:
                raise ValueError(f"{key} applies only under Model #830: remove it, or change reserve_basis")
            if of_the_contract and "vm20" in self.bases:
                raise ValueError(f"{key} is not modeled under VM-20: give those policies a plan of their own")


def _refuse(terms: Settings, keys: tuple[str, ...], why: str) -> None:
    for key in (key for key in keys if key in terms.model_fields_set):
        raise ValueError(f"{key} {why}: remove it")


class GradedBenefit(Settings):
    """In its first years, the policy pays back a multiple of the premiums in place of its face."""

    years: Annotated[int, Field(ge=1, le=10)]
    premium_multiple: Annotated[float, Field(ge=1, le=3)] = 1.0
    interest: Interest = 0.0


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
    current_premium_rates: PerThousand | None = None
    policy_fee: Annotated[Rate, rate(0, 1e9, tuple(KEY_NAMES))] = constant(0.0)
    modal_factors: dict[Mode, Annotated[float, Field(gt=0, le=_MOST_MODAL_LOAD)]] = {}
    modal_fees: dict[Mode, Annotated[float, Field(ge=0, le=1000)]] = {}
    death_benefits: PerThousand = constant(1000.0)
    graded_benefit: GradedBenefit | None = None
    nonforfeiture_interest: Interest | None = None
    exemption: Literal["yrt", "renewable_term", "juvenile"] | None = None
    level_premium: LevelPremium | None = None
    guaranteed_refunds: PerThousand | None = None
    reentry: Reentry | None = None

    @model_validator(mode="after")
    def _instalments_make_a_year(self) -> Self:
        for mode, factor in self.modal_factors.items():
            if not 0.99 <= factor * (a_year := INSTALMENTS_A_YEAR[mode]) <= _MOST_MODAL_LOAD:
                raise ValueError(
                    f"modal_factors.{mode} is {factor:g}: give one instalment as a share of the annual "
                    f"premium, which is {1 / a_year:.4g} with no loading"
                )
        return self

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
