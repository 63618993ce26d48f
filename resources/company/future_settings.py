"""The company's settings and market tables, moved on to a later date of a forecast."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w
from pydantic import BaseModel

from vm20.contracts.columns import key_of
from vm20.contracts.coverage import survivors
from vm20.contracts.paths import DERIVED_FOLDER, MOODYS_PATH, name_of
from vm20.contracts.problems import InputError
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.economy import Balances, Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.forecast import Forecast
from vm20.contracts.settings.projection import Expenses
from vm20.contracts.settings.scenarios import Scenarios
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.engine.investments.credit import CURRENT_WEIGHT, grading_year
from vm20.engine.npr.interest import WEIGHTING_FACTORS
from vm20.engine.reserves.exclusions import earlier_pass, is_current
from vm20.engine.scenarios.academy import HISTORY_MONTHS, TWENTY_YEARS, mean_reversion_point
from vm20.resources.company.files import Files
from vm20.resources.company.movement_files import ByName, with_exemption_carried_on
from vm20.resources.company.other_inputs import derived
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.toml import parse_toml
from vm20.resources.readers.interest_history import (
    monthly_averages,
    read_calendar_year_rates,
    read_treasury_history,
)
from vm20.resources.readers.naic.editions import TABLES, own_name, schema_of
from vm20.resources.readers.naic.tables import read_figures
from vm20.rules.formula.adequacy import is_tested_elsewhere

_GRADED = {"current_spreads": "long_term_spreads", "current_swap_spreads": "long_term_swap_spreads"}
_YEARS_OF_YIELDS = 4


class StandIn(NamedTuple):
    """The scenarios of later dates."""

    files: ByName
    words: str  # empty if they are made just as the valuation's are


def _csv(name: str, table: pd.DataFrame) -> ByName:
    return {name: derived(name, f"{DERIVED_FOLDER}{name}.csv", table.to_csv(index=False).encode())}


def _toml(model: type[BaseModel], settings: Mapping[str, Any]) -> ByName:
    name = PATHS[model]
    return {name: derived(name, DERIVED_FOLDER + name, tomli_w.dumps(settings).encode())}


class FutureSettings:
    def __init__(
        self,
        files: Files,
        today: date,
        settings: Forecast,
        policies: pd.DataFrame,
        imported_point: Callable[[], float],
    ) -> None:
        self._imported_point = cache(imported_point)
        self._files, self._today, self._settings, self._policies = files, today, settings, policies

    def at(self, day: date, curves: Floats, policies: pd.DataFrame, left: pd.DataFrame) -> ByName:
        """`policies` are the date's life coverages, and `left` those that today's amounts go with."""
        files = self.stand_in.files | self._company(day) | self._expenses(policies) | self._balances(left)
        return files | self._market(day, curves) | self._yields(curves) | self._naic_tables(len(curves) - 1)

    def share_left(self, left: pd.DataFrame, among: Any = lambda rows: slice(None)) -> float:
        """By face amount."""
        then, now = (each[among(each)] for each in (self._policies, left))
        return float(now["face_amount"] @ survivors(now) / then["face_amount"].sum()) if len(now) else 0.0

    def _written(self, model: type[BaseModel], files: Files | None = None) -> dict[str, Any]:
        file = (files or self._files).get(PATHS[model])
        return dict(parse_toml(file.path, file.content)) if file else {}

    @cached_property
    def stand_in(self) -> StandIn:
        """Scenario files are of one date, so later dates take the generator's."""
        own, written = read_settings(self._files, Scenarios), self._written(Scenarios)
        count, imported = self._settings.scenarios or own.count, own.prescribed or own.stochastic
        kept = {key: value for key, value in written.items() if key not in ("prescribed", "stochastic")}
        words = f"{count:,} scenarios and the 16 test scenarios from vm20's own generator"
        files = _toml(Scenarios, kept | {"count": count})
        market = self._written(Market)
        if imported and not market.keys() & {"mean_reversion_point", "treasury_history"}:
            files |= _toml(Market, market | {"mean_reversion_point": self._imported_point()})
            words += f", reverting to {self._imported_point():.2%} as the imported ones do"
        return StandIn(files, words if imported or count != own.count else "")

    def _company(self, day: date) -> ByName:
        """The exemption and any certification are renewed for as long as they hold today."""
        files, today = self._files, self._today
        for year in range(today.year, day.year):
            files = with_exemption_carried_on(files, today.replace(year=year, day=min(today.day, 28)))
        written, groups = self._written(Company, files), {}
        for name, group in read_settings(self._files, Company).groups.items():
            own = groups[name] = dict(written["groups"][name])
            if group.earlier_pass and earlier_pass(group.earlier_pass, today, True).passed:
                del own["earlier_pass"]
                own["stochastic_exclusion_year"] = day.year
            for key in ("stochastic_exclusion", "deterministic_exclusion"):
                if own.get(key) == "certification" and is_current(getattr(group, f"{key}_year"), today.year):
                    own[f"{key}_year"] = day.year
        if not self._settings.in_force:
            written.pop("phase_in", None)
        return _toml(Company, written | {"groups": groups})

    def _expenses(self, policies: pd.DataFrame) -> ByName:
        """Prices rise from today, and the overhead keeps its cost for each policy or each 1,000."""
        if not (written := self._written(Expenses)):
            return {}
        if overhead := written.get("overhead"):
            by_face = written.get("overhead_by") == "face"
            now, then = (
                each["face_amount"].sum() if by_face else len(each) for each in (policies, self._policies)
            )
            written["overhead"] = float(overhead * now / then)
        return _toml(Expenses, {"as_of": self._today} | written)

    def _balances(self, left: pd.DataFrame) -> ByName:
        """Amounts run off with their policies' face. A deposit becomes the reinsured reserve."""
        own, groups = read_settings(self._files, Balances), {}
        for name, amounts in own.groups.items():
            if share := self.share_left(
                left,
                lambda rows, name=name: (rows["policy_group"] == name) & (rows["reserve_basis"] == "vm20"),
            ):
                groups[name] = {key: share * value for key, value in amounts.model_dump().items()}
        written: dict[str, Any] = {"groups": groups, "reinsurer_reserves": own.reinsurer_reserves}
        if own.adequacy_reserve is not None:
            written["adequacy_reserve"] = own.adequacy_reserve * self.share_left(left, is_tested_elsewhere)
        return _toml(Balances, written)

    def _market(self, day: date, curves: Floats) -> ByName:
        """Appendix 1.D. With no history, the 20-year rate is taken to have stood at today's point."""
        market, today = read_settings(self._files, Market), self._today
        if market.treasury_history:
            history = read_treasury_history(self._files[market.treasury_history], today.year)
            point = mean_reversion_point(history)
        else:
            history = np.full(HISTORY_MONTHS, point := market.mean_reversion_point or self._imported_point())
        if day.year > today.year:
            this_year = np.full(today.month, curves[0, TWENTY_YEARS] if market.treasury_history else point)
            since = np.append(this_year, curves[1:, TWENTY_YEARS])
            point = mean_reversion_point(np.append(history, since[: 12 * (day.year - today.year)]))
        curve = dict(zip(TENOR_YEARS, map(float, curves[-1]), strict=True))
        return _toml(Market, {"mean_reversion_point": float(point), "treasury": curve})

    def _yields(self, curves: Floats) -> ByName:
        """3.C.2.a.ii: Moody's yield moves from its last figure as the 20-year Treasury rate does.

        With no series, it has stood where it would give the last valuation rate for long guarantees.
        """
        today = pd.Timestamp(self._today).replace(day=1)
        year, last = max(read_calendar_year_rates(self._files).items())
        implied = 0.03 + (last.rates["over_20"] - 0.03) / WEIGHTING_FACTORS["over_20"]
        file = self._files.get(MOODYS_PATH)
        known = monthly_averages(file).dropna() if file else pd.Series([implied], [today])
        rates = pd.Series(curves[:, TWENTY_YEARS], pd.date_range(today, periods=len(curves), freq="MS"))
        first = pd.Timestamp(min(year, today.year) - _YEARS_OF_YIELDS, 1, 1)
        months = pd.date_range(min(first, known.index[0]), max(rates.index[-1], known.index[-1]), freq="MS")
        rates = rates.reindex(months).ffill().bfill()
        later = (known.iloc[-1] + rates - rates[known.index[-1]]).clip(lower=0.004)[months > known.index[-1]]
        series = pd.concat([known, later]).reindex(months).interpolate().bfill()
        table = pd.DataFrame(
            {"month": pd.DatetimeIndex(series.index).strftime("%Y-%m"), "rate": series.round(8)}
        )
        return _csv(name_of(MOODYS_PATH), table)

    @cached_property
    def _naic_figures(self) -> dict[str, pd.DataFrame]:
        tables = {}
        for name in TABLES:
            with suppress(InputError):  # a valuation that needs one that is lacking will say so
                tables[name] = read_figures(self._files, name, self._today).table
        return tables

    def _naic_tables(self, month: int) -> ByName:
        """9.F.8.c: current spreads grade to the long-term ones, as they do in a projection."""
        tables = dict(self._naic_figures)
        weight = CURRENT_WEIGHT[grading_year(month)] if self._settings.spreads == "grade" else 1.0
        for name, other in _GRADED.items():
            if name in tables and other in tables:
                both = tables[name].merge(tables[other], on=key_of(schema_of(name)), suffixes=("", "_long"))
                long_term = both.pop("bps_long")
                tables[name] = both.assign(bps=long_term + weight * (both["bps"] - long_term))
        return {
            name: file for each, table in tables.items() for name, file in _csv(own_name(each), table).items()
        }
