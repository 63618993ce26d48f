"""A company's mortality tables and improvement scales: which file serves a life, and whether it should."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vm20.contracts.filing import as_material
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.reader_warnings import warn
from vm20.contracts.settings.base import MORTALITY_RATE, MortalityFile, OwnMortality, Rate
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import SCALE_RATE, ScaleFiles
from vm20.contracts.spelling import folded
from vm20.contracts.vocabulary import SEXES
from vm20.engine.arrays import Floats
from vm20.engine.mortality.improvement import Scale
from vm20.published.table_labels import smoker_named
from vm20.rules.rates import Rates, RateTables

_PEOPLE = {"M": "males", "F": "females", True: "smokers", False: "nonsmokers"}


def own_mortality(
    files: RateTables,
    company: Company,
    table: OwnMortality,
    lives: pd.DataFrame,
    classes: Collection[str],
    select: bool,
) -> Floats:
    """For each row of `lives`; NaN where there is none. `classes` are all that the setting is for."""
    q = np.full(len(lives), np.nan)
    for entry, rows, sexes, reached in _served(table, lives, classes):
        rates, own = Rates(files, _rate(MORTALITY_RATE, entry), select), lives[rows]
        smoker = {name: company.risk_classes[name].smoker for name in reached}
        _check_age_basis(rates, entry, company)
        _check_people(rates, entry, "sex", sexes, set(own["sex"].unique()))
        _check_people(
            rates,
            entry,
            "smoker",
            set(smoker.values()),
            {smoker[name] for name in own["risk_class"].unique()},
        )
        if "select" in table.model_fields_set:
            _check_select(rates, select)
        q[rows] = rates.find(_by_smoking_status(rates, company, own))
    return q


def improvement_scale(files: RateTables, path: str, setting: Rate | ScaleFiles, lives: pd.DataFrame) -> Scale:
    """For each row of `lives`, by its sex and attained age. `path` is that of the settings."""
    ages = lives[["sex", "attained_age"]]
    if isinstance(setting, Rate):
        if not isinstance(setting.source, str):
            return _scale(Rates(files, setting), ages)
        setting = ScaleFiles(file=setting.source)
    parts, unserved = [], np.ones(len(ages), bool)
    for entry, rows, sexes, _ in _served(setting, ages, [""]):
        rates = Rates(files, _rate(SCALE_RATE, entry))
        _check_people(rates, entry, "sex", sexes, set(ages["sex"][rows].unique()))
        parts.append((rows, _scale(rates, ages[rows])))
        unserved &= ~rows
    if unserved.any():
        found = f"has no file for sex {ages['sex'][unserved].iloc[0]}"
        raise InputError(
            Problem(path, f"the scale of {setting.own_files[0].file}", found, "add one to its files")
        )

    def scale(year: int) -> Floats:
        rates = np.empty(len(ages))
        for rows, part in parts:
            rates[rows] = part(year)
        return rates

    return scale


def _rate(kind: Rate, entry: MortalityFile) -> Rate:
    return replace(kind, source=entry.file, confirmed=tuple(entry.confirmed))


def _served(
    table: OwnMortality, lives: pd.DataFrame, classes: Collection[str]
) -> Iterator[tuple[MortalityFile, NDArray[np.bool_], set[str], set[str]]]:
    """Each entry, the rows that match it first, and the sexes and classes that could."""
    left, free = set(product(SEXES, classes)), np.ones(len(lives), bool)
    for number, entry in enumerate(table.own_files, 1):
        reached = {
            (sex, name) for sex, name in left if entry.sex in (None, sex) and entry.risk_class in (None, name)
        }
        if not reached:
            warn(
                as_material(
                    f"Entry {number} of `files`, {entry.file}, has no effect: no life is left for it to "
                    "serve. Put the narrower entries first, or remove it."
                )
            )
            continue
        rows = free.copy()
        for key, wanted in (("sex", entry.sex), ("risk_class", entry.risk_class)):
            rows &= wanted is None or (lives[key] == wanted).to_numpy()
        left, free = left - reached, free & ~rows
        yield entry, rows, {sex for sex, _ in reached}, {name for _, name in reached}


def _confirming(label: str) -> str:
    return f'if that is meant, add confirmed = ["{label}"] beside its `file` in the settings'


def _check_age_basis(rates: Rates, entry: MortalityFile, company: Company) -> None:
    for label in rates.labels if "age_basis" not in entry.confirmed else ():
        if label.age_basis not in (None, company.age_basis):
            found = f"says that its ages are {label.age_basis} ({label.name!r})"
            found += f", but company.toml's are {company.age_basis}"
            remedy = f"give the {company.age_basis} table; {_confirming('age_basis')}"
            raise InputError(Problem(rates.path, "", found, remedy))


def _check_people(
    rates: Rates, entry: MortalityFile, matter: str, reached: Collection[object], served: Collection[object]
) -> None:
    """A table that is given only for others is refused. One that serves them too may be meant to."""
    if matter in entry.confirmed or ("sex" if matter == "sex" else "risk_class") in rates.keys:
        return
    for label in rates.labels:
        stated = getattr(label, matter)
        if stated is not None and set(served) - {stated}:
            other = {"M": "F", "F": "M"}.get(stated, not stated)
            found = (
                f"says that it is for {_PEOPLE[stated]} ({label.name!r}), but it is used for {_PEOPLE[other]}"
            )
            problem = Problem(rates.path, "", found, f"give them their own in `files`; {_confirming(matter)}")
            if stated not in reached:
                raise InputError(problem)
            warn(as_material(str(problem)))


def _check_select(rates: Rates, select: bool) -> None:
    if select and not rates.are_select():
        warn(f"select = true has no effect on {rates.path}, which has only ultimate rates.")
    if not select and rates.are_select():
        warn(
            as_material(
                f"{rates.path} has select rates and no ultimate ones, so the select rates are used even "
                "under select = false, or after a policy's first segment. Add the ultimate rates."
            )
        )


def _by_smoking_status(rates: Rates, company: Company, lives: pd.DataFrame) -> pd.DataFrame:
    """Rates headed `Smoker` or `Nonsmoker` serve each class of that status that has none of its own."""
    given, ours = set(map(folded, rates.classes)), set(map(folded, company.risk_classes))
    headed = {smoker_named(name): name for name in rates.classes if folded(name) not in ours}
    names = {
        name: headed[own.smoker]
        for name, own in company.risk_classes.items()
        if own.smoker in headed and folded(name) not in given
    }
    return lives.assign(risk_class=lives["risk_class"].astype(str).replace(names)) if names else lives


def _scale(rates: Rates, ages: pd.DataFrame) -> Scale:
    table, covered = rates.table, _within_ages(rates, ages)
    # The library's formats cannot write `2037+`.
    last_year = table["year"].max() if table is not None and "year" in table and rates.is_from_library else 0

    def scale(year: int) -> Floats:
        if 0 < last_year < year:
            warn(f"{rates.path} ends with {last_year}, so the rates of that year serve for all later ones.")
            year = last_year
        found = np.zeros(len(ages))
        found[covered] = rates.at(ages[covered].assign(year=year))
        return found

    return scale


def _within_ages(rates: Rates, ages: pd.DataFrame) -> NDArray[np.bool_]:
    """Mortality does not improve past a scale's last age, nor before the first of one from the library."""
    covered, table, age = np.ones(len(ages), bool), rates.table, ages["attained_age"].to_numpy()
    if table is None or "attained_age" not in table:
        return covered
    for sex in ages["sex"].unique():
        given = (table[table["sex"] == sex] if "sex" in table else table)["attained_age"]
        first, last = given.min() if rates.is_from_library else 0, given.max()
        for beyond, words in ((age > last, f"above {last}"), (age < first, f"below {first}")):
            if (rows := beyond & (ages["sex"] == sex).to_numpy()).any():
                warn(f"{rates.path} has no rates for ages {words}, so mortality does not improve there.")
                covered &= ~rows
    return covered
