"""Following policies along the DR's scenario, once its assets are known (4.A, 7.C.3)."""

from collections.abc import Iterator

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.liabilities.assumptions import projection_months
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.group import InForce, Running, SensitiveBlock
from vm20.engine.rates import monthly_interest
from vm20.engine.reserves.projection import compounded_yields
from vm20.engine.scenarios.economy import Economy


def yearly_book_yields(income: Floats, invested: Floats, naer: Floats) -> Floats:
    """`book_yield` of each projection year, from the months of a path that has been stored."""
    return compounded_yields(*(each.reshape(-1, 12) for each in (income, invested, monthly_interest(naer))))


def _years_of(
    block: SensitiveBlock, economy: Economy, book_yields: Floats
) -> Iterator[tuple[Floats, Running]]:
    running = Running(block, economy, detailed=True)
    for year in range(-(-projection_months(block.policies, block.dates) // 12)):
        earned = book_yields.take([year - 1], mode="clip") if year and len(book_yields) else None
        yield running.next_year(year, earned)[..., 0].copy(), running


def follow(block: SensitiveBlock, economy: Economy, book_yields: Floats) -> Iterator[InForce]:
    """The policies at the end of each year, on one scenario.

    With no `book_yields`, as for a segment that has no DR, the current credited and dividend rates go on.
    """
    return (running.in_force() for _, running in _years_of(block, economy, book_yields))


def follow_to_the_end(block: SensitiveBlock, economy: Economy, book_yields: Floats) -> tuple[Floats, InForce]:
    """The same policies' flows by [month, column], and how they stand once all have ended."""
    flows, running = zip(*_years_of(block, economy, book_yields), strict=True)
    return np.concatenate(flows), running[-1].in_force()


def remaining_values(flows: CashFlows, discount_factors: Floats) -> Floats:
    """4.A at the end of each projection year from 1: the value of later net outflows, with what is held."""
    months = len(flows.premiums)
    factors = discount_factors[: months + 1]
    later = -np.cumsum((factors[:-1] * flows.net_at_start + factors[1:] * flows.net_at_end)[::-1])[::-1]
    ends = np.arange(12, months, 12)
    values: Floats = later[ends] / factors[ends] + (flows.loans + flows.separate_account)[ends - 1]
    return np.append(values, 0.0)
