"""Each older policy's statutory reserve, before and after reinsurance."""

import numpy as np
import pandas as pd

from vm20.assets.formula.additional_reserves import EarlyDate
from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.coverage import ROW_KEY, SURVIVORS, aligned_with
from vm20.contracts.results.formula import FORMULA_OMISSIONS, FORMULA_REINSURANCE_CREDITS, FORMULA_RESERVES
from vm20.graph.artifact import artifact
from vm20.rules.formula.adequacy import (
    allocate_adequacy_reserves,
    is_tested,
    is_tested_elsewhere,
    own_adequacy_reserve,
    retained_reserves,
)
from vm20.rules.formula.fixed_premium_block import FixedPremiumInputs
from vm20.rules.formula.guarantee_block import GuaranteeInputs
from vm20.rules.formula.omissions import has_unchecked_cap, list_omissions
from vm20.rules.formula.reinsurance import (
    WholePolicies,
    apply_treaties,
    disallowed_treaties,
    guarantee_credits,
    yrt_reserves,
)
from vm20.rules.policies.routing import of_exempt_plans
from vm20.rules.policies.selections import OlderCessions, OlderPolicies, under_vm20
from vm20.rules.reinsurance.balances import given_deposits
from vm20.rules.reinsurance.npr_credits import shared_with_treaties
from vm20.rules.reserves.group_reserves import additional_reserves
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile


@artifact(
    FORMULA_REINSURANCE_CREDITS,
    ui_group="minimum_reserves/older_business",
    only_with=TREATY_PATHS,
    only_for=["formula"],
)
def formula_reinsurance_credits(
    run: Run,
    policies: WholePolicies,
    inputs: FixedPremiumInputs,
    x_factor_tests: pd.DataFrame,
    treaty_rates: pd.DataFrame,
    model_585_reserves: pd.DataFrame,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    """AG 38 3: give each cession its share of the reserve, and disallow a credit that is not matched."""
    cessions = inputs.validated_cessions
    whole = aligned_with(policies.reserves(), cessions)
    as_yrt = yrt_reserves(whole, inputs, x_factor_tests, treaty_rates)
    table = shared_with_treaties(cessions, whole["reserve"], as_yrt)
    table["reinsurance_credit"] += guarantee_credits(cessions, whole["reserve"], model_585_reserves)
    refused = table["treaty"].isin(disallowed_treaties(run, table, balances_file))
    return table.assign(
        assumed_reserve=table["assumed_npr"],
        disallowed_credit=np.where(refused, table["reinsurance_credit"], 0.0),
        reinsurance_credit=np.where(refused, 0.0, table["reinsurance_credit"]),
    )


@artifact(
    FORMULA_RESERVES,
    ui_group="minimum_reserves/older_business",
    only_for=["formula"],
    also_reads=["secondary_guarantee_tests"],  # which refuses a material guarantee that is held as exempt
)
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
    """Model #830, Model #585 and AG 38: add any adequacy reserve to each policy's, and apply its treaties."""
    # A company with no VM-20 policies has no other check that these amounts are used.
    given_deposits(balances_file, whole.section_8d.validated_cessions)
    groups = under_vm20(whole.section_8d.validated_inforce)["policy_group"].unique().tolist()
    additional_reserves(balances_file, groups)

    table = whole.reserves().merge(
        validated_inforce.filter([*ROW_KEY, "reserve_basis", "ag38_section", "segment", SURVIVORS])
    )
    own_result = own_adequacy_reserve(run, table, balances_file)
    if is_tested(table).any() and early.early_run_file.is_given:
        asset_adequacy_tests = early.valuation().adequacy_tests(run, early.today)
    retained = retained_reserves(table, validated_cessions, formula_reinsurance_credits)
    shortfall = asset_adequacy_tests["shortfall"].max()
    table["adequacy_reserve"] = allocate_adequacy_reserves(table, retained, shortfall, own_result)
    return apply_treaties(table, validated_cessions, formula_reinsurance_credits)


@artifact(FORMULA_OMISSIONS, ui_group="minimum_reserves/older_business", only_for=["formula"])
def formula_omissions(
    inputs: GuaranteeInputs,
    ag38_steps: pd.DataFrame,
    exempt_mortality_tests: pd.DataFrame,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    """3.C.1.g.i, AG 38 8C and 8E: list the required tests that the company's inputs leave unmade."""
    policies = inputs.basis.policies
    return list_omissions(
        policies,
        mortality=of_exempt_plans(policies) & ~policies["plan"].isin(exempt_mortality_tests["plan"]),
        adequacy=is_tested_elsewhere(policies) & (balances_file.settings.adequacy_reserve is None),
        interest_cap=has_unchecked_cap(inputs, ag38_steps),
    )
