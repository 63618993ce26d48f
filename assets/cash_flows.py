"""The post-level term test, the cash flows that are alike in every scenario, and the hedged segments."""

import pandas as pd

from vm20.contracts.asset_kinds import DERIVATIVES
from vm20.contracts.results.investments import HEDGED_SEGMENTS
from vm20.contracts.results.reserves import FIXED_CASH_FLOWS, POST_LEVEL_TESTS
from vm20.graph.artifact import artifact
from vm20.rules.investments.asset_model import Investments
from vm20.rules.investments.scenario_arrays import Prescribed
from vm20.rules.policies.routing import is_projected_by_ag38
from vm20.rules.policies.selections import is_permanent
from vm20.rules.projection.interest_sensitive_inputs import InterestSensitiveInputs
from vm20.rules.projection.liabilities import fixed_flows_on
from vm20.rules.projection.post_level import post_level_outcomes
from vm20.rules.projection.projection_inputs import ProjectionInputs
from vm20.rules.run import Run


@artifact(POST_LEVEL_TESTS, ui_group="cash_flows", needs_projection=True, modeled=True, by_segment=True)
def post_level_tests(
    run: Run,
    sensitive: InterestSensitiveInputs,
    post_level_assumptions: pd.DataFrame,
    investments: Investments,
    prescribed: Prescribed,
    hedged_segments: pd.DataFrame,
) -> pd.DataFrame:
    """9.D.6.a: find the term policies that would profit after their level period, and so must lapse."""
    tables = [pd.DataFrame()]
    for segment, policies in run.in_scope(sensitive.book.validated_inforce).groupby("segment"):
        if not is_permanent(policies).all():
            run.progress(f"first pass of {segment}")
            tables.append(
                post_level_outcomes(
                    run, policies, sensitive, post_level_assumptions, investments, prescribed, hedged_segments
                )
            )
    return pd.concat(tables)


@artifact(FIXED_CASH_FLOWS, ui_group="cash_flows", needs_projection=True, modeled=True, by_segment=True)
def fixed_cash_flows(
    book: ProjectionInputs, post_level_assumptions: pd.DataFrame, post_level_tests: pd.DataFrame
) -> pd.DataFrame:
    """7.B: project the policies whose cash flows do not depend on the scenario, on each basis."""
    return fixed_flows_on(book.run.bases, book, post_level_assumptions, post_level_tests)


@artifact(HEDGED_SEGMENTS, ui_group="investments", modeled=True)
def hedged_segments(validated_inforce: pd.DataFrame, priced_holdings: pd.DataFrame) -> pd.DataFrame:
    """7.D.4.d: total the projected face of each segment that has derivatives, by which they are shared."""
    hedged = priced_holdings["segment"][priced_holdings["kind"].isin(DERIVATIVES)]
    policies = validated_inforce[validated_inforce["segment"].isin(hedged)]
    modeled = policies[(policies["reserve_basis"] == "vm20") | is_projected_by_ag38(policies)]
    return modeled.groupby("segment")["face_amount"].sum().reset_index()
