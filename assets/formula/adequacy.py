"""The asset adequacy test that AG 38 8C asks for."""

import numpy as np
import pandas as pd

from vm20.contracts.results.formula import ASSET_ADEQUACY_TESTS
from vm20.engine.reserves.deterministic import run_deterministic
from vm20.graph.artifact import artifact
from vm20.rules.formula.adequacy import is_tested, retained
from vm20.rules.formula.projected_guarantees import OlderLiabilities
from vm20.rules.formula.reinsurance import WholePolicies
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.policies.selections import require_policies
from vm20.rules.projection.derivative_shares import derivative_share
from vm20.rules.run import Run

_PRECISION = 1e-6


@artifact(
    ASSET_ADEQUACY_TESTS,
    ui_group="asset_adequacy",
    only_for=["projected_guarantees"],
    needs_projection=True,
    modeled=True,
)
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
    policies, scenarios = require_policies(inforce[is_tested(inforce)]), np.unique(elected.adequacy_scenarios)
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
