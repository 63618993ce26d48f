"""The secondary guarantees that the DR's projection forfeits."""

import numpy as np
import pandas as pd

from vm20.contracts.results.reserves import FORFEITED_GUARANTEES
from vm20.engine.arrays import Floats
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.universal_life import CAUGHT_UP, FORFEITED, FORFEITED_FACE, UniversalLifeBlock
from vm20.engine.reserves.run_off import follow
from vm20.graph.artifact import artifact
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.reserves.deterministic import discount_factors_of
from vm20.rules.run import Run

_MATERIAL = 0.01


def _followed(model: PolicyModel, block: UniversalLifeBlock, segment: str) -> tuple[float, Floats]:
    """The value of its net outflows, and each policy's outcomes."""
    years = []
    for flows, in_force in follow(block, model.prescribed.for_dr(), model.book_yields(segment)):
        years.append(flows)
        outcomes = in_force.outcomes
    factors = np.pad(discount_factors_of(model.naer_paths, segment), (0, 12 * len(years)), "edge")
    return float(CashFlows.of(np.concatenate(years)).present_value(factors)), outcomes


@artifact(FORFEITED_GUARANTEES, ui_group="deterministic", needs_projection=True, modeled=True)
def forfeited_guarantees(run: Run, model: PolicyModel, deterministic_reserves: pd.DataFrame) -> pd.DataFrame:
    inforce, rows = model.sensitive.book.validated_inforce, []
    guaranteed = inforce["policy_group"][inforce["category"] == "ulsg"].unique()
    reserves = deterministic_reserves[deterministic_reserves["policy_group"].isin(guaranteed)]
    for row in reserves.to_dict("records"):
        [block] = model.sensitive.blocks(row["policy_group"])
        assert isinstance(block, UniversalLifeBlock)
        (value, outcomes), effect = _followed(model, block, row["segment"]), 0.0
        if outcomes[:, CAUGHT_UP].any():
            no_one = block.catch_up._replace(share=np.zeros_like(block.catch_up.share))
            effect = value - _followed(model, block._replace(catch_up=no_one), row["segment"])[0]
        if effect < -_MATERIAL * abs(row["dr"]):
            run.warn(
                f"Catch-up premiums lower the DR of {row['policy_group']} by {-effect:,.0f}. Unless your "
                "experience supports them, lower catch_up or catch_up_limit in lapse.toml (9.D.3.a)."
            )
        forfeits = outcomes[:, FORFEITED] > 0
        rows.append(
            {
                "policy_group": row["policy_group"],
                "policies": forfeits.sum(),
                "face_amount": block.policies.face_amount[forfeits].sum(),
                "expected_policies": outcomes[:, FORFEITED].sum(),
                "expected_face_amount": outcomes[:, FORFEITED_FACE].sum(),
                "catch_up_premiums": outcomes[:, CAUGHT_UP].sum(),
                "catch_up_effect": effect,
            }
        )
    return pd.DataFrame(rows)
