"""The factor-based charge, and the company's margin over its control level."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.inputs import C2_FACTORS, CAPITAL_POSITIONS, GROUP_LIFE
from vm20.contracts.paths import FACTORS_PATH, GROUP_LIFE_PATH, POSITIONS_PATH
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.results.capital import C2_BANDS, C2_CHARGES, CAPITAL_MARGINS
from vm20.contracts.vocabulary import C2_CATEGORIES, C2_GROUP_CATEGORIES, CATEGORIES
from vm20.engine.capital.charge import in_bands, stabilization_credits
from vm20.graph.artifact import artifact
from vm20.published.prescribed import bundled
from vm20.resources.company.business import ALL_BUSINESS
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_table
from vm20.rules.columns import floats
from vm20.rules.run import Run
from vm20.rules.settings_files import CapitalFile

_RECOMMENDATION = "the Academy's recommendation of 2021, not the factors of the current RBC instructions"


@dataclass
class ChargeInputs:
    run: Run
    capital_file: CapitalFile
    group_life_file: Files
    c2_factors_file: Files

    def group_life(self) -> pd.DataFrame:
        if file := self.group_life_file.get(GROUP_LIFE_PATH):
            return read_table(file, GROUP_LIFE, self.run.warn)
        return pd.DataFrame(columns=list(GROUP_LIFE.columns))

    def check(self, categories: Iterable[str]) -> None:
        """Refuse what `c2_bands` would, for policies of these categories."""
        needed = [*categories, *self.other_amounts()]
        if file := self.c2_factors_file.get(FACTORS_PATH):
            _own_factors(file, list(dict.fromkeys(needed)))

    def other_amounts(self) -> dict[str, float]:
        """At risk outside the in-force file, by category."""
        others = self.capital_file.settings.other_net_amount_at_risk
        group = self.group_life()
        terms = np.where(group["remaining_rate_years"] > 3, *C2_GROUP_CATEGORIES)
        by_term = group.groupby(terms)["net_amount_at_risk"].sum()
        return {
            str(name): amount for name, amount in (*(each for each in others if each[1]), *by_term.items())
        }


def _own_factors(file: InputFile, needed: list[str]) -> pd.DataFrame:
    table = read_table(file, C2_FACTORS)
    started = set(table["category"][table["band_from"] == 0])
    found, remedy = "has no factor for the first band", "add a row with a band_from of 0"
    refuse([Problem(file.path, f"category {each}", found, remedy) for each in needed if each not in started])
    return table.assign(factors="own")


@artifact(C2_BANDS, ui_group="capital", only_for=ALL_BUSINESS)
def c2_bands(net_amounts_at_risk: pd.DataFrame, given: ChargeInputs) -> pd.DataFrame:
    at_risk = net_amounts_at_risk.groupby("category")["net_amount_at_risk"].sum().to_dict()
    for name, amount in given.other_amounts().items():
        at_risk[name] = at_risk.get(name, 0.0) + amount
    amounts = pd.Series(at_risk, dtype=float).clip(lower=0)

    factors = bundled("c2_factors")
    if file := given.c2_factors_file.get(FACTORS_PATH):
        factors = pd.concat([_own_factors(file, list(amounts.index)), factors])
    tables = []
    for (_, category), bands in factors.sort_values("band_from").groupby(["factors", "category"]):
        if category in amounts:
            line = amounts.reindex(CATEGORIES if category in CATEGORIES else C2_GROUP_CATEGORIES).sum()
            own = in_bands(line, floats(bands["band_from"])) * (
                amounts[str(category)] / line if line else 0.0
            )
            tables.append(bands.assign(net_amount_at_risk=own, charge=own * bands["factor"] / 1000))
    return pd.concat(tables)


@artifact(C2_CHARGES, ui_group="capital", only_for=ALL_BUSINESS)
def c2_charges(c2_bands: pd.DataFrame, given: ChargeInputs) -> pd.DataFrame:
    order = [each for each in C2_CATEGORIES if each in set(c2_bands["category"])]
    sums = c2_bands.pivot_table(["net_amount_at_risk", "charge"], "category", "factors", "sum").loc[order]
    gross, in_group = pd.DataFrame(sums["charge"]), sums.index.isin(C2_GROUP_CATEGORIES)
    reserves = float(given.group_life()["premium_stabilization_reserve"].sum())
    credits = gross.apply(lambda charges: stabilization_credits(floats(charges) * in_group, reserves))
    net, file = gross - credits, given.c2_factors_file.get(FACTORS_PATH)
    used = "own" if file else "recommended"
    return pd.DataFrame(
        {
            "net_amount_at_risk": sums["net_amount_at_risk"][used],
            "stabilization_credit": credits[used],
            "charge": net[used],
            "after_tax_charge": net[used] * (1 - given.capital_file.settings.tax_rate),
            "recommended_charge": net["recommended"],
            "earlier_charge": net["earlier"],
            "basis": f"the company's own factors, in {file.path}" if file else _RECOMMENDATION,
        }
    ).reset_index()


@artifact(CAPITAL_MARGINS, ui_group="capital", only_with=(POSITIONS_PATH,), only_for=ALL_BUSINESS)
def capital_margins(run: Run, capital_positions_file: Files) -> pd.DataFrame:
    file, today = capital_positions_file[POSITIONS_PATH], pd.Timestamp(run.valuation_date)
    positions = read_table(file, CAPITAL_POSITIONS, run.warn).set_index("date")
    if today not in positions.index:
        run.warn(f"{file.path} has no row for {run.valuation_date}, so no margin of capital is shown.")
        return pd.DataFrame()
    dates = {0: today}
    for years in (1, 3):
        choices = today - pd.DateOffset(years=years), pd.Timestamp(today.year - years, 12, 31)
        if found := [day for day in choices if day in positions.index]:
            dates[years] = found[0]
    table = positions.loc[list(dates.values())].reset_index().assign(years_before=list(dates))
    capital, control = table["total_adjusted_capital"], table["authorized_control_level"]
    margin = capital - control
    return table.assign(rbc_ratio=capital / control, margin=margin, change_since=margin.iloc[0] - margin)
