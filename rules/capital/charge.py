"""The factor-based charge, alone and with longevity, and the company's margin over its control level."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.capital import Longevity
from vm20.contracts.vocabulary import C2_CATEGORIES, C2_FACTOR_CATEGORIES, C2_GROUP_CATEGORIES, C2_LINES
from vm20.engine.capital.charge import combined, in_bands, stabilization_credits
from vm20.published.prescribed import bundled
from vm20.rules.capital.factors import factor_categories
from vm20.rules.columns import floats

_LINE_OF = {category: line for line, categories in C2_LINES.items() for category in categories}


def charges_by_band(amounts: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """LR025: band each line's whole amount at risk, and share the bands among its categories."""
    tables: list[pd.DataFrame] = []
    for _, one_set in factors.sort_values("band_from").groupby("factors"):
        keyed = amounts.assign(factor_category=factor_categories(amounts, one_set))
        parts = keyed.groupby(["category", "factor_category"])["net_amount_at_risk"].sum().clip(lower=0)
        lines = parts.groupby(lambda key: _LINE_OF[key[0]]).transform("sum")
        for (category, factor_category), amount, line in zip(parts.index, parts, lines, strict=True):
            bands = one_set[one_set["category"] == factor_category]
            own = in_bands(line, floats(bands["band_from"])) * (amount / line if line else 0.0)
            tables.append(
                bands.assign(
                    category=category,
                    factor_category=factor_category,
                    net_amount_at_risk=own,
                    charge=own * bands["factor"] / 1000,
                )
            )
    return pd.concat(tables)


def charges_by_line(bands: pd.DataFrame) -> pd.DataFrame:
    """LR025: total one set's bands by line, and by the category whose factors they take."""
    sums = (
        bands.assign(line=bands["category"].map(_LINE_OF))
        .groupby(["line", "factor_category"])[["net_amount_at_risk", "charge"]]
        .sum()
    )
    order = [(line, each) for line in C2_LINES for each in C2_FACTOR_CATEGORIES if (line, each) in sums.index]
    return sums.loc[order].reset_index()


def net_charges(bands: pd.DataFrame, stabilization_reserves: float, used: str) -> pd.DataFrame:
    """LR025: total the bands by category, less group life's credit. `used` names the factors taken."""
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
            **{f"{name}_charge": net[name] for name in ("adopted", "recommended", "earlier")},
        }
    ).reset_index()


def with_longevity(charges: pd.DataFrame, longevity: Longevity) -> pd.DataFrame:
    """LR025-A and LR031: combine the two charges, and only then take off the stabilization credit."""
    bands, credit = bundled("c2_longevity_factors"), charges["stabilization_credit"].sum()
    mortality = charges["charge"].sum() + credit
    amounts = in_bands(longevity.annuity_reserves, floats(bands["band_from"]))
    annuities = float(np.dot(amounts, floats(bands["factor"])))
    together = combined(mortality, annuities, longevity.correlation, longevity.guardrail)
    row = {
        "annuity_reserves": longevity.annuity_reserves,
        "mortality_charge": mortality,
        "longevity_charge": annuities,
        "diversification_credit": max(mortality + annuities - together, 0.0),
        "stabilization_credit": min(credit, together),
        "charge": max(together - credit, 0.0),
    }
    return pd.DataFrame([row])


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
