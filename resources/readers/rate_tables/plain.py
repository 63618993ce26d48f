"""One sheet of a plain rate table: long or wide, with or without ultimate rates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from vm20.contracts.filing import as_material
from vm20.contracts.inputs import rate_table
from vm20.contracts.keys import SINCE_LEVEL
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import warn
from vm20.contracts.settings.base import Rate
from vm20.contracts.spelling import folded
from vm20.contracts.vocabulary import SEXES
from vm20.published.durations import first_policy_year
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet
from vm20.resources.parsing.synonyms import under_our_names
from vm20.resources.parsing.tables import check_sheet
from vm20.resources.parsing.value_parsers import code_parser
from vm20.resources.readers.rate_tables.further_keys import column_for, marked, with_further_keys
from vm20.resources.readers.rate_tables.sheet_names import with_keys
from vm20.resources.readers.rate_tables.spans import ULTIMATE, as_text, spans, spelt_out, taken, with_columns
from vm20.resources.readers.rate_tables.wide import unpivot_rate_table, with_row_key

_SYNONYMS = {
    "sex": "gender",
    "issue_age": "iss(ue)?age|ageatissue",
    "attained_age": "att(ained)?age",
    "policy_year": "duration|dur|pol(icy)?(year|yr)",
    "year": "calendaryear",
    "q": r"qx|q\(x\)|rate|mortality(rate)?",
}
_AGE_AND_YEAR = ["issue_age", "policy_year", "attained_age"]


def plain_rates(file: InputFile, sheet: Sheet, rate: Rate, keys: Mapping[str, str]) -> list[pd.DataFrame]:
    """Its rates; or its select rates, then its ultimate ones. `keys` are those that its name gives."""
    ours = (*rate.keys, rate.column)
    sheet = under_our_names(sheet, {name: _SYNONYMS[name] for name in ours if name in _SYNONYMS})
    (sheet, rate), usual = with_further_keys(file, sheet, rate), (*rate.keys, SINCE_LEVEL)
    sheet, ours = with_row_key(file, sheet, rate), (*rate.keys, rate.column)
    if rate.column not in sheet.cells:
        sheet = unpivot_rate_table(file, sheet, rate)
    elif across := file.format.across:
        remedy = f"remove it, as {file.path} has a column {rate.column!r}"
        raise InputError(file.format_problem("across", f"is {across!r}", remedy))
    for heading in sheet.cells.columns.difference(list(ours)):
        remedy = f"the table takes {rate.column!r} and any of {', '.join(rate.keys)}"
        raise InputError(Problem(file.path, "header", f"has the unknown column {heading!r}", remedy))
    sheet = replace(sheet, cells=with_keys(sheet.cells, keys))
    parts = [sheet]
    if "policy_year" in sheet.cells and "policy_year" not in file.format.codes and len(sheet.cells):
        parts = _select_and_ultimate(file, _from_year_one(file, sheet, rate), rate)
    further = [key for key in rate.keys if key not in usual]
    return [marked(_checked(file, spelt_out(file, part), rate, further), further) for part in parts]


def _checked(file: InputFile, sheet: Sheet, rate: Rate, further: list[str]) -> pd.DataFrame:
    keys = [key for key in rate.keys if key in sheet.cells]
    # One spelling for each class, so that rows which differ only in that show as repeats.
    given = sheet.cells["risk_class"].unique() if "risk_class" in keys else []
    mapped = file.format.codes.get("risk_class", {}).values()
    classes = {folded(name): name.strip() for name in (*given, *mapped)}.values()
    schema = rate_table(rate, keys, {key: column_for(key) for key in further})
    table = check_sheet(file, sheet, schema, names={"risk_class": classes}).accept()
    if not keys and len(table) > 1:
        remedy = f"add the columns that tell them apart, from {', '.join(rate.keys)}"
        raise InputError(Problem(file.path, "header", f"has {len(table)} rates and no key", remedy))
    return table


def _from_year_one(file: InputFile, sheet: Sheet, rate: Rate) -> Sheet:
    years = sheet.cells["policy_year"]
    first, last = spans(years)
    if not (at_zero := (first == 0) & (last == 0)).any():
        return sheet
    is_nonzero = sheet.cells[rate.column][at_zero].str.contains("[1-9]")
    start = first_policy_year(file.path, rate, is_nonzero, (first == 1).sum())
    if start is None:  # the contract refuses those rows
        return sheet
    if start == 1:
        return taken(sheet, np.flatnonzero(~at_zero))
    ends = ("-" + as_text(last.replace(np.inf, np.nan) + 1)).mask(last == np.inf, "+").mask(first == last, "")
    later = (as_text(first.clip(lower=0) + 1) + ends).where(first.notna(), years)
    # The ultimate's heading keeps its place after the select years.
    for text in years[first.isna()].unique():
        if (found := ULTIMATE.fullmatch(text.strip())) and found[1]:
            later = later.mask(years == text, f"ult {int(found[1]) + 1}+")
    return with_columns(sheet, policy_year=later)


def _select_and_ultimate(file: InputFile, sheet: Sheet, rate: Rate) -> list[Sheet]:
    cells = sheet.cells
    years = cells["policy_year"].str.strip()
    first, last = spans(years)
    named = years.isin(list(filter(ULTIMATE.fullmatch, years.unique())))
    if named.any():
        after_select = _select_periods(cells, rate, last.replace(np.inf, np.nan)) + 1
        stated = years.str.extract(ULTIMATE, expand=False).astype(float)
        first = first.mask(named, stated.fillna(after_select))
    is_open = named | (last == np.inf)
    has_age = cells.get("attained_age", years.str[:0]).str.strip() != ""
    if "issue_age" not in cells:
        return [with_columns(sheet, policy_year=years.mask(named, as_text(first.where(named)) + "+"))]

    is_ultimate = (is_open & (has_age | rate.is_mortality)) | (has_age & (years == ""))
    if (named & ~is_ultimate).any() and rate.highest > 3:
        found = "has ultimate rates, which may go by attained age or stay level for each issue age"
        remedy = f"add attained_age beside them, or head them '{first[named].max():.0f}+' if they stay level"
        raise InputError(Problem(file.path, "header", found, remedy))
    select = with_columns(sheet, policy_year=years.mask(named, as_text(first.where(named)) + "+"))
    if not is_ultimate.any():
        _doubt_level_rates(file, sheet, rate, first, is_open)
        return [select]

    youngest, oldest = spans(cells["issue_age"])
    implied = (youngest + first - 1).where((youngest == oldest) & is_ultimate)
    ages = as_text(implied)
    if "attained_age" in cells:
        ages = cells["attained_age"].where(has_age, ages)
        if ((spans(ages)[0] - implied).abs() > 0).any():
            warn(
                as_material(
                    f"{file.path}: the ultimate rates are read at the attained ages beside them, which are "
                    "not the issue age plus the select period."
                )
            )
    ultimate = taken(with_columns(sheet, attained_age=ages), np.flatnonzero(is_ultimate))
    select = taken(select, np.flatnonzero(~is_ultimate))
    parts = [_without(select, "attained_age"), _without(ultimate, "issue_age", "policy_year")]
    return [part for part in parts if len(part.cells)]


def _select_periods(cells: pd.DataFrame, rate: Rate, years: pd.Series) -> pd.Series:
    """For each row, the last year given for its kind of life; or, if there is none, for any."""
    sex = code_parser(SEXES)
    lives = [
        cells[key].map((lambda text: sex(folded(text) or "?")) if key == "sex" else folded)
        for key in rate.keys
        if key in cells and key not in _AGE_AND_YEAR
    ]
    own = years.groupby(lives).transform("max") if lives else years * np.nan
    return own.fillna(years.fillna(0).max())


def _without(sheet: Sheet, *names: str) -> Sheet:
    return replace(sheet, cells=sheet.cells.drop(columns=list(names), errors="ignore"))


def _doubt_level_rates(
    file: InputFile, sheet: Sheet, rate: Rate, first: pd.Series, is_open: pd.Series
) -> None:
    """Rates that climb right up to a column such as `26+` may well be select and ultimate ones."""
    if rate.highest <= 3 or not is_open.any():
        return
    start, rates = first[is_open].max(), pd.to_numeric(sheet.cells[rate.column], errors="coerce")
    if rates[first == start - 2].mean() < rates[first == start - 1].mean() < rates[first == start].mean():
        warn(
            as_material(
                f"{file.path}: the rates under '{start:.0f}+' stay level in all later years. If they are "
                "ultimate rates, add a column attained_age beside them."
            )
        )
