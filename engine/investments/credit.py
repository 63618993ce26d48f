"""Prescribed default costs (9.F.1, 9.F.6) and spreads (9.F.8), in basis points."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vm20.engine.arrays import Floats, Ints
from vm20.engine.compiled import formula
from vm20.engine.rates import BPS, round_half_up

CURRENT_WEIGHT = np.array([1, 2 / 3, 1 / 3, 0])
"""By projection year: how much of today's conditions is left (9.F.1.b, 9.F.1.c, 9.F.8.c)."""

LONGEST_WAL = 30
_LONGEST_DEFAULT_WAL = 10  # Appendix 2.B.8
_THRESHOLD_RATING = 9
_THRESHOLD_EXPENSE_BPS = 10.0

Table = Callable[[Ints, Ints], Floats]
"""Basis points for each pair of PBR credit rating and whole WAL."""


class NaicTables(NamedTuple):
    default_costs: Table
    current_spreads: Table
    long_term_spreads: Table


def table_wal(wal: Floats, longest: int = LONGEST_WAL) -> Ints:
    """9.F.2.c: the nearest WAL that a table has."""
    return np.clip(round_half_up(wal), 1, longest)


def graded(current: Floats, long_term: Floats | float = 0.0) -> Floats:
    """9.F.8.c: from current to long-term in yearly steps, by [..., projection year - 1]."""
    weighted: Floats = np.multiply.outer(current, CURRENT_WEIGHT)
    weighted += np.multiply.outer(long_term, 1 - CURRENT_WEIGHT)
    return weighted


@formula
def grading_year(month: int) -> int:
    """The place in a graded table of the month that starts `month` months from now."""
    return min(month // 12, len(CURRENT_WEIGHT) - 1)


@formula
def sale_spread(own: float, long_term: Floats, month: int, life: float) -> float:
    """7.E.2: a starting asset's spread, graded to the long-term one by WAL for its `life` in months."""
    benchmark = long_term[min(max(int((life + 6 + 1e-6) / 12), 1), LONGEST_WAL)]
    return float(benchmark + CURRENT_WEIGHT[grading_year(month)] * (own - benchmark))


def baseline_default_cost(tables: NaicTables, rating: Ints, wal: Floats) -> Floats:
    """9.F.1.a."""
    return tables.default_costs(rating, table_wal(wal, _LONGEST_DEFAULT_WAL))


def spread_related_factor(tables: NaicTables, rating: Ints, wal: Floats) -> Floats:
    """9.F.1.b, in year one."""
    widening = tables.current_spreads(rating, table_wal(wal)) - tables.long_term_spreads(
        rating, table_wal(wal)
    )
    baseline = baseline_default_cost(tables, rating, wal)
    return np.clip(0.25 * widening, -baseline, 2 * baseline)


def net_spread(tables: NaicTables, rating: Ints, wal: Floats, oas: Floats, expense: Floats | float) -> Floats:
    """9.F.1.c.i."""
    return (
        oas
        - baseline_default_cost(tables, rating, wal)
        - spread_related_factor(tables, rating, wal)
        - expense
    )


class NetSpreadAdjustment(NamedTuple):
    """The steps of 9.F.1.c, in year one. Without any asset to compare, only the adjustment is known."""

    net_spread_bps: float = np.nan
    wal: float = np.nan
    threshold_spread_bps: float = np.nan
    threshold_net_spread_bps: float = np.nan
    adjustment_bps: float = 0.0


def maximum_net_spread_adjustment(
    tables: NaicTables, rating: Ints, wal: Floats, oas: Floats, book_value: Floats, expense: Floats
) -> NetSpreadAdjustment:
    """9.F.1.c, for one segment. An asset with no OAS is left out, as 9.F.2 allows."""
    priced = np.isfinite(oas)
    if not priced.any():
        return NetSpreadAdjustment()
    rating, wal, oas, book_value = rating[priced], wal[priced], oas[priced], book_value[priced]
    segment = np.average(
        net_spread(tables, rating, wal, oas, expense[priced]), weights=book_value * np.minimum(wal, 3)
    )
    threshold_rating = np.array([_THRESHOLD_RATING])
    threshold_wal = np.array([np.average(wal, weights=book_value)])
    threshold_oas = tables.current_spreads(threshold_rating, table_wal(threshold_wal))
    [threshold] = net_spread(tables, threshold_rating, threshold_wal, threshold_oas, _THRESHOLD_EXPENSE_BPS)
    return NetSpreadAdjustment(
        float(segment), threshold_wal[0], threshold_oas[0], threshold, max(segment - threshold, 0.0)
    )


def undesignated_yield_limit(treasury_at_purchase: Floats, expense: Floats) -> Floats:
    """9.F.5, as a decimal: the gross yield that nets 104% of the Treasury rate at purchase, plus 25 bps."""
    return 1.04 * treasury_at_purchase + (25 + expense) * BPS


def undesignated_default_cost(book_yield: Floats, treasury_at_purchase: Floats, expense: Floats) -> Floats:
    """9.F.5: whatever an asset yields above its limit."""
    return np.maximum((book_yield - undesignated_yield_limit(treasury_at_purchase, expense)) / BPS, 0.0)


def reinvestment_default_costs(tables: NaicTables, rating: Ints, wal: Floats) -> Floats:
    """9.F.6, by [bond, projection year - 1]."""
    return baseline_default_cost(tables, rating, wal)[:, None] + graded(
        spread_related_factor(tables, rating, wal)
    )
