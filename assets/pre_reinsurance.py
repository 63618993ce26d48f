"""The reserves before reinsurance (8.D), and the test of a treaty that does not qualify (8.A.4)."""

import pandas as pd

from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.results.reinsurance import (
    NONQUALIFYING_TREATY_TESTS,
    PRE_REINSURANCE_MINIMUM_RESERVES,
    REINSURANCE_CREDITS,
    before_reinsurance,
)
from vm20.graph.artifact import Reruns, artifact
from vm20.graph.variants import StoredVariant
from vm20.rules.policies.selections import Vm20Cessions
from vm20.rules.reinsurance.revaluation import ReportedReserves, as_if_qualifying, nothing_ceded
from vm20.rules.reserves.group_reserves import minimum_reserves, modeled_reserves
from vm20.rules.reserves.phase_in import amounts_due
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile
from vm20.rules.variants import Revaluation
from vm20.sql.scripts import query

before_reinsurance_projection = StoredVariant(
    nothing_ceded,
    reads=("validated_cessions",),
    results=("stochastic_reserves",),
    contract=before_reinsurance,
    warns={"exclusion_tests": "Before reinsurance: "},  # the others' warnings are those after reinsurance
    ui_group="cash_flows/before_reinsurance",
    properties={"only_with": TREATY_PATHS, "modeled": True},
)


@artifact(PRE_REINSURANCE_MINIMUM_RESERVES, ui_group="minimum_reserves", only_with=TREATY_PATHS)
def pre_reinsurance_minimum_reserves(
    reported: ReportedReserves,
    validated_cessions: pd.DataFrame,
    pre_reinsurance_deterministic_reserves: pd.DataFrame,
    pre_reinsurance_stochastic_reserves: pd.DataFrame,
    early_run_adjustments: pd.DataFrame,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    """8.D.2: make the comparison of 2.A with nothing ceded."""
    variant = nothing_ceded(validated_cessions)
    modeled = early_run_adjustments[early_run_adjustments["before_reinsurance"]].set_index("policy_group")
    if modeled.empty:
        projected = modeled_reserves(
            pre_reinsurance_deterministic_reserves, pre_reinsurance_stochastic_reserves
        )
        balances = variant.changed("treaty_balances", reported.treaty_balances)
        modeled = reported.modeled_under(variant, balances, projected)
    npr = variant.changed("net_premium_reserves", reported.net_premium_reserves)
    phase_in = amounts_due(reported.goes_phase_in, reported.groups_in(variant))
    return minimum_reserves(reported.validated_inforce, npr, modeled, phase_in, balances_file)


@artifact(REINSURANCE_CREDITS, ui_group="minimum_reserves", only_with=TREATY_PATHS)
def reinsurance_credits(
    pre_reinsurance_minimum_reserves: pd.DataFrame, group_minimum_reserves: pd.DataFrame
) -> pd.DataFrame:
    """8.D.1: the credit is the minimum reserve before reinsurance, less that after it."""
    return query(
        "reinsurance_credits",
        pre_reinsurance_minimum_reserves=pre_reinsurance_minimum_reserves,
        group_minimum_reserves=group_minimum_reserves,
    )


@artifact(
    NONQUALIFYING_TREATY_TESTS,
    ui_group="minimum_reserves",
    only_with=TREATY_PATHS,
    modeled=True,
    needs_projection=True,
    reruns=Reruns(("npr_reinsurance_credits", "treaty_balances", "stochastic_reserves")),
)
def nonqualifying_treaty_tests(
    run: Run, valuation: Revaluation, reported: ReportedReserves, validated_cessions: Vm20Cessions
) -> pd.DataFrame:
    """8.A.4: hold whatever a treaty that does not qualify would take from surplus if it did."""
    tests = [pd.DataFrame()]
    for name in sorted(validated_cessions["treaty"][~validated_cessions["qualifies"]].unique()):
        variant = as_if_qualifying(name, validated_cessions, reported.net_premium_reserves)
        test, lost = reported.surplus_test(variant, valuation.varied(variant))
        tests.append(test.assign(treaty=name))
        outcome = (
            f"would lower surplus by {lost:,.2f}, which is added to the reserve" if lost else "adds nothing"
        )
        message = f"Treaty {name} does not qualify for credit. Treated as if it did, it {outcome} (8.A.4)."
        run.warn_material(message, lost or None)
    return pd.concat(tests)
