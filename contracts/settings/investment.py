"""assumptions/investment.toml: the investment strategy (7.E), and how holdings behave (7.F, 9.F.10)."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from vm20.contracts.asset_kinds import ASSET_KINDS
from vm20.contracts.goes_layout import ALL_FUNDS
from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import FundMapping, Settings, check_shares

Bps = Annotated[float, Field(ge=0, le=1000)]
BorrowingLimit = Annotated[float, Field(ge=0, le=0.5)]
Speed = Annotated[float, Field(ge=0, le=0.9)]


class NewBond(Settings):
    years: Annotated[int, Field(ge=1, le=30)]
    pbr_rating: Annotated[int, Field(ge=1, le=21)]
    share: Annotated[float, Field(gt=0, le=1)]


def _shares_add_up(bonds: list[NewBond]) -> list[NewBond]:
    check_shares(sum(bond.share for bond in bonds))
    return bonds


Reinvestment = Annotated[list[NewBond], AfterValidator(_shares_add_up)]


class Prepayments(Settings):
    base_cpr: Speed
    sensitivity: Annotated[float, Field(ge=0, le=20)]
    mortgage_spread_bps: Bps
    least_cpr: Speed = 0.0
    most_cpr: Speed = 0.6

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.least_cpr <= self.base_cpr <= self.most_cpr:
            raise ValueError("keep base_cpr between least_cpr and most_cpr")
        return self


class ProxyFund(Settings):
    mapping: FundMapping
    income_yield: Annotated[float, Field(ge=0, le=0.2)] = 0.0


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
    borrow_against_equities: bool = True
    keep_excess_spread: bool = False
    segments: dict[str, SegmentInvestment] = {}
    expense_bps_by_kind: dict[str, Bps] = {}
    call_threshold: Annotated[float, Field(ge=0, le=0.2)] = 0.0
    prepayments: Prepayments | None = None
    proxy_funds: dict[str, ProxyFund] = {}

    @field_validator("expense_bps_by_kind")
    @classmethod
    def _known_kinds(cls, expenses: dict[str, float]) -> dict[str, float]:
        for kind in expenses.keys() - ASSET_KINDS.keys():
            raise ValueError(f"{kind!r} is not a kind of holding: {choose_from(kind, ASSET_KINDS)}")
        return expenses

    @property
    def proxies(self) -> dict[str, ProxyFund]:
        """The company's own, and each prescribed fund as a proxy for itself."""
        return {fund: ProxyFund(mapping={fund: 1.0}) for fund in ALL_FUNDS} | self.proxy_funds

    def of_segment(self, segment: str) -> "Investment":
        own = self.segments.get(segment, SegmentInvestment())
        return self.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
