"""What fixed income holdings pay: by their terms, or as an outside system supplies it."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.inputs import ASSET_CASH_FLOWS
from vm20.contracts.problems import Problem, refuse
from vm20.engine.investments.curves import LONGEST_MONTHS
from vm20.engine.investments.schedules import Schedules
from vm20.engine.policy_dates import months_until
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.parsing.tables import Warn, read_rows


def read_asset_cash_flows(file: InputFile, valuation_date: date, warn: Warn) -> pd.DataFrame:
    """By asset, scenario and projection month."""
    rows = read_rows(file, ASSET_CASH_FLOWS, warn)
    flows = rows.good.assign(month=np.maximum(months_until(valuation_date, rows.good["date"].to_numpy()), 1))
    remedy = "it must be after the valuation date: remove what has been paid"
    rows.check(flows["date"] <= pd.Timestamp(valuation_date), "date", remedy)
    rows.check(flows["month"] > LONGEST_MONTHS, "date", "it must be within a hundred years")
    for one, other in (("scenario", "scenario_set"), ("scenario_set", "scenario")):
        rows.check(flows[one].isna() & flows[other].notna(), one, f"give it with {other}")
    key = ["asset_id", "scenario_set", "scenario"]
    rows.check(flows.duplicated([*key, "date"]), "date", "an earlier row has that payment: keep only one")
    pays = flows["interest"] + flows["principal"] > 0
    lacking = ~flows["asset_id"].isin(flows["asset_id"][flows["scenario"].isna() & pays])
    remedy = "add its expected cash flows, in rows with no scenario; they set its yield, life and price"
    rows.check(lacking & ~flows["asset_id"].duplicated(), "asset_id", remedy)
    rows.accept()
    by_month = flows[pays | flows["scenario"].notna()].groupby([*key, "month"], dropna=False, as_index=False)
    return by_month[list(Schedules._fields)].sum()


def refuse_stray_cash_flows(
    flows: pd.DataFrame, held: pd.DataFrame, flows_path: str, holdings_path: str
) -> None:
    """Refuse cash flows that belong to no holding of the kind 'supplied'."""
    strays = set(flows["asset_id"]) - set(held["asset_id"][held["kind"] == "supplied"])
    found = f"is not in {holdings_path} with the kind 'supplied'"
    remedy = "give it that kind, or remove its rows"
    refuse([Problem(flows_path, f"asset_id {name}", found, remedy) for name in sorted(strays)])
