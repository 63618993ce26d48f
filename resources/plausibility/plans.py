"""A plan's premiums, charges and values, and a treaty's rates, against its mortality and each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from vm20.contracts.keys import KEY_NAMES, LIFE
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.settings.treaties import Treaties, Treaty
from vm20.contracts.settings.universal_life import Charges, CumulativePremium
from vm20.engine.arrays import Floats, Ints
from vm20.resources.company.files import Files
from vm20.resources.plausibility.doubt import (
    DOLLARS_A_YEAR,
    PER_1000,
    PER_1000_A_MONTH,
    PER_1000_A_YEAR,
    Doubt,
    Place,
    Range,
)
from vm20.resources.plausibility.settings import place_of
from vm20.rules.products.product import Product
from vm20.rules.products.registry import product_of
from vm20.rules.small_tables import SmallTable, numbered

# Ratios are of present values, so that single, level and rising premiums are judged alike.
_INTEREST = 0.04
_OVERHEAD = 0.5  # a year per 1,000, beside which the claims of the young are next to nothing
_OLDEST_Q = 0.2  # beyond it, charges are often capped or stopped
_APART = 7.0  # of one life's ratio from the plan's median
_STEEP = 1.5  # a rise that ends a level period

_TERM_PREMIUMS = Range(0.12, 10, PER_1000_A_YEAR)
_PERMANENT_PREMIUMS = Range(0.3, 8, PER_1000_A_YEAR)
_GUARANTEE_PREMIUMS = Range(0.2, 30, PER_1000_A_YEAR)
_PLANNED_PREMIUMS = Range(0.15, 30, DOLLARS_A_YEAR)
_YRT_RATES = Range(0.1, 5, PER_1000_A_YEAR)
_COSTS_OF_INSURANCE = {
    "guaranteed": Range(0.2, 4.5, PER_1000_A_MONTH),
    "current": Range(0.1, 4, PER_1000_A_MONTH),
    "shadow": Range(0.07, 4, PER_1000_A_MONTH),
    "low_balance": Range(0.1, 8, PER_1000_A_MONTH),
}
_CASH_VALUES = Range(0.01, 3, PER_1000)
_DIVIDENDS = Range(0.004, 1.5, PER_1000_A_YEAR)
_REENTRY = Range(0.1, 8, PER_1000_A_YEAR)


class _Years:
    """A table of rates by cell and policy year, with its mortality and the discount to each year's start."""

    def __init__(self, rates: SmallTable, mortality: SmallTable) -> None:
        rates = rates.take(numbered(rates[key] for key in (*KEY_NAMES, "policy_year"))[1])
        rows = _matching(rates, mortality, [*LIFE, "policy_year"])
        self.table = rates.assign(q=mortality["q"][rows], discount=mortality["discount"][rows]).take(
            rows >= 0
        )
        self._first = self["policy_year"] == 1
        self.cell = np.cumsum(self._first) - 1

    def __getitem__(self, column: str) -> Floats:
        return np.asarray(self.table[column], np.float64)

    def value(self, amounts: Floats) -> Floats:
        """Of each cell, at issue."""
        return np.asarray(np.bincount(self.cell, amounts * self["discount"], self._first.sum()), np.float64)

    def so_far(self, amounts: Floats) -> Floats:
        return np.asarray(pd.Series(amounts).groupby(self.cell).cumsum(), np.float64)

    def ratio(self, amounts: Floats, others: Floats) -> Floats:
        below = self.value(others)
        return self.value(amounts) / np.where(below > 0, below, np.nan)

    def doubts(self, usual: Range, place: Place, measure: str, of_cells: Floats) -> list[Doubt]:
        if not any(usual.doubts(place, measure, of_cells)):  # only a doubt needs the cells' names
            return []
        lives = pd.MultiIndex.from_frame(self.table.take(self._first).frame()[LIFE])
        return list(usual.doubts(place, measure, pd.Series(of_cells, lives)))

    def doubts_of_lives(self, usual: Range, place: Place, measure: str, ratios: Floats) -> list[Doubt]:
        """The plan's ratio; or if that is usual, any one life's, as when one column of a table is wrong."""
        if doubts := self.doubts(usual, place, measure, ratios):
            return doubts
        middle = _median(ratios[ratios > 0])
        apart = Range(max(middle / _APART, usual.low / 4), middle * _APART, usual.unit, "each")
        return self.doubts(apart, place, measure, ratios)


