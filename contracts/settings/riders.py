"""riders.toml: benefits that are added to a policy, other than term that is valued as a plan of its own."""

from typing import Annotated, Literal, Self

from pydantic import Field, RootModel, model_validator

from vm20.contracts.keys import LIFE_KEYS
from vm20.contracts.settings.base import PerThousand, Rate, Settings, Share, rate
from vm20.contracts.settings.plan_terms import Years
from vm20.contracts.settings.valuation_basis import ValuationInterest

TableId = Annotated[int, Field(ge=1)]


class RiderTerms(Settings):
    built_into: list[str] = []
    expiry_age: Years | None = None
    coverage_years: Years | None = None
    premium_rates: PerThousand | None = None
    claim_rates: Share | None = None
    soa_table: TableId | dict[Literal["F", "M"], TableId] | None = None
    projected_claim_rates: Share | None = None
    valuation_interest: ValuationInterest | None = None

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        (self.at_most_one if isinstance(self, TermRider) else self.exactly_one)("claim_rates", "soa_table")
        if self.projected_claim_rates and not self.goes_with_base:
            raise ValueError("projected_claim_rates need with_base = true: add that, or remove them")
        return self

    @property
    def goes_with_base(self) -> bool:
        """2.D: whether it is valued with a base policy that is under VM-20."""
        return True


class _Optional(RiderTerms):
    """A benefit that the Manual lets a company value either with the base policy or apart."""

    with_base: bool = False

    @property
    def goes_with_base(self) -> bool:
        return self.with_base


class Waiver(_Optional):
    kind: Literal["waiver"]
    termination_rates: Annotated[Rate, rate(0, 1, LIFE_KEYS)] | None = None
    benefit_to_age: Years | None = None
    waives: list[str] = []


class AccidentalDeath(_Optional):
    kind: Literal["accidental_death"]


class AcceleratedBenefit(RiderTerms):
    kind: Literal["accelerated_benefit"]
    claim_cost: Share


class TermRider(RiderTerms):
    kind: Literal["term_rider"]


Rider = Waiver | AccidentalDeath | AcceleratedBenefit | TermRider


class Riders(RootModel[dict[str, Annotated[Rider, Field(discriminator="kind")]]]):
    """Riders by their code."""

    root: dict[str, Annotated[Rider, Field(discriminator="kind")]] = {}
