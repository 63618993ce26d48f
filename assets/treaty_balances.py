"""Deposits, and the other parts of treaties that go into the DR and SR without being projected."""

import pandas as pd

from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.results.reinsurance import TREATY_BALANCES
from vm20.graph.artifact import artifact
from vm20.rules.reinsurance.balances import given_deposits
from vm20.rules.settings_files import BalancesFile, TreatiesFile


@artifact(TREATY_BALANCES, ui_group="reinsurance", only_with=TREATY_PATHS)
def treaty_balances(
    npr_reinsurance_credits: pd.DataFrame,
    validated_cessions: pd.DataFrame,
    whole_policy_reserves: pd.DataFrame,
    treaties_file: TreatiesFile,
    balances_file: BalancesFile,
) -> pd.DataFrame:
    treaties, given = (
        treaties_file.settings.root,
        given_deposits(balances_file, validated_cessions),
    )
    older = validated_cessions.merge(whole_policy_reserves[["policy_id", "reserve"]])
    older = older.assign(coinsured_npr=older["share"] * older["reserve"])
    credits = npr_reinsurance_credits.merge(validated_cessions[["policy_id", "treaty", "amount"]]).assign(
        policies=1
    )
    sums = ["policies", "amount", "coinsured_npr", "yrt_cost", "reinsurance_credit", "assumed_npr"]
    table = credits.groupby(
        ["treaty", "policy_group", "kind", "direction", "modeled", "qualifies"], as_index=False
    )[sums].sum()

    tables = [pd.DataFrame()]
    for name, own in table.groupby("treaty"):
        treaty = treaties[str(name)]
        deposit = own["coinsured_npr"] * treaty.has_deposit
        if name in given:  # for the whole treaty, so its older policies have their part
            others = older[older["treaty"] == name]
            by = "coinsured_npr" if deposit.any() or others["coinsured_npr"].any() else "amount"
            deposit = given[str(name)] * own[by] / (own[by].sum() + others[by].sum())
        # 8.C.14: a modco reserve is part of the reserve and funds withheld are not. A deposit that earns what
        # the assets do is worth its balance; any other is projected, which takes the place of its balance.
        in_reserve = int(treaty.kind == "modified_coinsurance") - int(treaty.deposit_interest is not None)
        held = deposit * in_reserve * (1 if treaty.direction == "ceded" else -1)
        unmodeled = (own["assumed_npr"] - own["reinsurance_credit"]) * (not treaty.is_modeled)  # 8.C.18
        provision = treaty.default_margin * unmodeled.abs()
        tables.append(
            own.assign(
                deposit=deposit, adjustment=held * treaty.qualifies + unmodeled, default_provision=provision
            )
        )
    return pd.concat(tables)
