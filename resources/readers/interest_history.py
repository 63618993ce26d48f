"""Reading interest rates: for the NPR (3.C.2), and the Treasury curve and its history (Appendix 1)."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.filing import as_material
from vm20.contracts.inputs import STATUTORY_RATES
from vm20.contracts.paths import MOODYS_PATH, STATUTORY_PATH
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import cached_reader, warn
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.npr.interest import WEIGHTING_FACTORS, calendar_year_rate, reference_rate
from vm20.engine.rates import round_to_quarter_percent
from vm20.engine.scenarios.academy import HISTORY_MONTHS
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_table
from vm20.resources.readers.yield_files import (
    MOST_DAYS_WITHOUT_A_QUOTE,
    RATE,
    last_business_days,
    read_quotes,
)
from vm20.rules.reserves.npr_basis import CalendarYear

_FIRST_DYNAMIC_YEAR = 1980  # the Standard Valuation Law's formula starts here, with no year before it
_NO_TWENTY_YEAR_BOND = pd.date_range("1987-01", "1993-09", freq="MS")
_LEAST_QUOTES_A_MONTH = 15
_ONE_GRADE = ("AAA", "BAA", "DAAA", "DBAA")  # FRED's series of Moody's yields


class StatutoryRates:
    """The valuation rates and Moody's yields. Each is read only for an asset that asks for it."""

    def __init__(self, files: Files) -> None:
        self._files = files

    @property
    def path(self) -> str:
        """The file that a message about a missing year names."""
        return next(iter(self._files)).path

    def calendar_years(self, ties_down_from: int | None) -> dict[int, CalendarYear]:
        return read_calendar_year_rates(self._files, ties_down_from)

    def yields_to_june(self, valuation_date: date) -> Floats:
        return read_yields_to_june(self._files, valuation_date)


def read_calendar_year_rates(files: Files, ties_down_from: int | None = None) -> dict[int, CalendarYear]:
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
        yields = monthly_averages(moodys)
        for year in range(yields.index.min().year, yields.index.max().year + 2):
            window = _months_to(yields, year - 1, 6, 36)
            if year in years or window.isna().any():
                continue
            last, reference = years.get(year - 1), reference_rate(window.to_numpy())
            ties_down = ties_down_from is not None and year >= ties_down_from  # earlier rates are locked
            rates = {
                band: calendar_year_rate(reference, weight, last.rates[band] if last else None, ties_down)
                for band, weight in WEIGHTING_FACTORS.items()
            }
            years[year] = CalendarYear(
                rates, moodys.path, last.confirmed if last else year == _FIRST_DYNAMIC_YEAR
            )
    return years


def read_treasury_curve(file: InputFile, valuation_date: date) -> dict[str, float]:
    """Appendix 1.C: the last curve that was quoted on or before the valuation date."""
    today = pd.Timestamp(valuation_date)
    quotes = read_quotes(file, list(TENOR_YEARS))
    for heading in (each for each in quotes.headings.values() if each.upper().startswith("GS")):
        raise InputError(
            Problem(file.path, "header", f"{heading} is a monthly average", "download daily yields")
        )
    quoted = quotes.rates[:today].dropna(how="all")
    if quoted.empty or (today - quoted.index[-1]).days > MOST_DAYS_WITHOUT_A_QUOTE:
        last = f"; its last before then is of {quoted.index[-1]:%Y-%m-%d}" if len(quoted) else ""
        found = f"has no curve for {valuation_date}{last}"
        raise InputError(Problem(file.path, "", found, "download the daily yields up to that date"))
    day, curve = quoted.index[-1], quoted.iloc[-1]
    if lacking := [quotes.headings[tenor] for tenor in TENOR_YEARS if np.isnan(curve[tenor])]:
        raise InputError(
            Problem(file.path, f"{day:%Y-%m-%d}", f"has no {', '.join(lacking)}", "give every tenor")
        )
    if day < (due := last_business_days(pd.DatetimeIndex([today]))[0]):
        warn(
            f"{file.path} has no curve for {due:%Y-%m-%d}, so that of {day:%Y-%m-%d} is used (Appendix 1.C)."
        )
    return {tenor: float(curve[tenor]) for tenor in TENOR_YEARS}


