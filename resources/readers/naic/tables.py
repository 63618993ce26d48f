"""Choosing the NAIC's default costs and spreads for a valuation date (9.F, Appendix 2), and reading them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from vm20.contracts.filing import as_material
from vm20.contracts.problems import InputError, Problem, refuse
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import Warn
from vm20.resources.readers.naic.editions import (
    SWAP_TABLES,
    TABLES,
    Edition,
    editions_in,
    letters_of,
    names_for,
    own_name,
)
from vm20.resources.readers.naic.layout import latest_date
from vm20.rules.rates import missing_rates

NAIC_PATHS = (*dict.fromkeys(f"{each}.csv" for name in TABLES for each in names_for(name)), "naic/*")

_QUARTERS_FOLDER = re.compile(r"\d{4}-\d\d-\d\d/")


class Figures(NamedTuple):
    path: str
    table: pd.DataFrame


def read_swap_spreads(files: Files, valuation_date: date) -> list[pd.Series]:
    """The current and the long-term curve (9.F.8.d), in basis points by term in years."""
    current, long_term = (read_figures(files, name, valuation_date) for name in SWAP_TABLES)
    if current.path == long_term.path and current.table.equals(long_term.table):
        remedy = "give it columns headed Current and Long Term, or give each curve a file of its own name"
        raise InputError(Problem(current.path, "", "has one curve of swap spreads, not two", remedy))
    for figures, other in ((current, long_term), (long_term, current)):
        lacking = other.table[~other.table["term_years"].isin(figures.table["term_years"])]
        refuse(missing_rates(figures.path, lacking[["term_years"]]))
    return [each.table.set_index("term_years")["bps"].sort_index() for each in (current, long_term)]


def read_figures(files: Files, name: str, valuation_date: date) -> Figures:
    editions = chosen(files, name, valuation_date)
    table = pd.concat(edition.figures for edition in editions)
    path = " and ".join(dict.fromkeys(edition.file.path for edition in editions))
    if 0 < (largest := table["bps"].abs().max()) < 1:
        raise InputError(Problem(path, "bps", f"is at most {largest:g}", "give basis points, not decimals"))
    return Figures(path, table)


def chosen(files: Files, name: str, valuation_date: date) -> list[Edition]:
    """An edition for each of the table's letters, from the nearest folder that has one."""
    by_letter: dict[str, Edition] = {}
    faults: list[InputError] = []
    for _, group in groupby(_tables_in(files), _distance):
        editions = _editions(list(group), name, bool(files.get(own_name(name))), faults)
        for letter in (letter for letter in TABLES[name].letters if letter not in by_letter):
            if own := [edition for edition in editions if edition.letter == letter]:
                by_letter[letter] = _best(own, valuation_date)
        if len(by_letter) == len(TABLES[name].letters):
            break
    if not by_letter:  # a workbook may have been named for just one of the tables in it
        for file in _tables_in(files):
            with suppress(InputError):
                published = [edition for edition in editions_in(file, name) if not edition.is_ours]
                for letter in {edition.letter for edition in published} - set(by_letter):
                    by_letter[letter] = _best(
                        [each for each in published if each.letter == letter], valuation_date
                    )
    if not by_letter:
        letters = " and ".join(TABLES[name].letters)
        remedy = f"add it to the company folder, or put the NAIC's workbook with Table {letters} in naic/"
        raise (
            faults[0] if faults else InputError(Problem(f"{own_name(name)}.csv", "", "no such file", remedy))
        )
    return [by_letter[letter] for letter in sorted(by_letter)]


def _tables_in(files: Files) -> list[InputFile]:
    """Nearest first, each with its section of formats.toml."""
    tables = (files[f"{file.name}.csv"] for file in files if file.name.startswith("naic/"))
    return sorted(tables, key=lambda file: (_distance(file), file.path))


def _distance(file: InputFile) -> int:
    """A what-if's or the caller's table comes before the quarter's, and that before the root's."""
    return 2 if file.path.lower().startswith("naic/") else 1 if _QUARTERS_FOLDER.match(file.path) else 0


def _editions(files: list[InputFile], name: str, has_own: bool, faults: list[InputError]) -> list[Edition]:
    """Those of one folder. A fault in a file that need not hold the table is only added to `faults`."""
    named = [file for file in files if file.name in names_for(name)]
    if has_own and name in SWAP_TABLES:  # a table_j with one curve is then the other curve's
        named = [file for file in named if file.name == own_name(name) or _has_both_curves(file)]
    named.sort(key=lambda file: file.name != own_name(name))
    if len(named) > 1 and named[0].name == own_name(name):
        raise InputError(Problem(named[0].path, "", f"{named[1].path} is the same table", "keep only one"))
    editions = [edition for file in named for edition in editions_in(file, name)]
    for file in (file for file in files if not any(file.name in names_for(each) for each in TABLES)):
        try:
            editions += editions_in(file, name)
        except InputError as fault:
            faults.append(fault)
    return editions


