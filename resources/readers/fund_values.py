"""Reading what variable policies hold, and mapping it to the prescribed funds (7.G.2.b, 7.J)."""

import pandas as pd

from vm20.contracts.coverage import ROW_KEY, by_row, is_among, row_ids
from vm20.contracts.filing import as_material
from vm20.contracts.inputs import FUND_VALUES
from vm20.contracts.paths import FUND_VALUES_PATH
from vm20.contracts.problems import choose_from
from vm20.contracts.settings.plans import Plan
from vm20.resources.company.files import Files
from vm20.resources.parsing.tables import Warn, read_rows
from vm20.resources.readers.grouped_rows import in_the_file, with_copies, with_coverages
from vm20.rules.policies.variable_accounts import SHARE_COLUMNS, variable_plans


def read_variable_accounts(
    files: Files, plans: dict[str, Plan], inforce: pd.DataFrame, unvalued: pd.DataFrame, warn: Warn
) -> pd.DataFrame:
    """A row for each policy with money in the separate account, with its funds' terms weighted by value."""
    accounts = variable_plans(plans)
    policies = by_row(inforce[inforce["plan"].isin(list(accounts))])
    if policies.empty and not files.get(FUND_VALUES_PATH):
        return pd.DataFrame()
    names = {name for account in accounts.values() for name in account.funds}
    rows = read_rows(files[FUND_VALUES_PATH], FUND_VALUES, warn, {"fund": names})
    held = with_coverages(rows.good, inforce)
    held = held[~is_among(held, unvalued)]
    held = held.assign(row=row_ids(held)).join(
        in_the_file(policies)[["plan", "account_value", "loan_balance"]], on="row"
    )
    rows.check(held["plan"].isna(), "policy_id", "give a policy of the in-force file whose plan is variable")
    for code, own in held.groupby("plan"):
        funds = accounts[str(code)].funds
        unknown = own["fund"][~own["fund"].isin(list(funds))]
        rows.fault(unknown.index, "fund", {row: choose_from(name, funds) for row, name in unknown.items()})
    total = held.groupby("row")["value"].transform("sum")
    unloaned = (held["account_value"] - held["loan_balance"].fillna(0)).clip(lower=0)
    rows.check(
        total > unloaned + 0.05, "value", "the policy's funds cannot exceed its account value less its loan"
    )
    rows.accept()
    held = with_copies(held, inforce).assign(row=row_ids)
    if len(absent := policies["policy_id"][~is_among(policies, held)]):
        warn(
            as_material(
                f"{rows.file.path} has nothing for {len(absent):,} variable policies, such as "
                f"{absent.iloc[0]}; they are taken to be all in the fixed account."
            )
        )

    terms = pd.DataFrame(
        {"plan": code, "fund": name, **fund.model_dump(exclude={"mapping"})}
        | dict(zip(SHARE_COLUMNS, fund.mapping.values(), strict=False))
        for code, account in accounts.items()
        for name, fund in account.funds.items()
    )
    terms = terms.fillna(dict.fromkeys(SHARE_COLUMNS, 0.0))
    held = held[held["value"] > 0].sort_values(["row", "fund"]).merge(terms, on=["plan", "fund"])
    weighted = held[terms.columns[2:]].mul(held["value"], axis=0).groupby(held["row"]).sum()
    value = held.groupby("row")["value"].sum()
    return (
        weighted.div(value, axis=0)
        .assign(separate_account=value, **policies.loc[value.index, [*ROW_KEY, "policy_group"]])
        .reset_index(drop=True)
    )
