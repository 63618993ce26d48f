"""A fund's charges for the policies that have it, year by year (3.B.1, 3.B.5)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import Rate, constant
from vm20.contracts.settings.universal_life import Charges, CumulativePremium, Guarantee
from vm20.engine.arrays import Floats
from vm20.rules.policies.plan_rates import LookedUp, lives_of, look_up, years_until
from vm20.rules.rates import RateTables
from vm20.rules.small_tables import SmallTable, numbered


class ChargeScale(NamedTuple):
    """One set of a fund's charges, and the guarantee that it belongs to, if any."""

    terms: Charges | CumulativePremium
    guarantee: Guarantee | None = None


def look_up_charges(
    files: RateTables, policies: pd.DataFrame, scales: Mapping[str, ChargeScale]
) -> Iterator[LookedUp]:
    """Give the columns of `fund_charges`, for each scale that one of these policies has."""
    lives = lives_of(policies) if scales else SmallTable({})
    for name, scale in scales.items():
        yield from _scale(files, lives, policies, name, scale.terms, scale.guarantee)


def _scale(
    files: RateTables,
    lives: SmallTable,
    policies: pd.DataFrame,
    name: str,
    scale: Charges | CumulativePremium,
    period: Guarantee | None,
) -> Iterator[LookedUp]:
    """Yield nothing if the guarantee's period had ended by every issue age."""
    ends = lives["coverage_years"]
    if period:
        ends = np.minimum(ends, years_until(lives["issue_age"], period.years, period.to_age)[lives["place"]])
    lives = lives.assign(coverage_years=ends, ends=ends * lives["is_first"]).take(ends[lives["place"]] > 0)
    if not len(lives):
        return
    found = look_up(files, lives, policies, _charges(scale), "ends")
    years = found.years
    shorter = np.isin(years["attained_age"] + 1, list(period.also_test_to_ages if period else []))
    shorter |= bool(period and period.test_every_period)
    years["ends_period"] = (years["policy_year"] == years["ends"]) | (
        shorter & (years["policy_year"] < years["ends"])
    )
    years["scale"] = name
    if isinstance(scale, CumulativePremium):
        years["monthly_per_1000"] = years["monthly_per_1000"] / 12
    if "premium_limit" not in years:
        years["premium_limit"] = np.nan
    yield found


CHARGES = ("premium_load", "monthly_fee", "monthly_per_1000", "coi_rate")


def above_the_guarantee(guaranteed: LookedUp, current: LookedUp) -> list[str]:
    """Name the charges that are higher on the current scale, for some life and year (7.C.2.a)."""
    # Each scale has its own bands.
    _, unlike = numbered([guaranteed.lives["cell"], current.lives["cell"]])

    def by_life_and_year(scale: LookedUp, charge: str) -> Floats:
        years = scale.years
        grid = np.full((years["cell"].max() + 1, years["policy_year"].max() + 1), np.nan)
        grid[years["cell"], years["policy_year"]] = years[charge]
        rates: Floats = grid[scale.lives["cell"][unlike]]
        return rates

    return [
        charge
        for charge in CHARGES
        if (by_life_and_year(current, charge) > by_life_and_year(guaranteed, charge) + 1e-9).any()
    ]


def rates_of_scales(scales: Mapping[str, ChargeScale]) -> list[Rate | None]:
    return [rate for terms, _ in scales.values() for rate in _charges(terms).values()]


def _charges(scale: Charges | CumulativePremium) -> dict[str, Rate | None]:
    interest = getattr(scale, "interest")  # noqa: B009  (a number on some scales, and by year on others)
    shared = {
        "interest": interest if isinstance(interest, Rate) else constant(interest),
        "premium_limit": scale.premium_limit if isinstance(scale, Guarantee) else None,
    }
    if isinstance(scale, CumulativePremium):
        nothing, fee = constant(0.0), constant(scale.policy_fee / 12)
        return {
            **shared,
            "premium_load": nothing,
            "monthly_fee": fee,
            "monthly_per_1000": scale.premium_rates,
            "coi_rate": nothing,
        }
    charges = {key: getattr(scale, key) for key in ("premium_load", "monthly_fee", "monthly_per_1000")}
    return {**shared, **charges, "coi_rate": scale.coi_rates}
