"""Reading the sales plan: model policies, with the number of each that is sold in a year."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from vm20.contracts.coverage import WEIGHT_HEADING
from vm20.contracts.inputs import INFORCE, SALES
from vm20.contracts.paths import SALES_PATH
from vm20.contracts.problems import Problem, refuse
from vm20.contracts.vocabulary import GUARANTEES
from vm20.resources.company.files import Files
from vm20.resources.parsing.sheets import read_sheet
from vm20.resources.parsing.tables import check_sheet

_AT_ISSUE = ("account_value", *GUARANTEES)
_NOT_AT_ISSUE = (
    *("issue_date", "paid_to_date", "status", "policy_count", "coverage", "base_policy_id", *_AT_ISSUE),
    *("loan_balance", "paid_up_additions", "indexed_value"),
)


def read_sales(files: Files) -> pd.DataFrame:
    """The columns of the in-force stay as text, for its reader to check."""
    if not (file := files.get(SALES_PATH)):
        return pd.DataFrame({"year": [], "policies": []})
    sheet = read_sheet(file, [*SALES.columns, *INFORCE.columns])
    found, remedy = "is not known of a policy that is still to be sold", "remove the column"
    refuse([Problem(file.path, name, found, remedy) for name in _NOT_AT_ISSUE if name in sheet.cells])
    own = sheet.cells.filter(list(SALES.columns))
    volumes = check_sheet(file, replace(sheet, cells=own), SALES, None, None).accept()
    return volumes.join(sheet.cells.drop(columns=own.columns))


def sold_on(sales: pd.DataFrame, day: date, share_of_year: float) -> pd.DataFrame:
    """Give an in-force file for `day`, of those that are issued on the next."""
    rows = sales[(sales["year"] == day.year) & (sales["policies"] > 0)]
    return rows.drop(columns=["year", "policies"]).assign(
        policy_id=rows["policy_id"] + f" of {day + timedelta(days=1)}",
        issue_date=str(day),
        paid_to_date=str(day),
        **{WEIGHT_HEADING: (rows["policies"] * share_of_year).map(repr)},
        **dict.fromkeys(_AT_ISSUE, 0),
    )