def read_treasury_history(file: InputFile, valuation_year: int) -> Floats:
    """The 20-year rates that set this year's mean reversion point: each month's last (Appendix 1.D)."""
    quotes = read_quotes(file, ["20y"], ["10y", "30y"])
    rates, heading = quotes.rates["20y"], quotes.headings["20y"]
    unquoted = rates.isna() & _months_of(rates).isin(_NO_TWENTY_YEAR_BOND)
    estimates = quotes.rates.reindex(columns=["10y", "30y"]).mean(axis=1, skipna=False)
    unquoted &= rates.groupby(_months_of(rates)).transform("count") == 0
    rates = rates.mask(unquoted, estimates).dropna()
    last = pd.DataFrame({"day": rates.index, "rate": rates, "estimated": unquoted[rates.index]})
    last = last.groupby(_months_of(rates)).last()
    if quotes.is_daily:
        last = last[last["day"].dt.days_in_month - last["day"].dt.day <= MOST_DAYS_WITHOUT_A_QUOTE]

    history = _months_to(last["rate"], valuation_year - 1, 12, HISTORY_MONTHS)
    if len(missing := history.index[history.isna()]):
        found = f"has no rate{' for its end' * quotes.is_daily} ({len(missing)} months lack one)"
        remedy = f"Appendix 1.D needs the {HISTORY_MONTHS} months to December {valuation_year - 1}"
        if missing[0] in _NO_TWENTY_YEAR_BOND:
            remedy += (
                "; none was published from 1987 to September 1993, so add FRED's DGS10 and DGS30 to the file"
            )
        raise InputError(Problem(file.path, f"month {missing[0]:%Y-%m}", found, remedy))

    used, appendix = last.loc[history.index], "Appendix 1.D takes each month's last business day"
    if estimated := used["estimated"].sum():
        warn(
            f"{file.path} has no 20-year rate for {estimated} months from 1987 to 1993, when none was "
            "published. The mean of the 10-year and 30-year rates is used (Appendix 1.D)."
        )
    days = pd.DatetimeIndex(used["day"])
    if quotes.is_daily and len(early := days[days < last_business_days(days)]):
        warn(f"{appendix}, but {len(early)} months of {file.path} end earlier, as on {early[-1]:%Y-%m-%d}.")
    elif not quotes.is_daily and "GS" in heading.upper() and (days.day == 1).all():
        are = "are" if heading.upper().startswith("GS") else "are, unless you chose End of Period,"
        warn(
            as_material(
                f"{appendix}, but FRED's monthly {heading} in {file.path} {are} averages. Download daily "
                "DGS20."
            )
        )
    return history.to_numpy(np.float64)


def read_yields_to_june(files: Files, valuation_date: date) -> Floats:
    """AG 38 8D.a.2.a.II: the twelve that end with the last June before the valuation month."""
    file, year = files[MOODYS_PATH], valuation_date.year - (valuation_date.month <= 6)
    yields = _months_to(monthly_averages(file), year, 6, 12)
    if len(missing := yields.index[yields.isna()]):
        remedy = f"AG 38 8D needs the twelve months to June {year}"
        raise InputError(
            Problem(file.path, f"month {missing[0]:%Y-%m}", "has no rate for the whole month", remedy)
        )
    return yields.to_numpy(np.float64)


@cached_reader(4)
def monthly_averages(file: InputFile) -> pd.Series:
    """3.C.2.a.ii. A month that daily quotes cover only in part has none."""
    quotes = read_quotes(file, [RATE])
    if (heading := quotes.headings[RATE]).upper() in _ONE_GRADE:
        warn(
            as_material(
                f"{file.path}: {heading} is the yield of one grade of bond, not Moody's composite "
                "(3.C.2.a.ii)."
            )
        )
    averages = quotes.rates[RATE].groupby(_months_of(quotes.rates[RATE])).mean()
    if not quotes.is_daily:
        return averages
    quoted = quotes.rates[RATE].dropna()
    days = quoted.index.to_series().groupby(_months_of(quoted)).agg(["min", "max", "size"])
    whole = (
        (days["min"].dt.day <= 1 + MOST_DAYS_WITHOUT_A_QUOTE)
        & (days["max"] >= last_business_days(pd.DatetimeIndex(days.index)))
        & (days["size"] >= _LEAST_QUOTES_A_MONTH)
    )
    if not whole.any():
        remedy = "give each month's average, or the yield of every business day (3.C.2.a.ii)"
        raise InputError(Problem(file.path, "", "has several yields for a month, but no whole month", remedy))
    return averages.where(whole)


def _months_of(yields: pd.Series) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(yields.index).to_period("M").to_timestamp()


def _months_to(yields: pd.Series, year: int, month: int, count: int) -> pd.Series:
    return yields.reindex(pd.date_range(end=pd.Timestamp(year, month, 1), periods=count, freq="MS"))
