"""The factor-based charge, and the company's margin over its control level."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from vm20.contracts.problems import Problem, refuse
from vm20.contracts.vocabulary import C2_CATEGORIES, C2_GROUP_CATEGORIES, CATEGORIES
from vm20.engine.capital.charge import in_bands, stabilization_credits
from vm20.published.prescribed import bundled
from vm20.rules.columns import floats
from vm20.rules.settings_files import CapitalFile

RECOMMENDATION = "the Academy's recommendation of 2021, not the factors of the current RBC instructions"


class OptionalTable(Protocol):
    """A table that the company may give. It has no rows if the company does not."""

    is_given: bool
    path: str

    def rows(self) -> pd.DataFrame: ...


@dataclass
class ChargeInputs:
    """What the charge takes besides the policies."""

    capital_file: CapitalFile
    group_life_file: OptionalTable
    c2_factors_file: OptionalTable

    def check(self, categories: Iterable[str]) -> None:
        """Refuse what `c2_bands` would, for policies of these categories."""
        self.factors(dict.fromkeys([*categories, *self.other_amounts()]))

    def other_amounts(self) -> dict[str, float]:
        """Give the amounts at risk that are outside the in-force file, by category."""
        others = self.capital_file.settings.other_net_amount_at_risk
        group = self.group_life_file.rows()
        terms = np.where(group["remaining_rate_years"] > 3, *C2_GROUP_CATEGORIES)
        by_term = group.groupby(terms)["net_amount_at_risk"].sum()
        return {
            str(name): amount for name, amount in (*(each for each in others if each[1]), *by_term.items())
        }

    def factors(self, categories: Iterable[str]) -> pd.DataFrame:
        """Give the published factors and any of the company's own, which must cover these categories."""
        file, published = self.c2_factors_file, bundled("c2_factors")
        if not file.is_given:
            return published
        table = file.rows()
        started = set(table["category"][table["band_from"] == 0])
        found, remedy = "has no factor for the first band", "add a row with a band_from of 0"
        refuse(
            [
                Problem(file.path, f"category {each}", found, remedy)
                for each in categories
                if each not in started
            ]
        )
        return pd.concat([table.assign(factors="own"), published])


def charges_by_band(amounts: pd.Series, factors: pd.DataFrame) -> pd.DataFrame:
    """C-2 Table 1: band each line's whole amount at risk, and share the bands among its categories."""
    tables = []
    for (_, category), bands in factors.sort_values("band_from").groupby(["factors", "category"]):
        if category in amounts:
            line = amounts.reindex(CATEGORIES if category in CATEGORIES else C2_GROUP_CATEGORIES).sum()
            share = amounts[str(category)] / line if line else 0.0
            own = in_bands(line, floats(bands["band_from"])) * share
            tables.append(bands.assign(net_amount_at_risk=own, charge=own * bands["factor"] / 1000))
    return pd.concat(tables)


def net_charges(bands: pd.DataFrame, stabilization_reserves: float, used: str) -> pd.DataFrame:
    """C-2 Table 1: total the bands by category, less group life's credit. `used` names the factors taken."""
    order = [each for each in C2_CATEGORIES if each in set(bands["category"])]
    sums = bands.pivot_table(["net_amount_at_risk", "charge"], "category", "factors", "sum").loc[order]
    gross, in_group = pd.DataFrame(sums["charge"]), sums.index.isin(C2_GROUP_CATEGORIES)
    credits = gross.apply(
        lambda charges: stabilization_credits(floats(charges) * in_group, stabilization_reserves)
    )
    net = gross - credits
    return pd.DataFrame(
        {
            "net_amount_at_risk": sums["net_amount_at_risk"][used],
            "stabilization_credit": credits[used],
            "charge": net[used],
            "recommended_charge": net["recommended"],
            "earlier_charge": net["earlier"],
        }
    ).reset_index()


def margins_over_control_level(positions: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    """LR035: set today's margin against those of one and three years before. `positions` is by date."""
    dates = {0: today}
    for years in (1, 3):
        choices = today - pd.DateOffset(years=years), pd.Timestamp(today.year - years, 12, 31)
        if found := [day for day in choices if day in positions.index]:
            dates[years] = found[0]
    table = positions.loc[list(dates.values())].reset_index().assign(years_before=list(dates))
    capital, control = table["total_adjusted_capital"], table["authorized_control_level"]
    margin = capital - control
    return table.assign(rbc_ratio=capital / control, margin=margin, change_since=margin.iloc[0] - margin)
