"""Reading all of a quarter's assumptions as one tree. It follows the models, so a new key needs no code."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd
from pydantic import BaseModel, RootModel

from vm20.contracts.keys import LIFE, SINCE_LEVEL
from vm20.contracts.paths import EXPERIENCE_PATH
from vm20.contracts.problems import InputError
from vm20.contracts.reader_warnings import collecting
from vm20.contracts.settings.base import MORTALITY_RATE, MortalityFile, OwnMortality, Rate
from vm20.contracts.settings.company import Company, Group
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.investment import Investment, NewBond
from vm20.contracts.settings.mortality import SCALE_RATE, Mortality, ScaleFiles
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.projection import Expenses, Lapses, PlanLapse
from vm20.contracts.settings.riders import Riders
from vm20.contracts.settings.scenarios import ScenarioFiles, Scenarios
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.company.files import Files
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.plausibility import doubt
from vm20.resources.plausibility.ranges import range_of
from vm20.resources.readers.experience_study import read_experience
from vm20.rules.record.assumptions import (
    DOLLARS,
    PERCENT,
    RATE,
    STUDY_AMOUNTS,
    Assumption,
    Assumptions,
    ByYear,
    Study,
    Table,
    Unit,
    Unreadable,
)
from vm20.rules.record.names import OWNERS, SECTIONS, joined, words_for
from vm20.rules.record.values import figure

_NO_ASSUMPTIONS = {
    Company: ("name", "synthetic", "confirmed_units"),
    OwnMortality: ("confirmed",),
    MortalityFile: ("confirmed",),
    ScenarioFiles: ("columns",),
}
# Scenario files are new every quarter, as the market is, so only their kind is an assumption.
_SCENARIO_FILES = {
    "academy_folder": "files in the Academy's layout",
    "goes_file": "a file in the GOES layout",
}
_UNITS = {
    unit.wanted: shown
    for shown, units in {
        PERCENT: (doubt.DECIMAL, doubt.ANNUAL_RATE),
        DOLLARS: (doubt.DOLLARS, doubt.DOLLARS_A_YEAR, doubt.DOLLARS_A_MONTH),
        Unit(after=" per 1,000"): (doubt.PER_1000, doubt.PER_1000_A_YEAR, doubt.PER_1000_A_MONTH),
        Unit(after=" basis points"): (doubt.BASIS_POINTS,),
    }.items()
    for unit in units
}


@dataclass
class AssumptionFiles:
    """The inputs that hold assumptions and elections."""

    company_file: SettingsWithFiles[Company]
    mortality_file: SettingsWithFiles[Mortality]
    experience_file: Files
    lapse_file: SettingsWithFiles[Lapses]
    expense_file: SettingsWithFiles[Expenses]
    investment_file: SettingsWithFiles[Investment]
    scenarios_file: SettingsWithFiles[Scenarios]
    plans_file: SettingsWithFiles[Plans]
    riders_file: SettingsWithFiles[Riders]
    treaties_file: SettingsWithFiles[Treaties]


def read_assumptions(files: AssumptionFiles, valuation_date: date, edition: int) -> Assumptions:
    found = {
        "company": _read("company", files.company_file, Company),
        "mortality": _read("mortality", files.mortality_file, Mortality),
        "experience": _study(files, valuation_date),
        "lapse": _read("lapse", files.lapse_file, Lapses),
        "expense": _read("expense", files.expense_file, Expenses),
        "investment": _read("investment", files.investment_file, Investment),
        "scenarios": _read("scenarios", files.scenarios_file, Scenarios, files.investment_file.is_given),
        "plans": _read("plans", files.plans_file, Plans),
        "riders": _read("riders", files.riders_file, Riders),
        "treaties": _read("treaties", files.treaties_file, Treaties),
    }
    if elections := found["company"].parts:
        elections["valuation_manual"].value = str(edition)  # which the date decides, if the file does not
    return found


def _read(
    name: str, file: SettingsWithFiles[Any], model: type[BaseModel], has_defaults: bool = False
) -> Assumption:
    whole = Assumption(PATHS[model], (name,), joined("", SECTIONS[name]))
    if not (file.is_given or has_defaults):
        return replace(whole, parts={} if issubclass(model, RootModel) else None)
    try:
        settings = file.settings
    except InputError as error:
        return replace(whole, words=whole.file, value=Unreadable(str(error.problems[0])))
    reader = _Reader(name, whole.file, file.files)
    if not isinstance(settings, RootModel):
        return reader.section((name,), "", settings)
    owner = f"{OWNERS[name]} " if name in OWNERS else ""
    sections = {code: reader.section((name, code), owner + code, own) for code, own in settings.root.items()}
    return replace(whole, parts=sections)


@dataclass
class _Reader:
    name: str
    path: str
    files: Files

    def section(
        self, key: tuple[str, ...], words: str, model: BaseModel, table: Rate = MORTALITY_RATE
    ) -> Assumption:
        """`table` is the kind that a key named `file` stands for."""
        table = SCALE_RATE if isinstance(model, ScaleFiles) else table
        skipped = [
            name for kind, names in _NO_ASSUMPTIONS.items() if isinstance(model, kind) for name in names
        ]
        parts = {}
        for name in (name for name in type(model).model_fields if name not in skipped):
            part = Assumption(
                self.path,
                (*key, name),
                joined(words, words_for(self.name, name)),
                unit=_unit_of(model, name),
                is_stated=name in model.model_fields_set,
            )
            parts[name] = self._holding(part, self._in_effect(model, key, name, table), table)
        return Assumption(self.path, key, joined(words, SECTIONS[self.name]), parts=parts)

    def _in_effect(self, model: BaseModel, key: tuple[str, ...], name: str, table: Rate) -> object:
        """Give the value that the valuation uses, where that is not simply the setting."""
        value = getattr(model, name)
        if isinstance(model, Group) and name in ("segment", "sr_subgroup"):
            return value or key[-1]
        if isinstance(model, PlanLapse) and name == "catch_up_limit":
            return model.catch_up_years
        if isinstance(model, OwnMortality | MortalityFile) and name == "file" and value:
            return replace(table, source=value)
        if isinstance(model, ScenarioFiles) and name in _SCENARIO_FILES:
            return value and _SCENARIO_FILES[name]
        if isinstance(model, ScenarioFiles) and name == "numbers" and isinstance(value, str):
            return self._table(value, lambda: [])
        return value

    def _holding(self, part: Assumption, value: Any, table: Rate) -> Assumption:
        match value:
            case BaseModel():
                return self.section(part.key, part.words, value, table)
            case dict():
                parts = {name: self._entry(part, name, each, table) for name, each in value.items()}
                return replace(part, words=f"{part.words} entries", parts=parts)
            case [NewBond(), *_]:
                return replace(part, value=_bonds_in_words(list(value)))
            case [BaseModel(), *_]:
                return self._holding(part, {str(number): each for number, each in enumerate(value, 1)}, table)
            case [str() | int(), *_]:  # names and codes, whose order means nothing
                return replace(part, value=sorted(value, key=lambda each: (isinstance(each, str), each)))
            case Rate(source=str() as path):
                return replace(part, value=self._table(path, lambda: self._rates(value)))
            case Rate(source=tuple() as values):
                while len(values) > 1 and values[-1] == values[-2]:
                    values = values[:-1]
                return replace(
                    part, value=ByYear(values, SINCE_LEVEL if SINCE_LEVEL in value.keys else "policy_year")
                )
        return replace(part, value=None if value == [] else value)

    def _entry(self, section: Assumption, name: str, value: object, table: Rate) -> Assumption:
        words = f"{section.words} {name}" if isinstance(value, BaseModel) else f"{section.words} for {name}"
        return self._holding(replace(section, key=(*section.key, name), words=words), value, table)

    def _rates(self, rate: Rate) -> list[pd.DataFrame]:
        read = self.files.rate_table(rate)
        parts = (each for each in (read.rates, read.ultimate) if each is not None)
        return [each.table[each.keys].assign(**{RATE: each.values}).reset_index(drop=True) for each in parts]

    def _table(self, path: str, read: Callable[[], Sequence[pd.DataFrame]]) -> Table:
        return Table(path, _identity(self.files.get(path)), lambda: _quietly(read))


def _unit_of(model: BaseModel, name: str) -> Unit:
    if usual := range_of(model, name):
        return _UNITS.get(usual.unit.wanted, Unit())
    return PERCENT if name == "mapping" else Unit()  # shares that add up to 1 need no usual range


def _bonds_in_words(bonds: list[Any]) -> list[str]:
    """In one order, as the order that they are written in means nothing."""
    return [
        f"{figure(share, PERCENT)} in {years}-year bonds of PBR rating {rating}"
        for years, rating, share in sorted((bond.years, bond.pbr_rating, bond.share) for bond in bonds)
    ]


def _identity(file: InputFile | None) -> tuple[str, str] | None:
    return (file.sha256, repr(file.format)) if file else None


def _quietly(read: Callable[[], Sequence[pd.DataFrame]]) -> Sequence[pd.DataFrame]:
    """Faults and warnings are for the asset that uses a table. One that no policy uses may be unsound."""
    with suppress(InputError), collecting([]):
        return read()
    return []


def _study(files: AssumptionFiles, valuation_date: date) -> Assumption:
    study = Assumption(EXPERIENCE_PATH, ("experience",), "The mortality study")
    if not (file := files.experience_file.get(EXPERIENCE_PATH)):
        return study

    def read() -> list[pd.DataFrame]:
        company, mortality = files.company_file.settings, files.mortality_file.settings
        further, by_face = mortality.segment_by, bool(mortality.face_bands)
        rows = read_experience(file, company, valuation_date, lambda warning: None, further, by_face)
        keys = dict.fromkeys([*LIFE, "policy_year", "calendar_year", *further, "min_face"])
        return [rows.filter([*keys, *STUDY_AMOUNTS])]

    return replace(study, value=Study(file.path, _identity(file), lambda: _quietly(read)))
