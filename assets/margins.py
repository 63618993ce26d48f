"""Tests of the DR's assumptions: the direction of its margins, and the pattern of flexible premiums."""

from functools import partial

import pandas as pd

from vm20.contracts.results.reserves import FUNDING_SENSITIVITIES, MARGIN_CHECKS
from vm20.contracts.vocabulary import PREMIUM_PATTERNS
from vm20.engine.reserves.deterministic import run_deterministic
from vm20.engine.threads import parallel_map
from vm20.graph.artifact import artifact
from vm20.rules.analysis.margin_impacts import check_margin_directions
from vm20.rules.margins import MARGINS
from vm20.rules.reserves.deterministic import DeterministicModel
from vm20.rules.run import Run

_SENSITIVITY_PRECISION = 1e-3


@artifact(MARGIN_CHECKS, ui_group="deterministic", needs_projection=True, modeled=True)
def margin_checks(
    run: Run,
    model: DeterministicModel,
    naer_paths: pd.DataFrame,
    liability_cash_flows: pd.DataFrame,
    prudent_lapse: pd.DataFrame,
) -> pd.DataFrame:
    """9.B.2: check that each margin raises the DR."""
    policies, tables = model.liabilities.inforce, {"prudent_lapse": prudent_lapse}
    holders = {margin.name: margin.groups_holding(policies, tables) for margin in MARGINS if margin.remedy}
    return pd.DataFrame(check_margin_directions(run, model, naer_paths, liability_cash_flows, holders))


@artifact(FUNDING_SENSITIVITIES, ui_group="deterministic", needs_projection=True, modeled=True)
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
            for pattern, solved in zip(patterns, parallel_map(solve, liabilities), strict=True):
                dr = (
                    solved.method_a[0, 0]
                    - row["pimr"]
                    - row["dividend_liability"]
                    + row["reinsurance_adjustment"]
                )
                rows.append({**row, "premium_pattern": pattern, "dr": dr})
    return pd.DataFrame(rows)
