"""The asset adequacy test that AG 38 8C asks for."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact, some
from vm20.assets.asset_arrays import Investments
from vm20.assets.derivative_shares import derivative_share
from vm20.assets.formula.assumptions import is_projected_by_ag38
from vm20.assets.formula.modeled import OlderLiabilities
from vm20.assets.formula.reinsurance import WholePolicies
from vm20.assets.npr_credits import by_policy
from vm20.assets.scenario_arrays import Prescribed
from vm20.assets.treaty_arrays import held_shares_of, is_ceded_yrt
from vm20.contracts.results.formula import ASSET_ADEQUACY_TESTS
from vm20.engine.reserves.deterministic import run_deterministic

ADEQUACY_REMEDY = "give each such plan a group, or your own result as adequacy_reserve in balances.toml"

_PRECISION = 1e-6


def is_tested(policies: pd.DataFrame) -> pd.Series:
    return is_projected_by_ag38(policies) & (policies["ag38_section"] == "8C")


def is_tested_elsewhere(policies: pd.DataFrame) -> pd.Series:
    return (policies["ag38_section"] == "8C") & ~is_projected_by_ag38(policies)


def retained(reserves: pd.DataFrame, cessions: pd.DataFrame, credits: pd.DataFrame) -> pd.Series:
    """Of whole policies' reserves, the part that stands against the cash flows left by modeled treaties."""
    shares = held_shares_of(pd.Index(reserves["policy_id"]), cessions).to_numpy()
    yrt = credits[is_ceded_yrt(credits)]
    return (
        reserves["reserve"] * shares - by_policy(reserves, yrt, yrt["reinsurance_credit"]).fillna(0.0)
    ).clip(lower=0)


@artifact(ASSET_ADEQUACY_TESTS, "asset_adequacy", only_for=["projected_guarantees"], projects=True)
def asset_adequacy_tests(
    run: Run,
    whole: WholePolicies,
    formula_reinsurance_credits: pd.DataFrame,
    liabilities: OlderLiabilities,
    investments: Investments,
    prescribed: Prescribed,
    hedged_segments: pd.DataFrame,
) -> pd.DataFrame:
    inforce, cessions, elected = (
        liabilities.validated_inforce,
        liabilities.validated_cessions,
        whole.subject.elected,
    )
    policies, scenarios = some(inforce[is_tested(inforce)]), np.unique(elected.adequacy_scenarios)
    economy, required = prescribed.sixteen().part(scenarios - 1), np.zeros(len(scenarios))
    for segment, own in policies.groupby("segment"):
        run.progress(str(segment))
        group = liabilities.of(own, cessions, "prudent" if elected.adequacy_margins else "anticipated")
        model = investments.models(str(segment), economy, derivative_share(hedged_segments, own))["company"]
        with investments.solving(str(segment)):
            solved = run_deterministic([group], economy, model, _PRECISION)
        required += solved.paths.closing[:, 0] + group.outside_assets
    reserves = whole.reserves().merge(policies[["policy_id"]])
    held = retained(reserves, cessions, formula_reinsurance_credits).sum()
    columns = {
        "scenario": scenarios,
        "required_assets": required,
        "shortfall": np.maximum(required - held, 0),
    }
    return pd.DataFrame(columns).assign(policies=len(policies), reserve_held=held)
