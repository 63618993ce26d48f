"""What fixed income holdings pay: by their terms, or as an outside system supplies it."""

from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.inputs import ASSET_CASH_FLOWS
from vm20.engine.investments.curves import LONGEST_MONTHS
from vm20.engine.investments.schedules import Contracts, Schedules
from vm20.engine.policy_dates import months_until
from vm20.resources.folder import InputFile
from vm20.resources.tables import Warn, read_rows

ASSET_CASH_FLOWS_PATH = "asset_cash_flows.csv"


def contracts_of(held: pd.DataFrame) -> Contracts:
    def column(name: str) -> np.ndarray:
        return held[name].to_numpy(np.float64, na_value=np.nan)

    months = held["months_to_maturity"].to_numpy(np.int64)
    return Contracts(
        par=column("par"),
        coupon=np.nan_to_num(column("coupon")),
        months=months,
        period=12 // held["payments_a_year"].to_numpy(np.int64),
        amortization=np.where(held["kind"] == "mortgage_backed", months, column("amortization_months")),
        first_sinking=column("months_to_sinking"),
        sinking_share=column("sinking_share"),
    )


def supplied_schedules(flows: pd.DataFrame, asset_ids: pd.Series, months: int | None = None) -> Schedules:
    """A row for each of `asset_ids`, from flows that are all of one scenario."""
    row = pd.Index(asset_ids).get_indexer(pd.Index(flows["asset_id"]))
    flows, row = flows[row >= 0], row[row >= 0]
    paid = np.zeros((2, len(asset_ids), (months or flows["month"].max()) + 1))
    paid[:, row, flows["month"]] = flows[list(Schedules._fields)].to_numpy().T
    return Schedules(*paid)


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
