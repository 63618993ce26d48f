"""The minimum reserve, its allocation to policies, and the total with the older bases."""

import pandas as pd

from vm20.contracts.results.formula import TOTAL_STATUTORY_RESERVES
from vm20.contracts.results.reserves import (
    CATEGORY_MINIMUM_RESERVES,
    GROUP_MINIMUM_RESERVES,
    POLICY_ALLOCATION,
)
from vm20.graph.artifact import artifact
from vm20.rules.policies.selections import Vm20Cessions, Vm20Policies
from vm20.rules.reinsurance.balances import given_deposits
from vm20.rules.reserves.allocation import allocated, check_adds_up
from vm20.rules.reserves.group_reserves import minimum_reserves, unadjusted_reserves
from vm20.rules.reserves.phase_in import amounts_due
from vm20.rules.settings_files import BalancesFile
from vm20.sql.scripts import query


@artifact(GROUP_MINIMUM_RESERVES, ui_group="minimum_reserves", of_every_company=True)
def group_minimum_reserves(
    validated_inforce: Vm20Policies,
    net_premium_reserves: pd.DataFrame,
    deterministic_reserves: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
    nonqualifying_treaty_tests: pd.DataFrame,
    early_run_adjustments: pd.DataFrame,
    goes_phase_in: pd.DataFrame,
    balances_file: BalancesFile,
    validated_cessions: pd.DataFrame,
) -> pd.DataFrame:
    """2.A: compare each group's NPR with its DR and SR, which may come from an early run."""
    given_deposits(balances_file, validated_cessions)  # which a company with no treaties would never check
    modeled = unadjusted_reserves(deterministic_reserves, stochastic_reserves, early_run_adjustments)
    if early_run_adjustments.empty:
        additions = nonqualifying_treaty_tests.groupby("policy_group")["addition"].sum()
        modeled = modeled.join(additions.rename("nonqualifying_treaties"), how="outer")
    phase_in = amounts_due(goes_phase_in)
    return minimum_reserves(validated_inforce, net_premium_reserves, modeled, phase_in, balances_file)


@artifact(CATEGORY_MINIMUM_RESERVES, ui_group="minimum_reserves", of_every_company=True)
def category_minimum_reserves(group_minimum_reserves: pd.DataFrame) -> pd.DataFrame:
    """2.A: total the minimum reserve by reserving category."""
    return query("category_minimum_reserves", group_minimum_reserves=group_minimum_reserves)


@artifact(POLICY_ALLOCATION, ui_group="policy_allocation", of_every_company=True)
def policy_allocation(
    validated_inforce: Vm20Policies,
    net_premium_reserves: pd.DataFrame,
    group_minimum_reserves: pd.DataFrame,
    category_minimum_reserves: pd.DataFrame,
    variable_accounts: pd.DataFrame,
    validated_cessions: Vm20Cessions,
) -> pd.DataFrame:
    """2.C: allocate the minimum reserve to policies, to the cent."""
    allocation = allocated(
        validated_inforce, net_premium_reserves, group_minimum_reserves, variable_accounts, validated_cessions
    )
    check_adds_up(allocation, category_minimum_reserves)
    return allocation


@artifact(TOTAL_STATUTORY_RESERVES, ui_group="minimum_reserves", of_every_company=True)
def total_statutory_reserves(
    category_minimum_reserves: pd.DataFrame,
    reinsurance_credits: pd.DataFrame,
    formula_reserves: pd.DataFrame,
    supplemental_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """Total the company's life reserves under VM-20, on the older bases, for riders and as supplied."""
    return query(
        "total_statutory_reserves",
        category_minimum_reserves=category_minimum_reserves,
        reinsurance_credits=reinsurance_credits,
        formula_reserves=formula_reserves,
        supplemental_reserves=supplemental_reserves,
    )
