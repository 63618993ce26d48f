"""company.toml: the company's elections, risk classes and groups."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from vm20.contracts.settings.base import Settings


class RiskClass(Settings):
    smoker: bool
    cso_class: Literal["super_preferred", "preferred", "standard"] = "standard"

    @model_validator(mode="after")
    def _has_a_table(self) -> Self:
        if self.smoker and self.cso_class == "super_preferred":
            raise ValueError("the CSO has no super preferred smokers: use 'preferred' or 'standard'")
        return self


class Group(Settings):
    segment: Annotated[str, Field(min_length=1)] | None = None
    stochastic_exclusion: Literal["none", "ratio_test"] = "none"
    deterministic_exclusion: str = "none"

    @field_validator("deterministic_exclusion")
    @classmethod
    def _not_for_term(cls, test: str) -> str:
        if test != "none":
            raise ValueError("only term is valued, and 6.B.1.b bars it from this exclusion: use 'none'")
        return test


class Company(Settings):
    name: str
    synthetic: bool = False
    age_basis: Literal["ANB", "ALB"]
    npr_method: Literal["mean", "mid_terminal", "exact"] = "mean"
    cost_of_insurance_floor: Literal["paid_to_date", "half_year"] = "paid_to_date"
    dr_method: Literal["A", "B"] = "A"
    risk_classes: Annotated[dict[str, RiskClass], Field(min_length=1)]
    groups: dict[str, Group] = {}

    @property
    def segments(self) -> dict[str, str]:
        """Each group's model segment."""
        return {name: group.segment or name for name, group in self.groups.items()}