def _has_both_curves(table_j: InputFile) -> bool:
    try:
        current, long_term = (editions_in(table_j, name)[0].figures for name in SWAP_TABLES)
    except InputError:
        return False
    return not current.equals(long_term)


def _best(editions: list[Edition], valuation_date: date) -> Edition:
    """The latest by the valuation date, or else the first after it.

    A file that is named for the table stands, unless its date is known to be wrong.
    """

    def rank(edition: Edition) -> tuple[int, ...]:
        wrong, unnamed = (
            bool(untimely(edition, valuation_date)),
            edition.file.name not in names_for(edition.name),
        )
        months = _months_from(edition.as_of or valuation_date, valuation_date)
        return wrong, unnamed and not wrong, edition.as_of is None, months < 0, abs(months), unnamed

    best = min(editions, key=rank)
    for other in editions:
        if other is not best and rank(other) == rank(best) and not other.figures.equals(best.figures):
            found = f"{other.source} has other figures for Table {best.letter} of the same month"
            raise InputError(Problem(best.source.rstrip(","), "", found, "keep only one"))
    return best


def _months_from(day: date, later: date) -> int:
    return 12 * (later.year - day.year) + later.month - day.month


def untimely(edition: Edition, valuation_date: date) -> str | None:
    """Why it is not the latest table that 9.F asks for. Appendix 2 says how often each is renewed."""
    if edition.as_of is None:
        return None
    updated = TABLES[edition.name].updated
    oldest = {
        "monthly": 0,
        "quarterly": valuation_date.month % 3,
        "yearly": 11 if edition.is_effective_date else 18,  # a December's data is published by the summer
    }
    dated = f"{'takes effect on' if edition.is_effective_date else 'is as of'} {edition.as_of}"
    if (months := _months_from(edition.as_of, valuation_date)) < 0:
        return f"{dated}, after the valuation date"
    return f"{dated}, but is renewed {updated}" if months > oldest[updated] else None


def warn_of_editions(files: Files, names: Iterable[str], valuation_date: date, warn: Warn) -> None:
    editions = [edition for name in names for edition in chosen(files, name, valuation_date)]
    wrong = (f"{each.source} {why}" for each in editions if (why := untimely(each, valuation_date)))
    if listed := "; ".join(dict.fromkeys(wrong)):
        warn(
            as_material(
                f"The NAIC's tables of another date are borrowed: {listed}. "
                f"Get those for {valuation_date} (9.F, Appendix 2)."
            )
        )
    if undated := ", ".join(dict.fromkeys(each.file.path for each in editions if not each.as_of)):
        warn(
            as_material(
                f"The age of {undated} cannot be checked. "
                f"Add a title above each header, such as: as of {valuation_date}"
            )
        )
    for message in dict.fromkeys(message for edition in editions for message in _doubts(edition)):
        warn(as_material(message))


def _doubts(edition: Edition) -> Iterator[str]:
    by_name, section = latest_date([edition.sheet]), edition.file.format
    if by_name and edition.as_of and edition.name != "default_costs" and _months_from(by_name, edition.as_of):
        yield f"{edition.source} is taken to be as of {edition.as_of}, as its title says. Check it."
    for key in ("across",) if edition.is_ours else ("codes", "ignore", "across", "header_row"):
        if getattr(section, key):
            problem = edition.file.format_problem(key, f"has no effect on {edition.file.path}", "remove it")
            yield f"{problem}."


def warn_of_unused_files(files: Files, valuation_date: date, warn: Warn) -> None:
    used: dict[str, str] = {}
    paths = set()
    for name in TABLES:
        with suppress(InputError):  # swap spreads may be lacking, and whatever needs them will say so
            for edition in chosen(files, name, valuation_date):
                used[edition.letter] = edition.file.path
                paths.add(edition.file.path)
    for file in (file for file in _tables_in(files) if file.path not in paths):
        warn(f"{file.path} is not used: {_why_unused(file, used)}.")


def _why_unused(file: InputFile, used: dict[str, str]) -> str:
    try:
        named = "".join(table.letters for name, table in TABLES.items() if file.name in names_for(name))
        letters = named or letters_of(file)
        for name in TABLES if not named else ():
            editions_in(file, name)
    except InputError as error:
        return str(error).splitlines()[0]
    if others := dict.fromkeys(used[letter] for letter in letters if letter in used):
        return f"that table is taken from {' and '.join(others)}"
    if letters == "K":
        return "Table K is built in"
    return "no Table A or F to J is found in it. Check its titles"
