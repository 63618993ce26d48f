"""Reading the control totals that the in-force is held against, and the ledger's for the holdings."""

from collections.abc import Collection

import pandas as pd

from vm20.contracts.inputs import CONTROL_TOTALS, LEDGER_ASSETS
from vm20.contracts.problems import InputError, Problem
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import read_rows


def read_control_totals(file: InputFile, plans_in_force: pd.Series) -> pd.DataFrame:
    """Give the totals by plan. The company's own total has a blank plan, however the file labels it."""
    rows = read_rows(file, CONTROL_TOTALS, None, {"plan": plans_in_force.unique()})
    totals = rows.good.assign(plan=_blank_if_total(rows.good["plan"], plans_in_force.unique()))
    rows.check(totals["plan"].duplicated(), "plan", "an earlier row has the same: keep only one")
    rows.accept()
    if totals.drop(columns="plan").isna().all(axis=None):
        remedy = f"give any of {', '.join(totals.columns[1:])}"
        raise InputError(Problem(file.path, "header", "has no totals", remedy))
    return totals


def read_ledger(file: InputFile, segments: Collection[str]) -> pd.DataFrame:
    """Give the totals by segment and kind. One for all segments has a blank, however the file labels it."""
    rows = read_rows(file, LEDGER_ASSETS, None, {"segment": segments})
    rows.named["segment"] = _blank_if_total(rows.named["segment"], segments)
    rows.good["segment"] = rows.named["segment"]
    rows.check_known("segment", segments, "a group of company.toml")
    remedy = "an earlier row has the same segment and kind: add them together"
    rows.check(rows.good.duplicated(["segment", "kind"]), "segment", remedy)
    return rows.accept()


def _blank_if_total(labels: pd.Series, names: Collection[str]) -> pd.Series:
    is_total = labels.str.fullmatch(r"(grand )?totals?|all( plans| segments)?", case=False)
    return labels.mask(is_total & ~labels.isin(list(names)))
