"""market.toml and balances.toml: what stands on the valuation date."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import Settings, TablePath
from vm20.contracts.vocabulary import TENOR_YEARS


class Market(Settings):
    treasury: dict[str, Annotated[float, Field(ge=-0.05, le=0.25)]] = {}
    treasury_file: TablePath | None = None
    mean_reversion_point: Annotated[float, Field(gt=0, le=0.25)] | None = None
    treasury_history: TablePath | None = None

    @field_validator("treasury")
    @classmethod
    def _whole_curve(cls, curve: dict[str, float]) -> dict[str, float]:
        for tenor in curve.keys() - TENOR_YEARS.keys():
            raise ValueError(f"{tenor!r} is not a tenor of the model: {choose_from(tenor, TENOR_YEARS)}")
        if missing := [tenor for tenor in TENOR_YEARS if tenor not in curve]:
            raise ValueError(f"add the rate for {', '.join(missing)}")
        return curve

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        if bool(self.treasury) == bool(self.treasury_file):
            raise ValueError("give the Treasury curve once: as a [treasury] section, or as treasury_file")
        return self

    @model_validator(mode="after")
    def _one_mean_reversion_point(self) -> Self:
        self.at_most_one("mean_reversion_point", "treasury_history")
        return self


class GroupBalances(Settings):
    pimr: float = 0.0
    non_admitted_pimr: Annotated[float, Field(le=0)] = 0.0
    additional_sr: Annotated[float, Field(ge=0)] = 0.0
    additional_reserve: Annotated[float, Field(ge=0)] = 0.0
    dividend_liability: Annotated[float, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _a_part_of_the_pimr(self) -> Self:
        if self.non_admitted_pimr < min(self.pimr, 0):
            raise ValueError("non_admitted_pimr is a part of a negative pimr: give the whole balance as pimr")
        return self


class TreatyBalances(Settings):
    deposit: Annotated[float, Field(ge=0)] | None = None
    trust: Annotated[float, Field(ge=0)] = 0.0
    letters_of_credit: Annotated[float, Field(ge=0)] = 0.0
    primary_security: Annotated[float, Field(ge=0)] | None = None
    other_security: Annotated[float, Field(ge=0)] | None = None

    @property
    def security(self) -> tuple[float, float]:
        """AG 48 4F, 4G: primary and other. Unless stated, they follow from the kinds held."""
        by_kind = (self.deposit or 0.0) + self.trust
        primary = by_kind if self.primary_security is None else self.primary_security
        rest = self.letters_of_credit + max(by_kind - primary, 0.0)
        return primary, rest if self.other_security is None else self.other_security

    @property
    def leaves_out_the_deposit(self) -> bool:
        return self.deposit is None and self.primary_security is None

    @model_validator(mode="after")
    def _kinds_are_within_the_security(self) -> Self:
        if sum(self.security) < self.trust + self.letters_of_credit - 0.005:
            raise ValueError(
                "primary_security and other_security add up to less than the collateral: correct one"
            )
        return self


class Balances(Settings):
    groups: dict[str, GroupBalances] = {}
    treaties: dict[str, TreatyBalances] = {}
    adequacy_reserve: Annotated[float, Field(ge=0)] | None = None
    reinsurer_reserves: dict[str, Annotated[float, Field(ge=0)]] = {}
