"""The settings that the study reads, and the columns that they need of its records."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from vm20.contracts.keys import BY, key_behind
from vm20.contracts.settings.base import Rate
from vm20.contracts.settings.study import Study
from vm20.contracts.spelling import column_name
from vm20.engine.arrays import Floats
from vm20.engine.policy_dates import ONE_DAY
from vm20.rules.assumptions.mortality_basis import MortalityBasis
from vm20.rules.products.registry import product_of
from vm20.rules.rates import Rates
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, LapseFile, MortalitySettingsFile, PlansFile, SettingsFile

LAPSES = ("lapse", "surrender")
OF_THE_PLAN = ("kind", "category", "policy_group", "segment")
ALWAYS_SHOWN = ("plan", "policy_year", "calendar_year")


class Dimensions:
    """Divides cells by the study's `by`."""

    def __init__(self, file: SettingsFile[Study]) -> None:
        names = dict.fromkeys(map(column_name, file.settings.by))
        self.path, self.further_keys = file.path, [BY + name for name in names if name not in ALWAYS_SHOWN]
        self.bands: dict[str, Floats] = {}


@dataclass
class StudyInputs:
    run: Run
    study_file: SettingsFile[Study]
    company_file: CompanyFile
    plans_file: PlansFile
    lapse_file: LapseFile
    mortality_file: MortalitySettingsFile

    @cached_property
    def basis(self) -> MortalityBasis:
        return MortalityBasis(self.mortality_file, self.company_file.settings)

    @property
    def end(self) -> date:
        """An earlier quarter that shares the file may not look past its own date."""
        return min(self.study_file.settings.end, self.run.valuation_date)

    @property
    def period(self) -> tuple[np.datetime64, np.datetime64]:
        """The first day, and the day after the last."""
        return np.datetime64(self.study_file.settings.start), np.datetime64(self.end) + ONE_DAY

    def lapse_rates(self, code: str) -> dict[str, Rates]:
        """Give those of a plan's rates in lapse.toml that the study tests."""
        lapse = self.lapse_file.settings.root.get(code)
        keys = ("rates", "shock_rate", "post_level_rates", "post_level_mortality", "conversion_rates")
        given = {key: getattr(lapse, key) for key in keys} if lapse else {}
        return {key: Rates(self.lapse_file, rate) for key, rate in given.items() if isinstance(rate, Rate)}

    def premiums(self, code: str) -> dict[str, Rate | None]:
        """Give the settings that decide a plan's level periods, if anything in the study goes by those."""
        product, lapses = product_of(self.plans_file.settings.root[code]), self.lapse_rates(code)
        keys = {key_behind(key) for each in lapses.values() for key in each.further_keys} | self._shared_keys
        if "shock_rate" not in lapses and keys.isdisjoint({"level_years", "premium_jump"}):
            return {}
        rates = product.rate_settings()
        if not (premium := rates.get("current_premium_rate") or rates.get("premium_rate")):
            return {}
        return {"premium_rate": premium, "policy_fee": product.policy_fee}

    @cached_property
    def _shared_keys(self) -> set[str]:
        multiples = self.basis.settings.multiples
        keys = [*Dimensions(self.study_file).further_keys, *self.basis.further_keys]
        keys += Rates(self.mortality_file, multiples).further_keys if multiples else []
        return set(map(key_behind, keys))

    def keys(self, codes: list[str]) -> list[str]:
        """List the further columns that the records of these plans need."""
        tables = [each for code in codes for each in self.lapse_rates(code).values()]
        tables += [
            Rates(self.plans_file, rate) for code in codes for rate in self.premiums(code).values() if rate
        ]
        return sorted(self._shared_keys | {key_behind(key) for each in tables for key in each.further_keys})

    def by_plan(self, records: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        """Give each plan's records, with the keys that follow from the plan and the date of issue."""
        groups = self.company_file.settings.groups
        for code, own in records.groupby("plan"):
            plan = self.plans_file.settings.root[str(code)]
            segment = groups[plan.group].segment if plan.group and plan.group in groups else None
            terms = dict(zip(OF_THE_PLAN, (plan.kind, plan.category, plan.group, segment), strict=True))
            wholes = [name for name, kind in own.dtypes.items() if kind == "Int64"]
            own = own.astype(dict.fromkeys(wholes, np.int64)).reset_index(drop=True)
            yield str(code), own.assign(issue_year=own["issue_date"].dt.year, **terms)