def _matching(table: SmallTable, other: SmallTable, keys: Sequence[str]) -> Ints:
    """For each row of `table`, the row of `other` that has the same keys, or -1."""
    sets, first_rows = numbered(np.concatenate([other[key], table[key]]) for key in keys)
    rows = first_rows[sets[len(other) :]]
    return np.where(rows < len(other), rows, -1)


def _median(values: Floats) -> float:
    return float(np.median(given)) if len(given := values[~np.isnan(values)]) else np.nan


@dataclass
class PlanInForce:
    """Each table has only this plan's rows."""

    files: Files
    code: str
    plan: Plan
    policies: SmallTable
    mortality: SmallTable
    rates: SmallTable
    charges: SmallTable
    low_balance_charges: SmallTable

    def doubts(self) -> Iterator[Doubt]:
        product = product_of(self.plan)
        return self._fund_charges(product) if product.has_fund else self._fixed_premiums(product)

    def treaty_doubts(
        self, files: Files, treaties: Mapping[str, Treaty], rates: SmallTable
    ) -> Iterator[Doubt]:
        for name in sorted(set(rates["treaty"][rates["premium_rate"] != 0])):
            years = _Years(rates.take(rates["treaty"] == name), self._discounted)
            charged = (years["premium_rate"] > 0) & (years["q"] < _OLDEST_Q)
            ratios = years.ratio(years["premium_rate"] * charged, 1000 * years["q"] * charged)
            place = place_of(files, Treaties, f"{name}.premium_rates", treaties[name].premium_rates)
            usual = _YRT_RATES._replace(low=0.002) if self.plan.last_survivor else _YRT_RATES
            yield from years.doubts_of_lives(
                usual, place, "the YRT rate, with its multiple, over valuation mortality", ratios
            )

    @cached_property
    def _discounted(self) -> SmallTable:
        table = self.mortality.take(numbered(self.mortality[key] for key in (*LIFE, "policy_year"))[1])
        first = table["policy_year"] == 1
        stays = np.where(first, 1.0, np.roll((1 - table["q"]) / (1 + _INTEREST), 1))
        return table.assign(discount=pd.Series(stays).groupby(np.cumsum(first)).cumprod().to_numpy())

    def _place(self, key: str, rate: object) -> Place:
        return place_of(self.files, Plans, f"{self.code}.{key}", rate)

    def _fixed_premiums(self, product: Product[Plan]) -> Iterator[Doubt]:
        plan, settings = self.plan, product.rate_settings()
        years = _Years(self.rates, self._discounted)
        premiums, is_last = years["premium_rate"], np.diff(years.cell, append=-1) != 0
        # Per 1,000 of the greatest benefit, so that a slip in death_benefits is not laid on the premiums.
        benefits = years["death_benefit"] / years["death_benefit"].max() * 1000
        costs, place = (
            years["q"] * benefits + _OVERHEAD,
            self._place("premium_rates", settings["premium_rate"]),
        )
        if not product.is_permanent:
            # The years after a level period are priced far higher, and would hide a slip.
            steep = (premiums > _STEEP * np.roll(premiums, 1)) & (years["policy_year"] > 5)
            level = years.so_far(steep.astype(float)) == 0
            ratios = years.ratio(premiums * level, costs * level)
            usual = _TERM_PREMIUMS._replace(low=0.002) if plan.last_survivor else _TERM_PREMIUMS
        else:
            ratios = years.ratio(premiums, costs + is_last * benefits * (1 - years["q"]))
            usual = _PERMANENT_PREMIUMS._replace(low=0.15) if plan.last_survivor else _PERMANENT_PREMIUMS
        if doubts := years.doubts_of_lives(usual, place, "the premium over the cost of the benefits", ratios):
            yield from doubts
            return
        if settings["cash_value"]:
            paid = years.so_far(premiums * years["discount"])
            shares = years["cash_value"] * years["discount"] / np.where(paid > 0, paid, np.nan)
            largest = np.fmax.reduceat(shares, np.flatnonzero(years["policy_year"] == 1))
            place = self._place("cash_values", settings["cash_value"])
            measure = "the cash value over the premiums paid"
            yield from years.doubts(_CASH_VALUES, place, measure, largest)
            if product.is_permanent and _median(largest) >= _CASH_VALUES.low:
                yield from years.doubts(_CASH_VALUES._replace(of="each"), place, measure, largest)
        if product.dividends:
            place = self._place("dividends.scale", product.dividends.scale)
            ratios = years.ratio(years["dividend"], premiums)
            yield from years.doubts(_DIVIDENDS, place, "the dividend over the premium", ratios)
        if settings["reentry_rate"]:
            own = years["reentry_rate"] != premiums
            ratios = years.ratio(years["reentry_rate"] * own, costs * own)
            place = self._place("reentry.premium_rates", settings["reentry_rate"])
            yield from years.doubts(_REENTRY, place, "the premium over the cost of the benefits", ratios)

    def _fund_charges(self, product: Product[Plan]) -> Iterator[Doubt]:
        second_sets = product.low_balance_scales()
        for name, (terms, guarantee) in product.charge_scales().items():
            key, kind = ("secondary_guarantees", "shadow") if guarantee else (name, name)
            yield from self._scale(key, name, terms, self.charges, kind)
            if second := second_sets.get(name):
                yield from self._scale(
                    f"{key}.low_balance", name, second.terms, self.low_balance_charges, "low_balance"
                )

    def _scale(
        self, key: str, scale: str, terms: Charges | CumulativePremium, table: SmallTable, kind: str
    ) -> Iterator[Doubt]:
        if not len(own := table.take(table["scale"] == scale)):
            return
        years = _Years(own, self._discounted)
        claims = 1000 * years["q"]
        if isinstance(terms, CumulativePremium):
            ratios = years.ratio(12 * years["monthly_per_1000"], claims + _OVERHEAD)
            place = self._place(f"{key}.premium_rates", terms.premium_rates)
            yield from years.doubts_of_lives(
                _GUARANTEE_PREMIUMS, place, "the premium over the cost of the benefits", ratios
            )
            return
        charged = (years["coi_rate"] > 0) & (years["q"] < _OLDEST_Q)
        ratios = years.ratio(12 * years["coi_rate"] * charged, claims * charged)
        place, measure = (
            self._place(f"{key}.coi_rates", terms.coi_rates),
            "a year's cost of insurance over valuation mortality",
        )
        yield from years.doubts_of_lives(_COSTS_OF_INSURANCE[kind], place, measure, ratios)

    def planned_premium_doubts(self, place: Place) -> Iterator[Doubt]:
        table, policies = self._discounted, self.policies
        life, first_rows = numbered(table[key] for key in LIFE)
        amounts = pd.DataFrame(np.column_stack([table["q"] * table["discount"], table["discount"]]))
        claims, years = amounts.groupby(life).sum().to_numpy().T
        level = np.append(claims / years, np.nan)[_matching(policies, table.take(first_rows), LIFE)]
        with np.errstate(all="ignore"):
            ratios = policies["planned_premium"] / policies["face_amount"] / level
        measure = f"on plan {self.code}, planned_premium over a net level premium"
        yield from _PLANNED_PREMIUMS.doubts(place, measure, ratios)
