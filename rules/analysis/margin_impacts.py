"""What each margin adds to the deterministic reserve, and whether it adds anything (9.B.2, VM-31 3.D.11)."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vm20.engine.rates import HALF_CENT
from vm20.rules.margins import MARGINS
from vm20.rules.projection.liabilities import flows_of
from vm20.rules.reserves.deterministic import DeterministicModel, discount_factors_of
from vm20.rules.run import Run


def impact_of_margin(dr_run_off: pd.DataFrame, without_margin: pd.DataFrame) -> pd.DataFrame:
    """Set the DR in each year beside that of the groups that were valued without a margin."""
    reported = dr_run_off[dr_run_off["policy_group"].isin(without_margin["policy_group"])]
    both = reported.merge(without_margin.rename(columns={"dr": "dr_without"}), how="outer")
    both = both.fillna({"dr": 0.0, "dr_without": 0.0})
    return both.assign(impact=both["dr"] - both["dr_without"])


def check_margin_directions(
    run: Run,
    model: DeterministicModel,
    naer_paths: pd.DataFrame,
    liability_cash_flows: pd.DataFrame,
    holders: Mapping[str, Collection[str]],
) -> Iterator[dict[str, Any]]:
    """9.B.2: value each margin on the DR's own earned rates. `holders` has its groups, by its name."""
    margins = {margin.basis: margin for margin in MARGINS if holders.get(margin.name)}
    for basis, group, flows in model.cash_flows(naer_paths, "net", *margins):
        if group not in holders[(margin := margins[basis]).name]:
            continue  # it may still move a little, with its segment's earned rates
        factors = discount_factors_of(naer_paths, model.liabilities.segments[group])
        # Without a margin the last policies may stay a little longer.
        factors = np.pad(factors, (0, len(flows.premiums)), "edge")
        with_margin = flows_of(liability_cash_flows, group).present_value(factors)
        impact = float(with_margin - flows.present_value(factors))
        if lowers := impact < -HALF_CENT:
            run.warn_material(
                f"The {margin.name} margin lowers the DR of {group} by {-impact:,.0f}, "
                f"against {margin.clause}. {margin.remedy}",
                impact,
            )
        yield {"policy_group": group, "margin": margin.name, "impact": impact, "lowers_reserve": lowers}
