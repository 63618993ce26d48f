"""treaties.toml: reinsurance ceded and assumed (Section 8)."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, RootModel, model_validator

from vm20.contracts.settings.base import Amount, PerThousand, Rate, Settings, constant, rate
from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.vocabulary import KINDS_WITH_A_DEPOSIT

Fraction = Annotated[float, Field(ge=0, le=1)]
Dollars = Annotated[float, Field(ge=0)]
_FOR_AG48 = ("grandfathered", "exempt_plans", "exempt_yrt", "ag48_segment", "ag48_table", "ag48_stochastic")


class Recapture(Settings):
    date: datetime.date | None = None
    after_years: Annotated[int, Field(ge=1)] | None = None
    fee: PerThousand = constant(0.0)

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.date is None and self.after_years is None:
            raise ValueError("give date, after_years or both")
        return self


class Treaty(Settings):
    kind: Literal["coinsurance", "modified_coinsurance", "funds_withheld", "yrt"]
    direction: Literal["ceded", "assumed"] = "ceded"
    plans: Annotated[list[str], Field(min_length=1)] | None = None
    issued_from: datetime.date | None = None
    issued_to: datetime.date | None = None
    share: Fraction | None = None
    retention: Dollars = 0.0
    limit: Dollars | None = None
    after: list[str] = []
    listed: bool = False
    allowances: Annotated[Rate, rate(0, 3)] = constant(0.0)
    allowance_per_policy: Amount = constant(0.0)
    full_allowances: bool = False
    guaranteed: bool | None = None
    premium_rates: PerThousand | None = None
    rate_multiples: Annotated[Rate, rate(0, 20)] = constant(1.0)
    premium_mode: Literal["annual", "monthly"] = "annual"
    deposit_interest: Annotated[float, Field(ge=0, le=0.25)] | None = None
    deposit_run_off: (
        Annotated[list[Annotated[float, Field(ge=0, le=100)]], Field(min_length=1, max_length=120)] | None
    ) = None
    recapture: Recapture | None = None
    qualifies: bool = True
    default_margin: Fraction = 0.0
    level_premium_years: Annotated[int, Field(ge=1, le=121)] | None = None
    secondary_guarantee_only: bool = False
    reinsurer: Annotated[str, Field(min_length=1)] | None = None
    reinsurer_status: Literal["authorized", "certified", "reciprocal", "unauthorized"] = "authorized"
    collateral_share: Fraction = 1.0
    ag48: bool | None = None
    grandfathered: bool = False
    exempt_plans: list[str] = []
    exempt_yrt: list[str] = []
    ag48_segment: str | None = None
    ag48_table: ValuationTable | None = None
    ag48_stochastic: bool = False

    @property
    def is_modeled(self) -> bool:
        """8.C.18 leaves YRT out of the projection unless its rates are guaranteed."""
        return self.guaranteed is not False and not self.secondary_guarantee_only

    @property
    def share_to_secure(self) -> float:
        """Model #785 2 and 3: the share of the credit for which the reinsurer must give security."""
        return {"unauthorized": 1.0, "certified": self.collateral_share}.get(self.reinsurer_status, 0.0)

    @property
    def has_deposit(self) -> bool:
        return self.kind in KINDS_WITH_A_DEPOSIT

    @model_validator(mode="after")
    def _terms_suit_the_treaty(self) -> Self:
        yrt, assumed = self.kind == "yrt", self.direction == "assumed"
        needed = {
            "plans": not self.listed,
            "share": not self.listed,
            "guaranteed": yrt,
            "premium_rates": yrt and self.guaranteed,
            "deposit_interest": self.deposit_run_off is not None,
            "deposit_run_off": self.deposit_interest is not None,
        }
        for key in (key for key, need in needed.items() if need and getattr(self, key) is None):
            raise ValueError(f"{key} is missing: add it")

        scope = ("plans", "issued_from", "issued_to", "share", "retention", "limit", "after")
        projected = ("premium_rates", "rate_multiples", "allowances", "allowance_per_policy", "recapture")
        idle: list[tuple[bool, str, tuple[str, ...]]] = [
            (self.listed, "cessions.csv gives the amounts", scope),
            (
                not yrt,
                "the treaty is not YRT",
                ("guaranteed", "premium_rates", "rate_multiples", "premium_mode"),
            ),
            (yrt, "the treaty is YRT", ("full_allowances",)),
            (
                yrt or self.kind == "modified_coinsurance",
                "no share of the reserve moves",
                ("secondary_guarantee_only",),
            ),
            (
                self.secondary_guarantee_only,
                "only a guarantee is ceded",
                (*projected, "full_allowances", "deposit_interest", "default_margin"),
            ),
            (self.reinsurer_status != "certified", "the reinsurer is not certified", ("collateral_share",)),
            (not self.ag48, "ag48 is not true", _FOR_AG48),
            (assumed and not self.is_modeled, "no rates are guaranteed", ("level_premium_years",)),
            (not self.is_modeled, "non-guaranteed YRT is not projected (8.C.18)", projected),
            (not self.has_deposit, "the treaty has no deposit", ("deposit_interest",)),
            (self.deposit_interest is not None, "a deposit has its own run-off", ("recapture",)),
            (self.full_allowances, "allowances are full", ("allowances", "allowance_per_policy")),
            (assumed, "the business is assumed", ("full_allowances", "qualifies", "after")),
            (assumed, "the business is assumed", ("secondary_guarantee_only", "reinsurer_status", "ag48")),
        ]
        for applies, why, keys in idle:
            for key in (key for key in keys if applies and key in self.model_fields_set):
                raise ValueError(f"{key} does not apply when {why}: remove it")
        if self.ag48_table and self.ag48_table.name != "2017 CSO":
            raise ValueError('AG 48 5A needs the 2017 CSO: give ag48_table name = "2017 CSO"')
        if self.issued_from and self.issued_to and self.issued_to < self.issued_from:
            raise ValueError("issued_to comes before issued_from: correct one")
        return self


class Treaties(RootModel[dict[str, Treaty]]):
    """Treaties by name."""
