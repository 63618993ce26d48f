"""Reading the sales plan: model policies, with the number of each that is sold in a year."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from vm20.contracts.coverage import BASE, WEIGHT_HEADING
from vm20.contracts.inputs import FUND_VALUES, INFORCE, SALES
from vm20.contracts.paths import SALES_PATH
from vm20.contracts.problems import Problem, choose_from, refuse
from vm20.contracts.settings.plans import Plan, Plans
from vm20.contracts.spelling import speller
from vm20.contracts.vocabulary import GUARANTEES
from vm20.resources.company.files import Files
from vm20.resources.company.settings import read_settings
from vm20.resources.parsing.sheets import read_sheet
from vm20.resources.parsing.tables import Rows, check_sheet
from vm20.rules.policies.variable_accounts import variable_plans
from vm20.rules.products.registry import product_of

_NOT_AT_ISSUE = (
    *("issue_date", "paid_to_date", "status", "policy_count", "coverage", "base_policy_id", *GUARANTEES),
    *("account_value", "loan_balance", "paid_up_additions", "indexed_value", "accrued_index_credit"),
)
_SHARES = ["indexed_share", "fund", "fund_share"]
_OF = " of "

_SEED = 1e-4
"""The account value, in dollars, by which a new policy states its indexed or separate account's share."""


def read_sales(files: Files) -> pd.DataFrame:
    """The columns of the in-force stay as text, for its reader to check."""
    if not (file := files.get(SALES_PATH)):
        return pd.DataFrame(columns=list(SALES.columns))
    sheet = read_sheet(file, list(SALES.columns | INFORCE.columns))
    found, remedy = "is not known of a policy that is still to be sold", "remove the column"
    refuse([Problem(file.path, name, found, remedy) for name in _NOT_AT_ISSUE if name in sheet.cells])
    own, plans = sheet.cells.filter(list(SALES.columns)), read_settings(files, Plans).root
    funds = {name for account in variable_plans(plans).values() for name in account.funds}
    rows = check_sheet(file, replace(sheet, cells=own), SALES, None, {"fund": funds})
    if "plan" in sheet.cells:
        _check_shares(rows, sheet.cells["plan"][rows.good.index].str.strip().map(speller(plans)), plans)
    return rows.accept().join(sheet.cells.drop(columns=own.columns))


def _check_shares(rows: Rows, codes: pd.Series, plans: dict[str, Plan]) -> None:
    sales, accounts = rows.good, variable_plans(plans)
    indexed = codes.isin([code for code, plan in plans.items() if product_of(plan).indexed_account])
    variable = codes.isin(list(accounts))
    for name, kind, has in zip(
        _SHARES, ("indexed", "variable", "variable"), (indexed, variable, variable), strict=True
    ):
        rows.check(has & sales[name].isna(), name, f"give it, as the plan is {kind}")
        rows.check(
            codes.isin(list(plans)) & ~has & sales[name].notna(),
            name,
            f"leave it blank, as the plan is not {kind}",
        )
    for code, account in accounts.items():
        unknown = sales["fund"][(codes == code) & ~sales["fund"].isin(list(account.funds))].dropna()
        rows.fault(
            unknown.index, "fund", {row: choose_from(name, account.funds) for row, name in unknown.items()}
        )


def sold_on(sales: pd.DataFrame, day: date, share_of_year: float) -> pd.DataFrame:
    """Give an in-force file for `day`, of those that are issued on the next."""
    rows = sales[(sales["year"] == day.year) & (sales["policies"] > 0)]
    has_shares = rows[_SHARES].notna().any(axis=1)
    return rows.drop(columns=["year", "policies", *_SHARES]).assign(
        policy_id=rows["policy_id"] + f"{_OF}{day + timedelta(days=1)}",
        issue_date=str(day),
        paid_to_date=str(day),
        **{WEIGHT_HEADING: (rows["policies"] * share_of_year).map(repr)},
        **dict.fromkeys(GUARANTEES, 0),
        account_value=_SEED * has_shares,
        indexed_value=_SEED * rows["indexed_share"],
    )


def funds_of_sales(sales: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    """Give the rows of `fund_values` at issue, for any of these policies that `sold_on` named."""
    variable = sales[sales["fund"].notna()]
    if variable.empty:
        return pd.DataFrame(columns=list(FUND_VALUES.columns))
    named = (
        ids.str.extract(rf"(?s)^(?P<policy_id>.*){_OF}(?P<year>\d{{4}})-\d\d-\d\d$").assign(id=ids).dropna()
    )
    rows = named.astype({"year": "int64"}).merge(variable, on=["policy_id", "year"])
    return rows[["fund"]].assign(policy_id=rows["id"], coverage=BASE, value=_SEED * rows["fund_share"])
