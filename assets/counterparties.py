"""Reinsurance as it is filed: Schedule S, and AG 48."""

from functools import partial

import pandas as pd

from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.results.counterparties import AG48_POLICIES, AG48_RESERVES, AG48_SECURITY, SCHEDULE_S
from vm20.graph.artifact import Reruns, artifact
from vm20.rules.ag48.method import actuarial_method
from vm20.rules.ag48.security import security_by_treaty
from vm20.rules.ag48.standing import CededPolicies
from vm20.rules.ag48.variant import STEPS, OwnValuation
from vm20.rules.reinsurance import schedule_s as schedule
from vm20.rules.reinsurance.schedule_s import TreatyReserves
from vm20.rules.run import Run
from vm20.rules.variants import Revaluation

_of_treaties = partial(artifact, ui_group="reporting/reinsurance", only_with=TREATY_PATHS)


@_of_treaties(SCHEDULE_S, of_every_company=True, is_exhibit=True)
def schedule_s(
    run: Run,
    reserves: TreatyReserves,
    supplemental_reserves: pd.DataFrame,
    total_statutory_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """8.A: total each treaty's reserves on every basis, and hold its credit against its security."""
    return schedule.schedule_s(
        run, reserves, supplemental_reserves, total_statutory_reserves["reinsurance_credit"].sum()
    )


@_of_treaties(AG48_POLICIES, of_every_company=True)
def ag48_policies(run: Run, ceded: CededPolicies) -> pd.DataFrame:
    """AG 48 3 and 4: sort each treaty's policies into covered, grandfathered and exempt."""
    return ceded.standings(run)


@_of_treaties(
    AG48_RESERVES,
    only_for=["ag48"],
    modeled=True,
    needs_projection=True,
    uses_cluster=True,
    reruns=Reruns(STEPS),
)
def ag48_reserves(
    run: Run, valuation: Revaluation, own: OwnValuation, ag48_policies: pd.DataFrame
) -> pd.DataFrame:
    """AG 48 5A: value each treaty's covered policies under VM-20, gross, and take off what is not ceded."""
    return actuarial_method(run, valuation, own, ag48_policies)


@_of_treaties(AG48_SECURITY, only_for=["ag48"])
def ag48_security(
    run: Run,
    reserves: TreatyReserves,
    schedule_s: pd.DataFrame,
    ag48_policies: pd.DataFrame,
    ag48_reserves: pd.DataFrame,
) -> pd.DataFrame:
    """AG 48 6A and 6B: compare the security that is required with what is held."""
    return security_by_treaty(run, reserves, schedule_s, ag48_policies, ag48_reserves)
