"""The secondary guarantees that the DR's projection forfeits."""

import numpy as np

from vm20.engine.arrays import Floats
from vm20.engine.liabilities.cash_flows import CashFlows
from vm20.engine.liabilities.universal_life import CAUGHT_UP, FORFEITED, FORFEITED_FACE, UniversalLifeBlock
from vm20.engine.reserves.run_off import follow_to_the_end
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.reserves.deterministic import discount_factors_of
from vm20.rules.run import Run

_MATERIAL = 0.01


def forfeitures_of_group(
    run: Run, model: PolicyModel, group: str, segment: str, dr: float
) -> dict[str, float]:
    """9.D.3.a: count a group's forfeited guarantees, and measure what catch-up premiums do to its DR."""
    effect, outcomes = 0.0, np.zeros(0)
    for block in model.sensitive.blocks(group):  # one for each premium pattern
        assert isinstance(block, UniversalLifeBlock)
        value, own = _value_and_outcomes(run, model, block, segment)
        outcomes = outcomes + own if outcomes.size else own
        if own[:, CAUGHT_UP].any():
            no_one = block.catch_up._replace(share=np.zeros_like(block.catch_up.share))
            effect += value - _value_and_outcomes(run, model, block._replace(catch_up=no_one), segment)[0]
    if effect < -_MATERIAL * abs(dr):
        run.warn_material(
            f"Catch-up premiums lower the DR of {group} by {-effect:,.0f}. Unless your "
            "experience supports them, lower catch_up or catch_up_limit in lapse.toml (9.D.3.a).",
            effect,
        )
    forfeits = outcomes[:, FORFEITED] > 0
    return {
        "policies": forfeits.sum(),
        "face_amount": block.policies.face_amount[forfeits].sum(),
        "expected_policies": outcomes[:, FORFEITED].sum(),
        "expected_face_amount": outcomes[:, FORFEITED_FACE].sum(),
        "catch_up_premiums": outcomes[:, CAUGHT_UP].sum(),
        "catch_up_effect": effect,
    }


def _value_and_outcomes(
    run: Run, model: PolicyModel, block: UniversalLifeBlock, segment: str
) -> tuple[float, Floats]:
    """Give the value of the block's net outflows on scenario 12, and each policy's outcomes."""
    follow = run.reusing(follow_to_the_end)
    flows, at_the_end = follow(block, model.prescribed.for_dr(), model.book_yields(segment))
    factors = np.pad(discount_factors_of(model.naer_paths, segment), (0, len(flows)), "edge")
    return float(CashFlows.of(flows).present_value(factors)), at_the_end.outcomes
