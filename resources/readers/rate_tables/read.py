"""A rate table's file, whatever its format and layout."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from vm20.contracts.filing import as_material
from vm20.contracts.keys import SINCE_LEVEL
from vm20.contracts.paths import XTBML_SUFFIX
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import cached_reader, warn
from vm20.contracts.settings.base import Rate
from vm20.contracts.vocabulary import LAST_AGE
from vm20.published.soa_library import LAYOUT, library_rates
from vm20.published.table_labels import MORTALITY, SCALE, Labels, title_labels
from vm20.published.xtbml import read_xtbml
from vm20.resources.parsing.headings import report_unused
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.sheets import Sheet, read_sheets
from vm20.resources.readers.rate_tables.plain import plain_rates
from vm20.resources.readers.rate_tables.sheet_names import sheet_keys, with_keys
from vm20.resources.readers.rate_tables.soa_export import read_exports
from vm20.rules.keys import KNOWN_KEYS
from vm20.rules.rates import ONE_SHEET, KeyedRates, RateTable

_SELECT_KEYS = ["issue_age", "policy_year"]
_PER_1000 = re.compile(r"per (1,?000|thousand)|1,?000 ?[x*]? ?q|qx? ?[x*] ?1,?000", re.IGNORECASE)
_AGE_HEADINGS = ("age", "iss._age")


@cached_reader(4096)  # each asset reads every plan's tables in turn, so all must fit
def read_rate_table(file: InputFile, rate: Rate) -> RateTable:
    tables = {"": read_xtbml(file.path, file.content)} if file.suffix == XTBML_SUFFIX else read_exports(file)
    if tables:
        labels = {name: table.labels for name, table in tables.items()}
        _check_content(file, rate, labels.values())
        _report_unused_formats(file)
        keys = sheet_keys(file, rate, labels)
        parts = [
            with_keys(part, keys[name])
            for name in tables
            for part in library_rates(file.path, tables[name], rate)
        ]
    else:
        plain = read_sheets(file, [*rate.keys, rate.column, *_AGE_HEADINGS, *_mapped_keys(file, rate)])
        labels = {name: title_labels(sheet.titles.splitlines(), name) for name, sheet in plain.items()}
        if rate.is_mortality or rate.is_scale:  # a premium's title may well name the table behind it
            _check_content(file, rate, labels.values())
        keys = sheet_keys(file, rate, labels)
        parts = [part for name in plain for part in _sheet_rates(file, plain[name], rate, keys[name])]
    rates, ultimate = _joined(file.path, parts, rate, list(labels))
    if ultimate is not None:
        ultimate = _with_juvenile_ages(rates, ultimate, rate)
        rates = _run_on(rates, ultimate, rate)
    return RateTable(
        file.path,
        KeyedRates(rates, rate),
        None if ultimate is None else KeyedRates(ultimate, rate),
        labels,
        bool(tables),
    )


def _mapped_keys(file: InputFile, rate: Rate) -> list[str]:
    """Give the further keys that formats.toml renames or translates, as they are columns too."""
    named = (*file.format.columns.values(), *file.format.codes)
    return [
        name
        for name in named
        if rate.takes_any_key and name.removeprefix("min_").removeprefix("max_") in (*KNOWN_KEYS, SINCE_LEVEL)
    ]


def _sheet_rates(file: InputFile, sheet: Sheet, rate: Rate, keys: dict[str, str]) -> list[pd.DataFrame]:
    """The SOA's CSO and VBT workbooks give deaths per 1,000."""
    per_1000 = rate.is_mortality and _PER_1000.search(sheet.titles)
    try:
        parts = plain_rates(file, sheet, replace(rate, highest=1000) if per_1000 else rate, keys)
    except InputError as error:
        raise InputError(
            *(_on_sheet(each, file, sheet.name if keys else None) for each in error.problems)
        ) from None
    if not per_1000:
        return parts
    if max(part["q"].max() for part in parts) <= 1:
        warn(
            as_material(
                f"{file.path} says {per_1000[0]!r}, but no rate is above 1, so they are read as decimals."
            )
        )
        return parts
    warn(f"{file.path} says {per_1000[0]!r}, so its rates are divided by 1,000.")
    return [part.assign(q=part["q"] / 1000) for part in parts]


