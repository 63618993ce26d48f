"""Tests of the DR's assumptions: the direction of its margins, and the pattern of flexible premiums."""

from functools import partial

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.deterministic import DeterministicModel, discount_factors_of
from vm20.assets.liabilities import flows_of
from vm20.contracts.results.reserves import FUNDING_SENSITIVITIES, MARGIN_CHECKS
from vm20.contracts.vocabulary import PREMIUM_PATTERNS
from vm20.engine.rates import HALF_CENT
from vm20.engine.reserves.deterministic import run_deterministic
from vm20.engine.threads import side_by_side

_SENSITIVITY_PRECISION = 1e-3


def _groups_by_margin(inforce: pd.DataFrame, lapses: pd.DataFrame) -> dict[str, set[str]]:
    def carrying(*keys: str) -> set[str]:
        plans = [lapses["plan"][lapses[f"prudent_{key}"] != lapses[f"anticipated_{key}"]] for key in keys]
        return set(inforce["policy_group"][inforce["plan"].isin(pd.concat(plans).unique())])

    return {
        "mortality": set(inforce["policy_group"]),
        "lapse": carrying("lapse", "no_cash_value_lapse"),
        "premium": carrying("persistency"),
    }


@artifact(MARGIN_CHECKS, "deterministic", projects=True)
def margin_checks(
    run: Run,
    model: DeterministicModel,
    naer_paths: pd.DataFrame,
    liability_cash_flows: pd.DataFrame,
    prudent_lapse: pd.DataFrame,
) -> pd.DataFrame:
    carrying, rows = _groups_by_margin(model.liabilities.inforce, prudent_lapse), []
    without = {f"no_{margin}_margin": margin for margin, groups in carrying.items() if groups}
    for basis, group, flows in model.cash_flows(naer_paths, "net", *without):
        if group not in carrying[margin := without[basis]]:
            continue  # it may still move a little, with its segment's earned rates
        # Without a margin the last policies may stay a little longer.
        factors = np.pad(
            discount_factors_of(naer_paths, model.liabilities.segments[group]),
            (0, len(flows.premiums)),
            "edge",
        )
        impact = float(
            flows_of(liability_cash_flows, group).present_value(factors) - flows.present_value(factors)
        )
        rows.append(
            {"policy_group": group, "margin": margin, "impact": impact, "lowers_reserve": impact < -HALF_CENT}
        )
        if rows[-1]["lowers_reserve"]:
            clause = "9.C.6.e" if margin == "mortality" else "9.B.2, 9.D.3.e"
            remedy = (
                " Hold what a margin the other way would add, as additional_reserve in balances.toml."
                if margin == "mortality"
                else " Try the other sign in lapse.toml, in some or all years."
            )
            run.warn(
                f"The {margin} margin lowers the DR of {group} by {-impact:,.0f}, against {clause}.{remedy}"
            )
    return pd.DataFrame(rows)


@artifact(FUNDING_SENSITIVITIES, "deterministic", projects=True)
def funding_sensitivities(
    run: Run, model: DeterministicModel, deterministic_reserves: pd.DataFrame
) -> pd.DataFrame:
    inforce, economy, rows = model.liabilities.inforce, model.prescribed.for_dr(), []
    flexible = deterministic_reserves["policy_group"].isin(
        inforce["policy_group"][inforce["kind"] == "universal_life"]
    )
    for row in deterministic_reserves[flexible].to_dict("records"):
        run.progress(row["policy_group"])
        patterns, share = PREMIUM_PATTERNS[1:], model.liabilities.derivative_share([row["policy_group"]])
        assets = model.investments.models(row["segment"], economy, share)[row["strategy"]]
        liabilities = [model.liabilities.of([row["policy_group"]], pattern=pattern) for pattern in patterns]
        solve = partial(run_deterministic, economy=economy, model=assets, precision=_SENSITIVITY_PRECISION)
        with model.investments.solving(row["segment"]):
            for pattern, solved in zip(patterns, side_by_side(solve, liabilities), strict=True):
                dr = (
                    solved.method_a[0, 0]
                    - row["pimr"]
                    - row["dividend_liability"]
                    + row["reinsurance_adjustment"]
                )
                rows.append({**row, "premium_pattern": pattern, "dr": dr})
    return pd.DataFrame(rows)
