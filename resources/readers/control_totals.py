"""Reading the control totals that the in-force is held against."""

import pandas as pd

from vm20.contracts.inputs import CONTROL_TOTALS
from vm20.contracts.problems import InputError, Problem
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_rows


def read_control_totals(file: InputFile, plans_in_force: pd.Series) -> pd.DataFrame:
    """Give the totals by plan. The company's own total has a blank plan, however the file labels it."""
    rows = read_rows(file, CONTROL_TOTALS, None, {"plan": plans_in_force.unique()})
    plan = rows.good["plan"]
    is_total = plan.str.fullmatch(r"(grand )?totals?|all( plans)?", case=False) & ~plan.isin(plans_in_force)
    totals = rows.good.assign(plan=plan.mask(is_total))
    rows.check(totals["plan"].duplicated(), "plan", "an earlier row has the same: keep only one")
    rows.accept()
    if totals.drop(columns="plan").isna().all(axis=None):
        remedy = f"give any of {', '.join(totals.columns[1:])}"
        raise InputError(Problem(file.path, "header", "has no totals", remedy))
    return totals
