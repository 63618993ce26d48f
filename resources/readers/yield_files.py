"""Tables of yields by date: ours, FRED's daily and monthly downloads, and Treasury.gov's par yield curve."""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd
from pandas.tseries.holiday import AbstractHolidayCalendar, GoodFriday, USMemorialDay
from pandera.pandas import Column

from vm20.contracts import columns
from vm20.contracts.inputs import MONTHLY_YIELDS
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.spelling import column_name
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet, read_sheet
from vm20.resources.parsing.tables import Rows, check_sheet
from vm20.resources.parsing.value_parsers import parsers

RATE = "rate"
MOST_DAYS_WITHOUT_A_QUOTE = 4  # a weekend with a holiday on each side

_DATE_HEADINGS = ("month", "date", "observation_date")
_NO_QUOTE = ("", ".", "N/A", "NA", "ND")
_MONTH_ALONE = r"\d{4}(-\d\d?|\d\d)"
# No long yield has been as high as 30% or as low as 0.3%, so its size tells percents from decimals.
_HIGHEST_DECIMAL = 0.3
_LEAST_LONG_YIELD = 0.0001


def _headings_of(tenor: str) -> list[str]:
    count, in_months = tenor[:-1], tenor.endswith("m")
    words = ("mo", "month") if in_months else ("yr", "year")
    fred = (f"dgs{count}mo", f"gs{count}m") if in_months else (f"dgs{count}", f"gs{count}")
    return [tenor, *fred, *(f"{count}_{word}" for word in words)]


_TENORS = {heading: tenor for tenor in TENOR_YEARS for heading in _headings_of(tenor)}


class _MonthEndHolidays(AbstractHolidayCalendar):
    """The only ones of the bond market that can fall on a month's last weekday."""

    rules = [GoodFriday, USMemorialDay]  # noqa: RUF012


def last_business_days(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Of the month of each."""
    weekdays = days.to_period("M").to_timestamp() + pd.offsets.BMonthEnd(0)
    holidays = _MonthEndHolidays().holidays(weekdays.min(), weekdays.max())
    return weekdays.where(~weekdays.isin(holidays), weekdays - pd.offsets.BDay())


class Quotes(NamedTuple):
    rates: pd.DataFrame  # decimals by day, oldest first; NaN where there is no quote
    is_daily: bool
    headings: dict[str, str]  # the file's own, for each column of `rates`


def tenor_of(heading: str) -> str | None:
    return _TENORS.get(column_name(heading))


def read_quotes(file: InputFile, needed: Collection[str], wanted: Collection[str] = ()) -> Quotes:
    """Of tenors, or of `RATE`. The last of `needed` is a long one, for which a column `rate` may stand."""
    if across := file.format.across:
        raise InputError(file.format_problem("across", f"is {across!r}", "remove it: it is for rate tables"))
    sheet = read_sheet(file, [*_DATE_HEADINGS, RATE, *_TENORS])
    day = next((name for name in _DATE_HEADINGS if name in sheet.cells), _DATE_HEADINGS[0])
    series = _series(file, sheet, needed, wanted)
    headings = {name: sheet.heading_of(column) for name, column in series.items()}
    from_fred = day in sheet.cells and sheet.heading_of(day) in ("DATE", "observation_date")
    published = from_fred or any(map(tenor_of, headings.values()))

    months_alone = day in sheet.cells and sheet.cells[day].str.strip().str.fullmatch(_MONTH_ALONE).any()
    described = str(MONTHLY_YIELDS.columns["month"].description)
    schema: dict[str, Column] = {day: (columns.month if months_alone else columns.date)(described)}
    # A publisher's file may hold any other series too.
    for name in sheet.cells.columns.drop(day, errors="ignore") if published else series.values():
        schema[name] = columns.text("the yield", blank=True)
    rows = check_sheet(file, sheet, columns.table("yields", "", [day], schema))

    months = rows.good[day].dt.to_period("M")
    is_daily = len(needed) > 1 or bool(months.value_counts().median() > 1)
    if not is_daily:
        rows.check(months.duplicated(), day, "an earlier row has the same month: keep only one")
    rates = _as_decimals(rows, series, series[list(needed)[-1]], published, published or is_daily)
    return Quotes(rates.set_axis(pd.DatetimeIndex(rows.accept()[day])).sort_index(), is_daily, headings)


def _series(
    file: InputFile, sheet: Sheet, needed: Collection[str], wanted: Collection[str]
) -> dict[str, str]:
    """The column that holds each."""
    series: dict[str, str] = {}
    for column in sheet.cells:
        name = _TENORS.get(str(column))
        if column == RATE and len(needed) == 1:
            name = tenor_of(sheet.heading_of(RATE)) or next(iter(needed))
        if name in series:
            found = f"has both {sheet.heading_of(series[name])!r} and {sheet.heading_of(str(column))!r}"
            raise InputError(Problem(file.path, "header", found, "keep only one"))
        if name and name in (*needed, *wanted):
            series[name] = str(column)
    for name in (name for name in needed if name not in series):
        if name == RATE:
            found, remedy = f"has no column {RATE!r}", "add it, or map your heading to it in formats.toml"
        else:
            _, fred, _, treasury, _ = _headings_of(name)
            found = f"has no column of the {name} Treasury yield"
            remedy = (
                f"head it {name}, or as published: {fred.upper()} or {treasury.replace('_', ' ').title()}"
            )
        raise InputError(Problem(file.path, "header", found, remedy))
    return series


def _as_decimals(
    rows: Rows, series: dict[str, str], long: str, may_be_percents: bool, may_be_blank: bool
) -> pd.DataFrame:
    texts = rows.good[list(series.values())].fillna("")
    parse = parsers(decimal_comma=rows.file.format.decimal_comma)["decimal"]
    numbers: dict[str, object] = dict.fromkeys(_NO_QUOTE if may_be_blank else (), float("nan"))
    remedies: dict[str, str] = {}
    for text in set(texts.to_numpy().ravel()) - set(numbers):
        try:
            numbers[text] = parse(text)
        except ValueError as error:
            remedies[text] = f"{error} (the yield)"
    values = texts.apply(lambda column: column.map(numbers)).astype(float)
    signed = texts.apply(lambda column: column.str.contains("%", regex=False))

    in_percents = may_be_percents and values[long][~signed[long]].median() > _HIGHEST_DECIMAL
    if in_percents:
        rows.check(
            ~signed[long] & values[long].between(_LEAST_LONG_YIELD, _HIGHEST_DECIMAL),
            long,
            "the file's other yields are percents: give this one so too",
        )
        values = values.where(signed, (values / 100).round(12))
    unit = "" if in_percents else " (rates are decimals: 0.05 for 5%)"
    for column in values:
        least = _LEAST_LONG_YIELD if column == long else -0.05
        rows.check(texts[column].isin(remedies), str(column), texts[column].map(remedies))
        outside = (values[column] < least) | (values[column] > _HIGHEST_DECIMAL)
        rows.check(outside, str(column), f"must be at least {least:.2%} and at most 30%{unit}")
    return pd.DataFrame({name: values[column] for name, column in series.items()})
