"""Each older policy's statutory reserve, before and after reinsurance."""

import pandas as pd

from vm20.assets.formula.early_run import EarlyDate
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.results.formula import FORMULA_RESERVES
from vm20.graph.artifact import artifact
from vm20.rules.formula.adequacy import ADEQUACY_REMEDY, is_tested, is_tested_elsewhere, retained
from vm20.rules.formula.reinsurance import WholePolicies
from vm20.rules.policies.selections import OlderCessions, OlderPolicies, under_vm20
from vm20.rules.reinsurance.balances import given_deposits
from vm20.rules.reinsurance.npr_credits import by_policy, coinsured_shares
from vm20.rules.reserves.group_reserves import additional_reserves
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile

_PARTS = ["basic_reserve", "deficiency_reserve", "floor_excess", "section_8d_excess"]


@artifact(FORMULA_RESERVES, ui_group="formula_reserves", only_for=["formula"])
def formula_reserves(
    run: Run,
    validated_inforce: OlderPolicies,
    validated_cessions: OlderCessions,
    whole: WholePolicies,
    formula_reinsurance_credits: pd.DataFrame,
    asset_adequacy_tests: pd.DataFrame,
    balances_file: BalancesFile,
    early: EarlyDate,
) -> pd.DataFrame:
    # A company with no VM-20 policies has no other check that these amounts are used.
    given_deposits(balances_file, whole.subject.validated_cessions)
    additional_reserves(
        balances_file, under_vm20(whole.subject.validated_inforce)["policy_group"].unique().tolist()
    )
    credits = formula_reinsurance_credits
    table = whole.reserves().merge(
        validated_inforce[["policy_id", "reserve_basis", "ag38_section", "segment"]]
    )
    tested = is_tested(table)
    elsewhere, given = is_tested_elsewhere(table), balances_file.settings.adequacy_reserve
    if given is None and (plans := ", ".join(table["plan"][elsewhere].unique())):
        run.warn(
            f"AG 38 8C asks for an asset adequacy analysis of {plans}, "
            f"and none is in these reserves. {ADEQUACY_REMEDY.capitalize()}."
        )
    elif given and not elsewhere.any():
        found = "is for policies under AG 38 8C whose plan has no group, and there are none"
        raise InputError(Problem(balances_file.path, "adequacy_reserve", found, "remove it"))
    if tested.any() and early.day:
        asset_adequacy_tests = _tested_early(run, early)
    kept, additional = retained(table, validated_cessions, credits), pd.Series(0.0, table.index)
    for among, amount in ((tested, asset_adequacy_tests["shortfall"].max()), (elsewhere, given or 0.0)):
        if among.any():
            weights = (kept if (kept * among).any() else table["face_amount"]) * among
            additional += amount * weights / weights.sum()

    assumed = credits[credits["direction"] == "assumed"]
    held = by_policy(table, assumed, assumed["assumed_reserve"]).fillna(table["reserve"])
    coinsured = assumed["share"] * ~assumed["kind"].isin(["yrt", "modified_coinsurance"])
    parts = table[_PARTS].mul(by_policy(table, assumed, coinsured).fillna(1.0), axis=0)
    parts["basic_reserve"] += held - parts.sum(axis=1)  # which is what is assumed as YRT
    # A cedent's modco reserve has no part of this company's own excess under 8D.
    modco = by_policy(table, assumed, assumed["share"] * (assumed["kind"] == "modified_coinsurance"))
    own_excess = table["section_8d_excess"] * modco.fillna(0.0)
    parts["section_8d_excess"] += own_excess
    gross = (own_excess + held + additional).round(2)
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


def _tested_early(run: Run, early: EarlyDate) -> pd.DataFrame:
    if (tests := early.table("asset_adequacy_tests")).empty:
        raise early.refusal("when AG 38 8C's test was not run")
    run.warn(f"AG 38 8C's adequacy test is that of {early.day}, and any additional reserve is unchanged.")
    return tests
