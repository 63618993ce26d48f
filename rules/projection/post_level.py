"""The test of profits after a term policy's level premium period (9.D.6)."""

import numpy as np
import pandas as pd

from vm20.contracts.results.reserves import LAPSES_ON
from vm20.contracts.vocabulary import BASES, GROSS_OF_YRT
from vm20.engine.arrays import Flags, Floats
from vm20.engine.liabilities.fixed_premium import FixedBlock, post_level_test
from vm20.engine.liabilities.group import GroupLiabilities
from vm20.engine.liabilities.term_behavior import has_substantial_increase
from vm20.engine.reserves.deterministic import governing
from vm20.rules.columns import flags
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.projection.derivative_shares import derivative_share
from vm20.rules.projection.fixed_bases import FixedBases
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.liabilities import ceding_yrt
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.run import Run


def post_level_outcomes(
    run: Run,
    segment_policies: pd.DataFrame,
    sensitive: InterestSensitiveInputs,
    post_level_assumptions: pd.DataFrame,
    investments: Investments,
    prescribed: Prescribed,
    hedged_segments: pd.DataFrame,
) -> pd.DataFrame:
    """9.D.6.a: test one segment's policies, at the earned rates of a first pass in which none is lapsed."""
    policies = in_cell_order(segment_policies[~segment_policies["interest_sensitive"]])
    assumed = FixedBases(sensitive.book, policies, post_level_assumptions)
    block = assumed.block("prudent")
    tested = _policies_to_test(run, policies, block, post_level_assumptions)
    if not tested.any():
        return pd.DataFrame()
    others = [each for group in segment_policies["policy_group"].unique() for each in sensitive.blocks(group)]
    whole = GroupLiabilities(assumed.flows("prudent", np.zeros(len(policies), bool)), others)
    runs = investments.deterministic_runs(
        run,
        str(segment_policies["segment"].iloc[0]),
        prescribed.for_dr(),
        [whole],
        derivative_share(hedged_segments, segment_policies),
    )
    factors = governing(runs)[1].discount_factors[0]
    test = run.reusing(post_level_test)(block, tested, factors)
    ceding = flags(policies["policy_group"].isin(ceding_yrt(sensitive.book)))
    lapsing = _lapses_by_basis(run, assumed, block, factors, tested, test.inflows > test.outflows, ceding)
    return policies.assign(**test._asdict(), **lapsing)[tested].sort_index()


def _policies_to_test(
    run: Run, policies: pd.DataFrame, block: FixedBlock, post_level_assumptions: pd.DataFrame
) -> Flags:
    shocked = flags(policies["plan"].isin(post_level_assumptions["plan"].unique()))
    tested = shocked | (has_substantial_increase(block.policies) & ~block.policies.permanent)
    for plan in policies["plan"][tested & ~shocked].unique():
        run.warn_material(
            f"Plan {plan} has a steep rise in premium after its level period, but no shock_rate in "
            "lapse.toml. It takes the 9.D.6 test with no shock lapse and no anti-selection (9.C.7.e)."
        )
    return tested


def _lapses_by_basis(
    run: Run,
    assumed: FixedBases,
    prudent_block: FixedBlock,
    factors: Floats,
    tested: Flags,
    prudent: Flags,
    cedes_yrt: Flags,
) -> dict[str, Flags]:
    """9.D.6.a: repeat the test without margins. A policy with a prudent profit lapses even so."""

    def profitable(basis: str, which: Flags) -> Flags:
        if not which.any():
            return which
        if (block := assumed.block(basis)) is prudent_block:
            return which & prudent
        test = run.reusing(post_level_test)(block, which, factors)
        return test.inflows > test.outflows

    lapses = {"prudent": prudent}
    for basis in (each for each in BASES if each not in ("prudent", *GROSS_OF_YRT)):
        lapses[basis] = prudent | profitable(basis, tested & ~prudent)
    # A profit net of YRT says nothing of the policy without it.
    gross, net = run.edition.yrt_relief_basis, lapses[run.edition.ratio_test_basis]
    lapses[gross] = profitable(gross, tested & cedes_yrt) | (net & ~cedes_yrt)
    return {LAPSES_ON[basis]: each for basis, each in lapses.items()}