def _on_sheet(problem: Problem | str, file: InputFile, name: str | None) -> Problem | str:
    if name and isinstance(problem, Problem) and problem.file == file.path:
        return replace(problem, place=f"sheet {name!r}, {problem.place}".removesuffix(", "))
    return problem


def _check_content(file: InputFile, rate: Rate, labels: Iterable[Labels]) -> None:
    wanted = MORTALITY if rate.is_mortality else SCALE if rate.is_scale else None
    for label in labels if "content" not in rate.confirmed else ():
        if label.content not in (None, wanted) and (wanted or label.content in (MORTALITY, SCALE)):
            remedy = "name the right file"
            if wanted:
                remedy = f'give {wanted}; if it is one, write {{ file = "...", confirmed = ["content"] }}'
            found = f"says that it is {label.content}" + (f" ({label.name!r})" if label.name else "")
            raise InputError(Problem(file.path, "", found, remedy))


def _joined(
    path: str, parts: list[pd.DataFrame], rate: Rate, sheets: Collection[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """All the parts as one table, or as a select one and an ultimate one."""
    if len(parts) == 1:
        return parts[0], None
    place, remedy = (f"sheets {', '.join(map(repr, sheets))}", ONE_SHEET) if len(sheets) > 1 else ("", LAYOUT)
    alike: dict[tuple[str, ...], list[pd.DataFrame]] = {}
    for part in parts:
        alike.setdefault(
            tuple(sorted(set(map(str, part)) - {rate.column}, key=lambda key: (*rate.keys, key).index(key))),
            [],
        ).append(part)
    tables = {
        keys: pd.concat(alike[keys], ignore_index=True) for keys in sorted(alike, key=len, reverse=True)
    }
    for keys, table in tables.items():
        if len(repeated := table[table.duplicated(list(keys))] if keys else table[1:]):
            where = ", ".join(f"{key} {repeated[key].iloc[0]}" for key in keys) or "every life"
            raise InputError(Problem(path, place, f"has two rates for {where}", remedy))
    select, *others = tables
    if not others:
        return tables[select], None
    if (
        len(others) > 1
        or set(select) ^ set(others[0]) != {*_SELECT_KEYS, "attained_age"}
        or "attained_age" in select
    ):
        found = f"has rates {' and others '.join('by ' + (', '.join(keys) or 'nothing') for keys in tables)}"
        raise InputError(Problem(path, place, found, remedy))
    return tables[select], tables[others[0]]


def _with_juvenile_ages(select: pd.DataFrame, ultimate: pd.DataFrame, rate: Rate) -> pd.DataFrame:
    """Mortality tables whose ultimate rates start at 25 keep the younger ones in the row of issue age 0."""
    if not rate.is_mortality:
        return ultimate
    newborn = select[select["issue_age"] == 0]
    both = pd.concat([ultimate, newborn.assign(attained_age=newborn["policy_year"] - 1)[ultimate.columns]])
    return both.drop_duplicates(list(ultimate.columns.drop(rate.column)), ignore_index=True)


def _run_on(select: pd.DataFrame, ultimate: pd.DataFrame, rate: Rate) -> pd.DataFrame:
    """The ultimate rates serve only after the select period: a gap within it stays a missing rate."""
    life = ["all", *select.columns.drop([*_SELECT_KEYS, rate.column])]
    periods = select.assign(all=0).groupby(life, as_index=False).agg(period=("policy_year", "max"))
    later = ultimate.assign(all=0).merge(periods, on=life)
    later = later.merge(pd.DataFrame({"issue_age": np.arange(LAST_AGE + 1)}), how="cross")
    later["policy_year"] = later["attained_age"] - later["issue_age"] + 1
    return pd.concat(
        [select, later[later["policy_year"] > later["period"]][select.columns]], ignore_index=True
    )


def _report_unused_formats(file: InputFile) -> None:
    """A table of the SOA's library describes its own layout."""
    is_xtbml = file.suffix == XTBML_SUFFIX
    heeded = set() if is_xtbml else {"encoding", "decimal_comma", "sheet"}
    for key in sorted(file.format.model_fields_set - heeded):
        report_unused(file, key, "which is XTbML" if is_xtbml else "which is an export of the SOA's library")
