"""The statutory income of a period, and what the distributable earnings are worth."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.results.forecast import BALANCES, INCOME, MODELED
from vm20.contracts.settings.forecast import Forecast
from vm20.engine.liabilities.cash_flows import COLUMNS, CashFlows

_NO_FLOWS = CashFlows.of(np.zeros((0, COLUMNS)))
_OUTGO = ("death_benefits", "surrender_benefits", "dividends", "expenses")
_RATES_TRIED = np.linspace(-0.5, 2, 251)


@dataclass
class Standing:
    """What one valuation of a forecast finds. All but `lines` are for life cover alone."""

    lines: pd.DataFrame = field(default_factory=pd.DataFrame)
    held: dict[str, float] = field(default_factory=dict)  # by segment
    tax_reserve: float = 0.0
    held_for_sales: float = 0.0  # of the period that has just ended
    c2_charge: float = 0.0


def income_of_period(
    settings: Forecast,
    before: Standing,
    after: Standing,
    flows: CashFlows = _NO_FLOWS,
    earned: float = 0.0,
    flows_of_sales: float = 0.0,
    interest_on_capital: float = 0.0,
) -> dict[str, float]:
    """`earned` is what the general account earns, with the rise in loans and separate accounts.

    What those two pay to the general account, less what they take from it, makes up their return.
    """
    total = {name: float(values.sum()) for name, values in flows._asdict().items()}
    moved = ("loan_cash_flow", "separate_account_transfers", "hedge_cash_flow", "revenue_sharing")
    lines = {name: total[name] for name in ("premiums", "reinsurance_settlements", *_OUTGO)}
    lines["investment_income"] = earned + sum(total[name] for name in moved)
    held = sum(after.held.values())
    increase = held - sum(before.held.values())
    inflows = lines["premiums"] + lines["investment_income"] + lines["reinsurance_settlements"]
    gain = inflows - sum(lines[name] for name in _OUTGO) - increase
    tax = settings.tax_rate * (gain + increase - after.tax_reserve + before.tax_reserve)
    grown = before.c2_charge * (1 + interest_on_capital * (1 - settings.tax_rate))
    capital = settings.capital_multiple * (after.c2_charge - grown)
    return lines | {
        "increase_in_reserves": increase,
        "pre_tax_income": gain,
        "tax": tax,
        "increase_in_capital": capital,
        "distributable_earnings": gain - tax - capital,
        "new_business_strain": flows_of_sales - after.held_for_sales,
        "reserves_held": held,
        "assets": held,
        "c2_charge": after.c2_charge,
    }


def reserves_by_date(figures: pd.DataFrame) -> pd.DataFrame:
    """Give `reserve_forecast`. A line has a row of zeros at any date when it has no policy."""
    when, line = ["path", "forecast_date"], ["category", "policy_group"]
    own = figures[figures["category"] != ""]
    table = own.pivot(index=[*when, *line], columns="measure", values="amount").reindex(
        columns=list(BALANCES)
    )
    table = table.join(own.groupby([*when, *line])["governs"].first())
    every = figures[when].drop_duplicates().merge(own[line].drop_duplicates(), how="cross")
    table = every.join(table, on=[*when, *line])
    ended = table["minimum_reserve"].isna() & table["policy_group"].isin(
        table["policy_group"][table["npr"].notna()]
    )
    return table.fillna({name: 0.0 for name in BALANCES if name not in MODELED}).assign(
        npr=table["npr"].mask(ended, 0.0)
    )


def income_by_date(figures: pd.DataFrame) -> pd.DataFrame:
    own = figures[figures["category"] == ""]
    table = own.pivot(index=["path", "forecast_date"], columns="measure", values="amount")[list(INCOME)]
    return own[["path", "forecast_date"]].drop_duplicates().join(table, on=["path", "forecast_date"])


def returns(income: pd.DataFrame, reserves: pd.DataFrame, rate: float) -> Iterator[dict[str, Any]]:
    """Each period's earnings fall at its end. A return needs an investment, so the first must be a loss."""
    from scipy.optimize import brentq  # slow to import

    for path, own in income.groupby("path", sort=False):
        days, earnings = own["forecast_date"].dt, own["distributable_earnings"].to_numpy()
        years = (days.year + days.month / 12).to_numpy()

        def value(at: float, earnings: Any = earnings, years: Any = years - years[0]) -> float:
            return float(earnings @ (1 + at) ** -years)

        signs = np.sign([value(each) for each in _RATES_TRIED])
        falls = np.flatnonzero((signs[:-1] > 0) & (signs[1:] <= 0))
        has_return = len(falls) == 1 and earnings[earnings != 0][0] < 0
        last = reserves[
            (reserves["path"] == path) & (reserves["forecast_date"] == own["forecast_date"].max())
        ]
        yield {
            "path": path,
            "discount_rate": rate,
            "present_value": value(rate),
            "rate_of_return": brentq(value, *_RATES_TRIED[falls[0] : falls[0] + 2]) if has_return else np.nan,
            "is_run_off": not last["policies"].any(),
        }
