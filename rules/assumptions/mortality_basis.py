"""Reading mortality.toml with its tables and scales."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import MORTALITY_SEGMENT
from vm20.contracts.problems import InputError, Problem, refuse, unknown_names
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import IndustryTable, ScaleFiles
from vm20.engine.arrays import Floats
from vm20.engine.mortality.improvement import Scale
from vm20.published.soa_tables import vbt_forms
from vm20.rules.assumptions.mortality_tables import industry_rates, vbt_form
from vm20.rules.assumptions.own_tables import improvement_scale
from vm20.rules.rates import missing_rates
from vm20.rules.settings_files import MortalitySettingsFile

_CLASSES = "company.toml's risk classes"


def segment_name(segment: Mapping[Any, Any]) -> str:
    """Name a mortality segment by its keys, such as "F NS"."""
    return " ".join(str(segment[key]) for key in MORTALITY_SEGMENT)


class MortalityBasis:
    """The company's mortality elections, checked against its risk classes."""

    def __init__(self, file: MortalitySettingsFile, company: Company) -> None:
        self.files, self.company = file, company
        self.settings = file.settings
        self.path = file.path
        tables = self.settings.industry_tables
        refuse(unknown_names(self.path, "industry_tables", tables, company.risk_classes, _CLASSES))
        refuse([*self._table_problems(), *self._aggregate_problems()])

    def table(self, risk_class: str) -> IndustryTable:
        if risk_class not in self.settings.industry_tables:
            remedy = 'add it, such as { name = "2015 VBT", relative_risk = 100 }'
            raise InputError(Problem(self.path, f"industry_tables.{risk_class}", "is missing", remedy))
        return self.settings.industry_tables[risk_class]

    def industry_q(self, lives: pd.DataFrame) -> Floats:
        """Unimproved industry rates for each row of `lives`."""
        q = np.empty(len(lives))
        for risk_class, rows in lives.groupby("risk_class").indices.items():
            table, wanted = self.table(str(risk_class)), lives.iloc[rows]
            q[rows] = industry_rates(self.files, self.company, table, wanted)
            source = " or ".join(entry.file for entry in table.own_files) or table.name
            refuse(missing_rates(source, wanted[np.isnan(q[rows])][["sex", "issue_age", "policy_year"]]))
        return q

    def aggregate_of(self, segment: Mapping[Any, Any]) -> str:
        """9.C.2.d: name the set of segments whose experience is taken together with this one's."""
        if self.settings.segment_method == "standalone":
            return segment_name(segment)
        risk_class = segment["risk_class"]
        for name, classes in (self.settings.aggregates or {"all": [risk_class]}).items():
            if risk_class in classes:
                return name
        remedy = "add it to the aggregate with like underwriting, or to one of its own"
        raise InputError(Problem(self.path, "aggregates", f"leaves out risk class {risk_class!r}", remedy))

    def scale(self, improvement: Rate | ScaleFiles, lives: pd.DataFrame) -> Scale:
        """Improvement for each row of `lives`, by its sex and attained age."""
        return improvement_scale(self.files, self.path, improvement, lives)

    def _table_problems(self) -> list[Problem]:
        problems = []
        for name, table in self.settings.industry_tables.items():
            key, smoker = f"industry_tables.{name}", self.company.risk_classes[name].smoker
            classes = [entry.risk_class for entry in table.own_files if entry.risk_class]
            problems += unknown_names(self.path, key, classes, self.company.risk_classes, _CLASSES)
            if vbt_form(table) not in (forms := vbt_forms(table.name, smoker)):
                found = (
                    f"the {table.name} has no {vbt_form(table)} table for {'' if smoker else 'non'}smokers"
                )
                problems.append(Problem(self.path, key, found, f"use one of: {', '.join(forms)}"))
        return problems

    def _aggregate_problems(self) -> list[Problem]:
        listed = [name for classes in self.settings.aggregates.values() for name in classes]
        repeated = sorted({name for name in listed if listed.count(name) > 1})
        return unknown_names(self.path, "aggregates", listed, self.company.risk_classes, _CLASSES) + [
            Problem(self.path, "aggregates", f"lists {name!r} twice", "put each class in one")
            for name in repeated
        ]
