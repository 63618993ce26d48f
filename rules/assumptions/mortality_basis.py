"""Reading mortality.toml with its segments, tables and scales."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import BY, MORTALITY_SEGMENT, segment_keys
from vm20.contracts.problems import InputError, Problem, refuse, unknown_names
from vm20.contracts.settings.base import OwnMortality, Rate
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import IndustryTable, ScaleFiles
from vm20.contracts.spelling import column_name
from vm20.engine.arrays import Floats
from vm20.engine.mortality.improvement import Scale
from vm20.published.soa_tables import vbt_forms
from vm20.rules.assumptions.mortality_tables import industry_rates, vbt_form
from vm20.rules.assumptions.own_tables import improvement_scale, own_mortality
from vm20.rules.columns import floats
from vm20.rules.keys import as_text, key_values
from vm20.rules.rates import Rates, band_of, describe, missing_rates
from vm20.rules.settings_files import MortalitySettingsFile

_CLASSES = "company.toml's risk classes"
Segment = Mapping[Any, Any]


def segment_name(segment: Segment) -> str:
    """Name a mortality segment by its keys, such as "F NS" or "F NS, min_face 250000"."""
    name, further = (
        " ".join(str(segment[key]) for key in MORTALITY_SEGMENT),
        segment_keys(segment)[len(MORTALITY_SEGMENT) :],
    )
    return f"{name}, {describe((key, segment[key]) for key in further)}" if further else name


class MortalityBasis:
    """The company's mortality elections, checked against its risk classes."""

    def __init__(self, file: MortalitySettingsFile, company: Company) -> None:
        self.files, self.company = file, company
        self.settings = settings = file.settings
        self.path = file.path
        self.bands = {"min_face": np.array(settings.face_bands, float)} if settings.face_bands else {}
        self.further_keys = [BY + column_name(key) for key in settings.segment_by]
        self.keys = [*MORTALITY_SEGMENT, *self.bands, *self.further_keys]
        classes = [
            name for each in settings.segments for name in np.ravel(each.where.get("risk_class", [])).tolist()
        ]
        refuse(
            unknown_names(
                self.path, "industry_tables", settings.industry_tables, company.risk_classes, _CLASSES
            )
        )
        refuse(unknown_names(self.path, "segments.where.risk_class", classes, company.risk_classes, _CLASSES))
        refuse([*self._table_problems(), *self._aggregate_problems()])

    def with_segments(self, lives: pd.DataFrame) -> pd.DataFrame:
        """9.C.1.a: add to some policies' lives the further keys that say which segment each is in."""
        bands = {key: band_of(floats(lives["face_amount"]), starts) for key, starts in self.bands.items()}
        return lives.assign(**bands, **{key: key_values(lives, key, self.path) for key in self.further_keys})

    def value_of(self, segment: Segment, key: str) -> str:
        """Give a segment's value for a key as mortality.toml names it."""
        if key == "smoker":
            return as_text(self.company.risk_classes[segment["risk_class"]].smoker)
        return as_text(segment[key if key in self.keys else BY + column_name(key)])

    def entries_for(self, segment: Segment) -> list[int]:
        """Give the places of those `segments` of the settings that a segment falls under."""
        return [
            place
            for place, each in enumerate(self.settings.segments)
            if all(
                self.value_of(segment, key) in map(as_text, np.ravel(values).tolist())
                for key, values in each.where.items()
            )
        ]

    def _term(self, segment: Segment, *keys: str) -> Any:
        """Give what the one entry that has any of `keys` says for a segment, or None."""
        entries = self.settings.segments
        stated = [
            (place, term)
            for place in self.entries_for(segment)
            for key in keys
            if (term := getattr(entries[place], key))
        ]
        if len(stated) > 1:
            places = " and ".join(str(place + 1) for place, _ in stated)
            found = f"{places} both give {' or '.join(keys)} for {segment_name(segment)}"
            raise InputError(Problem(self.path, "segments", f"entries {found}", "narrow the `where` of one"))
        return stated[0][1] if stated else None

    def table(self, segment: Segment) -> IndustryTable:
        table: IndustryTable | None = self._term(
            segment, "industry_table"
        ) or self.settings.industry_tables.get(segment["risk_class"])
        if not table:
            remedy = 'add it, such as { name = "2015 VBT", relative_risk = 100 }'
            raise InputError(
                Problem(self.path, f"industry_tables.{segment['risk_class']}", "is missing", remedy)
            )
        refuse(list(self._lacks_form("segments.industry_table", table, segment["risk_class"])))
        return table

    def shape(self, segment: Segment) -> Rate | OwnMortality | None:
        """9.C.2: give the relativities or the company's own table that a segment's company rates follow."""
        shape: Rate | OwnMortality | None = self._term(segment, "relativities", "company_table")
        return shape

    def _by_segment(self, lives: pd.DataFrame) -> Iterator[tuple[Segment, Any]]:
        """Segments of one risk class differ in their tables only if some entry says so."""
        keys = self.keys if self.settings.segments else ["risk_class"]
        for rows in lives.groupby(keys).indices.values():
            yield {key: lives[key].iloc[rows[0]] for key in keys}, rows

    def industry_q(self, lives: pd.DataFrame) -> Floats:
        """Unimproved industry rates for each row of `lives`, which have their segments' keys."""
        q = np.empty(len(lives))
        for segment, rows in self._by_segment(lives):
            table, wanted = self.table(segment), lives.iloc[rows]
            q[rows] = _complete(table, industry_rates(self.files, self.company, table, wanted), wanted)
        return q

    def shaped_q(self, lives: pd.DataFrame, industry_q: Floats) -> Floats:
        """The same on each segment's `shape`, before that is scaled to the study."""
        q = industry_q.copy()
        for segment, rows in self._by_segment(lives) if self.settings.segments else ():
            shape, wanted = self.shape(segment), lives.iloc[rows]
            if isinstance(shape, Rate):
                q[rows] = np.minimum(q[rows] * Rates(self.files, shape).at(wanted), 1.0)
            elif shape:
                own = own_mortality(
                    self.files, self.company, shape, wanted, [segment["risk_class"]], select=True
                )
                q[rows] = _complete(shape, own, wanted)
        return q

    def aggregate_of(self, segment: Segment) -> str:
        """9.C.2.d: name the set of segments whose experience is taken together with this one's."""
        if self.settings.segment_method == "standalone":
            return segment_name({key: segment[key] for key in self.keys})
        if named := self._term(segment, "aggregate"):
            return str(named)
        risk_class = segment["risk_class"]
        for name, classes in (self.settings.aggregates or {"all": [risk_class]}).items():
            if risk_class in classes:
                return name
        remedy = "add it to the aggregate with like underwriting, or to one of its own"
        raise InputError(Problem(self.path, "aggregates", f"leaves out risk class {risk_class!r}", remedy))

    def scale(self, improvement: Rate | ScaleFiles, lives: pd.DataFrame) -> Scale:
        """Improvement for each row of `lives`, by its sex and attained age."""
        return improvement_scale(self.files, self.path, improvement, lives)

    def _table_problems(self) -> Iterator[Problem]:
        for name, table in self.settings.industry_tables.items():
            classes = [entry.risk_class for entry in table.own_files if entry.risk_class]
            yield from unknown_names(
                self.path, key := f"industry_tables.{name}", classes, self.company.risk_classes, _CLASSES
            )
            yield from self._lacks_form(key, table, name)

    def _lacks_form(self, key: str, table: IndustryTable, risk_class: str) -> Iterator[Problem]:
        smoker = self.company.risk_classes[risk_class].smoker
        if vbt_form(table) not in (forms := vbt_forms(table.name, smoker)):
            found = f"the {table.name} has no {vbt_form(table)} table for {'' if smoker else 'non'}smokers"
            yield Problem(self.path, key, found, f"use one of: {', '.join(forms)}")

    def _aggregate_problems(self) -> list[Problem]:
        listed = [name for classes in self.settings.aggregates.values() for name in classes]
        repeated = sorted({name for name in listed if listed.count(name) > 1})
        return unknown_names(self.path, "aggregates", listed, self.company.risk_classes, _CLASSES) + [
            Problem(self.path, "aggregates", f"lists {name!r} twice", "put each class in one")
            for name in repeated
        ]


def _complete(table: OwnMortality, q: Floats, lives: pd.DataFrame) -> Floats:
    if np.isnan(q).any():
        source = " or ".join(entry.file for entry in table.own_files) or getattr(table, "name", "")
        refuse(missing_rates(source, lives[np.isnan(q)][["sex", "issue_age", "policy_year"]]))
    return q
