"""market.toml, balances.toml, and the scenario and investment assumptions."""

from math import isclose, sqrt
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import Settings, TablePath
from vm20.contracts.vocabulary import TENOR_YEARS

Yield = Annotated[float, Field(ge=0, le=0.25)]
Bps = Annotated[float, Field(ge=0, le=1000)]
BorrowingLimit = Annotated[float, Field(ge=0, le=0.5)]


class Market(Settings):
    treasury: dict[str, Yield]
    mean_reversion_point: Annotated[Yield, Field(gt=0)] | None = None
    treasury_history: TablePath | None = None

    @field_validator("treasury")
    @classmethod
    def _whole_curve(cls, curve: dict[str, float]) -> dict[str, float]:
        for tenor in curve.keys() - TENOR_YEARS.keys():
            raise ValueError(f"{tenor!r} is not a tenor of the model: {choose_from(tenor, TENOR_YEARS)}")
        if missing := [tenor for tenor in TENOR_YEARS if tenor not in curve]:
            raise ValueError(f"add the rate for {', '.join(missing)}")
        if curve["20y"] < 0.002:
            raise ValueError(f"a 20y rate of {curve['20y']:g} is too low for the model (0.045 is 4.5%)")
        return curve

    @model_validator(mode="after")
    def _one_mean_reversion_point(self) -> Self:
        self.exactly_one("mean_reversion_point", "treasury_history")
        return self


class Scenarios(Settings):
    count: Annotated[int, Field(ge=1, le=10_000)] = 1000
    seed: Annotated[int, Field(ge=0)] = 1
    years: Annotated[int, Field(ge=30, le=125)] = 100
    spread_shock_ratio: Annotated[float, Field(ge=-5, le=0)] = -1.0
    inverted_curve_shock: Annotated[float, Field(ge=0, le=5)] = 2 / sqrt(24)
    volatile_equity_shock: Annotated[float, Field(ge=0, le=5)] = 1 / sqrt(12)
    test_equity_return: Yield | None = None


class NewBond(Settings):
    years: Annotated[int, Field(ge=1, le=30)]
    pbr_rating: Annotated[int, Field(ge=1, le=21)]
    share: Annotated[float, Field(gt=0, le=1)]


def _shares_add_up(bonds: list[NewBond]) -> list[NewBond]:
    total = sum(bond.share for bond in bonds)
    if not isclose(total, 1, abs_tol=1e-6):
        raise ValueError(f"the shares add up to {total:g}: make them add up to 1")
    return bonds


Reinvestment = Annotated[list[NewBond], AfterValidator(_shares_add_up)]


class SegmentInvestment(Settings):
    expense_bps: Bps | None = None
    reinvestment: Reinvestment | None = None
    borrowing_limit: BorrowingLimit | None = None
    borrowing_spread_bps: Bps | None = None


class Investment(Settings):
    expense_bps: Bps
    reinvestment: Reinvestment
    borrowing_limit: BorrowingLimit = 0.0
    borrowing_spread_bps: Bps = 0.0
    segments: dict[str, SegmentInvestment] = {}

    def of_segment(self, segment: str) -> "Investment":
        own = self.segments.get(segment, SegmentInvestment())
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})


class GroupBalances(Settings):
    pimr: float = 0.0
    additional_sr: Annotated[float, Field(ge=0)] = 0.0
    dividend_liability: Annotated[float, Field(ge=0)] = 0.0

    @property
    def deductions(self) -> float:
        """What comes off a modeled reserve as its last step (7.D.7, 7.C.6.b)."""
        return self.pimr + self.dividend_liability


class Balances(Settings):
    groups: dict[str, GroupBalances] = {}
