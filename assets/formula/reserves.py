"""Each older policy's statutory reserve, before and after reinsurance."""

import pandas as pd

from vm20.assets.artifact import OlderCessions, OlderPolicies, Run, artifact
from vm20.assets.early_run import checked_date
from vm20.assets.formula.adequacy import is_tested, retained
from vm20.assets.formula.reinsurance import WholePolicies
from vm20.assets.inputs import EARLY_RUN_PATH
from vm20.assets.npr_credits import by_policy, coinsured_shares
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.formula import FORMULA_RESERVES
from vm20.resources.folder import Files

_PARTS = ["basic_reserve", "deficiency_reserve", "floor_excess", "section_8d_excess"]


@artifact(FORMULA_RESERVES, "formula_reserves", only_for=["formula"])
def formula_reserves(
    run: Run,
    validated_inforce: OlderPolicies,
    validated_cessions: OlderCessions,
    whole: WholePolicies,
    formula_reinsurance_credits: pd.DataFrame,
    asset_adequacy_tests: pd.DataFrame,
    early_run_file: Files,
    early_run_adjustments: pd.DataFrame,  # for its lineage, which takes in the earlier date's inputs
) -> pd.DataFrame:
    credits = formula_reinsurance_credits
    table = whole.reserves().merge(
        validated_inforce[["policy_id", "reserve_basis", "ag38_section", "segment"]]
    )
    tested = is_tested(table)
    if len(untested := table["plan"][(table["ag38_section"] == "8C") & ~tested].unique()):
        run.warn(
            f"AG 38 8C asks for an asset adequacy analysis of {', '.join(untested)}, and none is in these "
            "reserves. Make it elsewhere, or give each such plan a group."
        )
    if tested.any() and early_run_file.get(EARLY_RUN_PATH):
        asset_adequacy_tests = _tested_early(run, early_run_file)
    weights = retained(table, validated_cessions, credits) * tested
    weights = weights if weights.any() else table["face_amount"] * tested
    additional = asset_adequacy_tests["shortfall"].max() * weights / weights.sum() if tested.any() else 0.0

    assumed = credits[credits["direction"] == "assumed"]
    held = by_policy(table, assumed, assumed["assumed_reserve"]).fillna(table["reserve"])
    coinsured = assumed["share"] * ~assumed["kind"].isin(["yrt", "modified_coinsurance"])
    parts = table[_PARTS].mul(by_policy(table, assumed, coinsured).fillna(1.0), axis=0)
    parts["basic_reserve"] += held - parts.sum(axis=1)  # which is what is assumed as YRT
    gross = (held + additional).round(2)
    credit = by_policy(table, credits, credits["reinsurance_credit"]).fillna(0.0).clip(upper=held).round(2)
    own, kept = coinsured_shares(table, validated_cessions)
    return table.assign(
        **parts,
        adequacy_reserve=additional,
        pre_reinsurance_reserve=gross,
        reinsurance_credit=credit,
        reserve=(gross - credit).round(2),
        deferred_premium_asset=table["deferred_premium_asset"] * own * kept,
    )


def _tested_early(run: Run, early_run_file: Files) -> pd.DataFrame:
    tests = run.others.current(day := checked_date(early_run_file, run.inputs), "asset_adequacy_tests")
    if tests.empty:
        found, remedy = f"is {day}, when AG 38 8C's test was not run", "model this quarter in full"
        raise InputError(Problem(early_run_file[EARLY_RUN_PATH].path, "date", found, remedy))
    run.warn(
        f"The asset adequacy test of AG 38 8C is that of {day}, and any additional reserve is unchanged."
    )
    return tests
