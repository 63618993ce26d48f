"""Reading past interest rates: for the NPR (3.C.2) and the mean reversion point (Appendix 1.D)."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from vm20.contracts.inputs import MONTHLY_YIELDS, STATUTORY_RATES
from vm20.contracts.problems import InputError, Problem
from vm20.engine.arrays import Floats
from vm20.engine.npr.interest import WEIGHTING_FACTORS, calendar_year_rate, reference_rate
from vm20.engine.rates import round_to_quarter_percent
from vm20.engine.scenarios.academy import HISTORY_MONTHS
from vm20.resources.folder import Files, InputFile
from vm20.resources.tables import read_table

STATUTORY_PATH, MOODYS_PATH = "statutory_rates.csv", "moodys_yields.csv"
_FIRST_DYNAMIC_YEAR = 1980  # the Standard Valuation Law's formula starts here, with no year before it


class CalendarYear(NamedTuple):
    """I of 3.C.2.a for one year of issue."""

    rates: dict[str, float]
    source: str
    confirmed: bool


def read_calendar_year_rates(files: Files) -> dict[int, CalendarYear]:
    """The company's table where it has the year, and otherwise the rate that its Moody's series gives."""
    moodys = files.get(MOODYS_PATH)
    years = {}
    if files.get(STATUTORY_PATH) or not moodys:
        file = files[STATUTORY_PATH]
        for row in read_table(file, STATUTORY_RATES).fillna({"status": ""}).to_dict("records"):
            rates = {band: row[band] for band in WEIGHTING_FACTORS}
            rounded = all(round_to_quarter_percent(rate) == rate for rate in rates.values())
            confirmed = rounded and "estimated" not in row["status"].lower()
            years[row["issue_year"]] = CalendarYear(rates, file.path, confirmed)
    if moodys:
        yields = _monthly_yields(moodys)
        for year in range(yields.index.min().year, yields.index.max().year + 2):
            window = _months_to(yields, year - 1, 6, 36)
            if year in years or window.isna().any():
                continue
            last, reference = years.get(year - 1), reference_rate(window.to_numpy())
            rates = {
                band: calendar_year_rate(reference, weight, last.rates[band] if last else None)
                for band, weight in WEIGHTING_FACTORS.items()
            }
            years[year] = CalendarYear(
                rates, moodys.path, last.confirmed if last else year == _FIRST_DYNAMIC_YEAR
            )
    return years


def read_treasury_history(file: InputFile, valuation_year: int) -> Floats:
    """The 20-year rates that set this year's mean reversion point."""
    history = _months_to(_monthly_yields(file), valuation_year - 1, 12, HISTORY_MONTHS)
    if len(missing := history.index[history.isna()]):
        found = f"has no rate ({len(missing)} months lack one)"
        remedy = f"Appendix 1.D needs the {HISTORY_MONTHS} months to December {valuation_year - 1}"
        raise InputError(Problem(file.path, f"month {missing[0]:%Y-%m}", found, remedy))
    return history.to_numpy(np.float64)


def read_yields_to_june(files: Files, valuation_date: date) -> Floats:
    """AG 38 8D.a.2.a.II: the twelve that end with the last June before the valuation month."""
    file, year = files[MOODYS_PATH], valuation_date.year - (valuation_date.month <= 6)
    yields = _months_to(_monthly_yields(file), year, 6, 12)
    if len(missing := yields.index[yields.isna()]):
        remedy = f"AG 38 8D needs the twelve months to June {year}"
        raise InputError(Problem(file.path, f"month {missing[0]:%Y-%m}", "has no rate", remedy))
    return yields.to_numpy(np.float64)


def _monthly_yields(file: InputFile) -> pd.Series:
    return read_table(file, MONTHLY_YIELDS).set_index("month")["rate"]


def _months_to(yields: pd.Series, year: int, month: int, count: int) -> pd.Series:
    return yields.reindex(pd.date_range(end=pd.Timestamp(year, month, 1), periods=count, freq="MS"))
