"""Each policy's cessions, the rates of projected treaties, and the treaties' credits and balances."""

import pandas as pd

from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.coverage import ROW_KEY
from vm20.contracts.results.reinsurance import (
    NPR_REINSURANCE_CREDITS,
    TREATY_BALANCES,
    TREATY_RATES,
    VALIDATED_CESSIONS,
)
from vm20.contracts.settings.treaties import Treaties
from vm20.graph.artifact import artifact
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.readers.cessions import read_cessions
from vm20.rules.policies.selections import Vm20Cessions
from vm20.rules.reinsurance.balances import (
    deposit_by_group,
    given_deposits,
    totals_by_treaty,
    with_adjustments,
)
from vm20.rules.reinsurance.npr_credits import credits_by_treaty
from vm20.rules.reinsurance.treaty_rates import rates_of_treaty
from vm20.rules.run import Run
from vm20.rules.settings_files import BalancesFile, PlansFile, TreatiesFile
from vm20.rules.small_tables import stacked


@artifact(VALIDATED_CESSIONS, ui_group="validated_inforce/treaties", only_with=TREATY_PATHS)
def validated_cessions(
    run: Run,
    treaties_file: SettingsWithFiles[Treaties],
    plans_file: PlansFile,
    validated_inforce: pd.DataFrame,
    unvalued_rows: pd.DataFrame,
) -> pd.DataFrame:
    """8.A: find what each treaty takes of each policy."""
    return read_cessions(
        treaties_file,
        treaties_file.files,
        plans_file.settings.root,
        validated_inforce,
        unvalued_rows,
        run.warn,
    )


@artifact(TREATY_RATES, ui_group="validated_inforce/treaties", only_with=TREATY_PATHS)
def treaty_rates(
    treaties_file: TreatiesFile, validated_cessions: pd.DataFrame, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    """8.C: look up the rates of each treaty that is projected, by policy year."""
    modeled = validated_cessions.loc[validated_cessions["modeled"], [*ROW_KEY, "treaty", "recapture_year"]]
    by_plan = modeled.merge(validated_inforce).groupby(["treaty", "plan"])
    tables = [rates_of_treaty(treaties_file, str(name), policies) for (name, _), policies in by_plan]
    return stacked(tables)


@artifact(NPR_REINSURANCE_CREDITS, ui_group="npr", only_with=TREATY_PATHS)
def npr_reinsurance_credits(
    net_premium_reserves: pd.DataFrame, validated_cessions: Vm20Cessions
) -> pd.DataFrame:
    """8.B: calculate each treaty's credit against each policy's NPR."""
    return credits_by_treaty(net_premium_reserves, validated_cessions)


@artifact(TREATY_BALANCES, ui_group="cash_flows", only_with=TREATY_PATHS)
def treaty_balances(
    npr_reinsurance_credits: pd.DataFrame,
    validated_inforce: pd.DataFrame,
    validated_cessions: pd.DataFrame,
    whole_policy_reserves: pd.DataFrame,
    treaties_file: TreatiesFile,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    """8.C.14, 8.C.18: find the parts of each treaty that go into the DR and SR without being projected."""
    treaties, tables = treaties_file.settings.root, [pd.DataFrame()]
    deposits = given_deposits(balances_file, validated_cessions)
    older = validated_cessions.merge(whole_policy_reserves[[*ROW_KEY, "reserve"]])
    for name, totals in totals_by_treaty(
        npr_reinsurance_credits, validated_cessions, validated_inforce
    ).groupby("treaty"):
        treaty = treaties[str(name)]
        deposit = deposit_by_group(treaty, totals, deposits.get(str(name)), older[older["treaty"] == name])
        tables.append(with_adjustments(treaty, totals, deposit))
    return pd.concat(tables)
