"""company.toml: the company's elections, risk classes and groups."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from vm20.contracts.settings.base import Settings
from vm20.contracts.settings.exemption import Exemption, GuaranteeTest
from vm20.contracts.settings.phase_in import PhaseIn
from vm20.contracts.spelling import folded

Name = Annotated[str, Field(min_length=1)]
Year = Annotated[int, Field(ge=2016, le=2200)]
Dollars = Annotated[float, Field(ge=0)]


def _as_year(value: object) -> object:
    return int(value) if isinstance(value, str) and value.isdecimal() else value


class RiskClass(Settings):
    smoker: bool
    cso_class: Literal["super_preferred", "preferred", "standard"] = "standard"

    @model_validator(mode="after")
    def _has_a_table(self) -> Self:
        if self.smoker and self.cso_class == "super_preferred":
            raise ValueError("the CSO has no super preferred smokers: use 'preferred' or 'standard'")
        return self


class EarlierPass(Settings):
    """6.A.1.a.iii: a pass by another method, and the actuary's statement that the risks have not changed."""

    method: Literal["ratio_test", "demonstration"]
    date: datetime.date
    statement: str

    @field_validator("statement")
    @classmethod
    def _says_something(cls, statement: str) -> str:
        if not statement.strip():
            raise ValueError("say why the interest rate and asset return risks have not materially changed")
        return statement


class Group(Settings):
    segment: Name | None = None
    sr_subgroup: Name | None = None
    stochastic_exclusion: Literal["none", "ratio_test", "demonstration", "certification"] = "none"
    stochastic_exclusion_year: Year | None = None
    earlier_pass: EarlierPass | None = None
    deterministic_exclusion: Literal["none", "net_premium_test", "certification"] = "none"
    deterministic_exclusion_year: Year | None = None
    other_method_failed: bool = False
    all_converted: bool = False
    future_hedging: Literal["none", "material", "immaterial"] = "none"

    @model_validator(mode="after")
    def _years_go_with_their_tests(self) -> Self:
        self.at_most_one("stochastic_exclusion_year", "earlier_pass")
        if self.earlier_pass and self.stochastic_exclusion != "certification":
            raise ValueError(
                'earlier_pass is for stochastic_exclusion = "certification": set that, or remove it'
            )
        for key in ("stochastic_exclusion", "deterministic_exclusion"):
            test, year = getattr(self, key), getattr(self, f"{key}_year")
            is_dated = year is not None or (key == "stochastic_exclusion" and self.earlier_pass is not None)
            if test == "certification" and not is_dated:
                raise ValueError(f"a certification lasts three years: give its year as {key}_year")
            if year and test not in ("certification", "demonstration"):
                raise ValueError(f"{key}_year has no effect on {test!r}: remove it")
        return self


class Ag38(Settings):
    section_8d: Literal["primary", "alternative", "exempt"] = "primary"
    other_permanent_face: Dollars = 0.0
    a_rated_yields: dict[
        Annotated[str, Field(pattern=r"^\d{4}$")], Annotated[float, Field(gt=0, le=0.2)]
    ] = {}
    adequacy_scenarios: Annotated[list[Annotated[int, Field(ge=1, le=16)]], Field(min_length=1)] = list(
        range(1, 17)
    )
    adequacy_margins: bool = True


class Company(Settings):
    name: str
    synthetic: bool = False
    valuation_manual: Annotated[Literal[2024, 2026], BeforeValidator(_as_year)] | None = None
    age_basis: Literal["ANB", "ALB"]
    npr_method: Literal["mean", "mid_terminal", "exact"] = "mean"
    cost_of_insurance_floor: Literal["paid_to_date", "half_year"] = "paid_to_date"
    hold_unusual_cash_values: bool = True
    dr_method: Literal["A", "B"] = "A"
    shared_segment_rates: Literal["segment", "category"] = "segment"
    formula_method: Literal["mean", "mid_terminal"] = "mean"
    ag38: Ag38 = Ag38()
    risk_classes: Annotated[dict[str, RiskClass], Field(min_length=1)]
    groups: dict[str, Group] = {}
    companywide_exemption: Exemption | None = None
    guarantee_test: GuaranteeTest = GuaranteeTest()
    set_aside_rejected_rows: bool = False
    confirmed_units: list[Name] = []
    phase_in: PhaseIn | None = None

    @field_validator("risk_classes")
    @classmethod
    def _distinct(cls, classes: dict[str, RiskClass]) -> dict[str, RiskClass]:
        """A rate table's classes match whatever their case, so one could get the other's rates."""
        seen: dict[str, str] = {}
        for name in classes:
            if (other := seen.setdefault(folded(name), name)) != name:
                raise ValueError(f"{other!r} and {name!r} differ only in letter case or spacing: rename one")
        return classes

    @property
    def segments(self) -> dict[str, str]:
        """Each group's model segment."""
        return {name: group.segment or name for name, group in self.groups.items()}

    @property
    def subgroups(self) -> dict[str, str]:
        """The subgroup in which each group's SR is computed (5.A)."""
        return {name: group.sr_subgroup or name for name, group in self.groups.items()}
