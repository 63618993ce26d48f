"""The analysis of increase in reserves. Every line is calculated, so a difference shows as not explained."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.coverage import by_row, is_among, positions_in, row_ids
from vm20.contracts.results.statement import INCREASE_LINES, OTHER, UNEXPLAINED
from vm20.contracts.statuses import SUPPLIED
from vm20.engine.policy_dates import add_months, as_day
from vm20.rules.columns import flags, floats, ints
from vm20.rules.statement.tabular import FLOWS, TabularInputs

Amounts = Iterator[tuple[str, str, pd.DataFrame, Any]]
"""A line, its part, some rows that each have a product, and their amounts."""

_DAYS_IN_A_YEAR = 365.25
_ADDED, _DEDUCTED = ("1", "2", "3", "4", "5", "6", "6.1", "7"), ("9", "10", "11", "12", "13")
_BESIDE_THE_TABULAR = {
    "floors": "Floors, guarantees, riders valued with the policy, and funds' other differences from reserves",
    "deficiency": "Deficiency reserves",
    "treaties": "YRT, and other reinsurance that is not a share",
}
_LINES_OF_FLOWS = {
    "premium": ("2", ""),
    "interest": ("4", ""),
    "cost": ("9", ""),
    "lapse_gain": ("7", "Gain from the NPR's prescribed lapses"),
}


def analyze_increase(
    before: TabularInputs, now: TabularInputs, ended: Sequence[pd.DataFrame], net: bool
) -> pd.DataFrame:
    """`ended` has the unvalued rows of the quarters between, with the latest first."""
    opening, closing = before.years(net), now.years(net)
    first, last = before.book.run.valuation_date, now.book.run.valuation_date
    places = positions_in(opening, closing)
    stays = (places >= 0) & (opening["product"].array.take(places) == closing["product"].array)
    gone = opening[~np.isin(np.arange(len(opening)), places[stays])]
    amounts = (
        *_balances(opening, closing),
        *_continuing(
            opening.iloc[places[stays]].reset_index(drop=True),
            closing[stays].reset_index(drop=True),
            (last - first).days,
        ),
        *_added(closing[~stays], first, last),
        *_released(gone, pd.concat([now.unvalued_rows, *ended], ignore_index=True), first, last),
        *_beside_life_cover(before, now, net, (last - first).days / _DAYS_IN_A_YEAR),
    )
    sums = [
        pd.Series(np.asarray(values, float), rows.index)
        .groupby(rows["product"])
        .sum()
        .to_frame("amount")
        .assign(line=line, part=part)
        for line, part, rows, values in amounts
        if len(rows)
    ]
    table = (
        pd.concat(sums)
        .rename_axis("product")
        .groupby(["line", "part", "product"])["amount"]
        .sum()
        .round(2)
        .reset_index()
    )
    return _with_totals(table).assign(opening_date=pd.Timestamp(first))


def _balances(opening: pd.DataFrame, closing: pd.DataFrame) -> Amounts:
    for rows, sign, line in ((opening, -1, "1"), (closing, 1, "15")):
        yield line, "", rows, rows["reserve"] - rows["supplemental"]
        yield "6.1", "", rows, sign * rows["excess"]
        yield "7", "Asset adequacy and other additional reserves", rows, sign * rows["additional"]
    yield "16", "", closing, closing["cash_value"]
    yield "17", "", closing, closing["loan_value"]


def _accrued(rows: pd.DataFrame, flows: dict[str, Any]) -> Amounts:
    for name, values in flows.items():
        yield *_LINES_OF_FLOWS[name], rows, values


def _growth(flows: dict[str, Any]) -> Any:
    return flows["premium"] + flows["interest"] - flows["cost"] + flows["lapse_gain"]


def _not_explained(rows: pd.DataFrame, rest: Any) -> Amounts:
    yield (
        UNEXPLAINED,
        "Funds that differ from their planned premiums and current scale",
        rows,
        rest * rows["is_fund"],
    )
    yield UNEXPLAINED, "Policies with fixed premiums", rows, rest * ~rows["is_fund"]


def _continuing(then: pd.DataFrame, now: pd.DataFrame, days: int) -> Amounts:
    """A mean reserve grows on the anniversary, by the new premium and half of each year's other flows."""
    renewed = now["policy_year"] > then["policy_year"]
    years = np.where(now["is_fund"], days / _DAYS_IN_A_YEAR, renewed)
    flows = {name: years * (then[name] + now[name]) / 2 for name in FLOWS}
    flows["premium"] = now["premium"] * np.where(
        now["is_fund"], now["years_paid"] - then["years_paid"], renewed
    )
    yield from _accrued(now, flows)
    for name, part in _BESIDE_THE_TABULAR.items():
        yield "7", part, now, now[name] - then[name]

    # A policy year begins where the last one ended, unless the policy's terms have changed.
    rest = now["tabular"] - then["tabular"] - _growth(flows)
    for columns, line, part in (
        (
            ["face_amount", "status", "plan", "share"],
            "7",
            "Changes of amount, plan, status or share reinsured",
        ),
        (["standard"], "6", ""),
        (["governs"], "7", _BESIDE_THE_TABULAR["floors"]),
    ):
        changed = flags((now[columns] != then[columns]).any(axis=1) & ~now["is_fund"])
        yield line, part, now, rest * changed
        rest = rest * ~changed
    bought = (now["additions"] - then["additions"]) * now["share"]
    price = rest.clip(bought.clip(upper=0), bought.clip(lower=0))  # an addition costs less than its amount
    yield "2", "Paid-up additions", now, price
    yield from _not_explained(now, rest - price)


def _added(rows: pd.DataFrame, first: date, last: date) -> Amounts:
    is_new = rows["issue_date"] > pd.Timestamp(first)
    new, others = rows[is_new], rows[~is_new]
    held = others[["tabular", *_BESIDE_THE_TABULAR]].sum(axis=1)
    yield "7", "Policies reinstated, or new to the file", others, held
    years = np.where(
        new["is_fund"], ((pd.Timestamp(last) - new["issue_date"]).dt.days + 1) / _DAYS_IN_A_YEAR, 0.5
    )
    flows = {name: years * new[name] for name in FLOWS} | {
        "premium": new["premium"] * new["years_paid"].where(new["is_fund"], 1.0)
    }
    yield from _accrued(new, flows)
    yield "7", "Negative reserves at issue", new, new["start"]
    for name, part in _BESIDE_THE_TABULAR.items():
        yield "7", part, new, new[name]
    yield from _not_explained(new, new["tabular"] - new["start"] - _growth(flows))


def _released(rows: pd.DataFrame, ended: pd.DataFrame, first: date, last: date) -> Amounts:
    """Each is rolled to its exit on the flows of its last known year, and releases that reserve."""
    ended = by_row(ended[~row_ids(ended).duplicated()])
    exits = ended.reindex(row_ids(rows.assign(policy_id=rows["copy_of"].fillna(rows["policy_id"])))).set_axis(
        rows.index
    )
    issued, year = rows["issue_date"].to_numpy("datetime64[D]"), ints(rows["policy_year"])
    began, renews, expires = (
        add_months(issued, 12 * each) for each in (year - 1, year, ints(rows["coverage_years"]))
    )
    has_expired, middle = expires <= as_day(last), as_day(first + (last - first) / 2)
    day = exits["termination_date"].to_numpy("datetime64[D]")
    day = np.clip(
        np.minimum(np.where(np.isnat(day), np.where(has_expired, expires, middle), day), expires),
        as_day(first),
        as_day(last),
    )
    elapsed, is_fund = (day - began) / (renews - began), flags(rows["is_fund"])
    years = np.where(is_fund, (day - as_day(first)).astype(np.int64) / _DAYS_IN_A_YEAR, elapsed - 0.5)
    flows = {name: years * floats(rows[name]) for name in FLOWS}
    flows["premium"] = floats(rows["premium"]) * np.where(
        is_fund, years, (day > renews) & (year < ints(rows["premium_years"]))
    )
    yield from _accrued(rows, flows)
    released, cause = (
        rows[["tabular", *_BESIDE_THE_TABULAR]].sum(axis=1) + _growth(flows),
        exits["termination_cause"],
    )
    is_known = cause.notna() | (has_expired & exits["termination_date"].isna())
    yield "10", "", rows, released * (cause == "death")
    yield "11", "Of a known cause", rows, released * (is_known & (cause != "death"))
    yield "11", "Policies that left with no cause given, which may include deaths", rows, released * ~is_known


def _beside_life_cover(before: TabularInputs, now: TabularInputs, net: bool, years: float) -> Amounts:
    for each, sign, line in ((before, -1, "1"), (now, 1, "15")):
        rows = each.policy_reserves[each.policy_reserves["supplemental_reserve"] != 0].assign(product=OTHER)
        held = rows["supplemental_reserve"] - net * rows["supplemental_ceded"]
        yield line, "", rows, held
        yield "7", "Supplied reserves", rows, sign * held * (rows["block"] == SUPPLIED)
        yield (
            "7",
            "Riders held apart",
            rows,
            sign * held * ((rows["block"] != SUPPLIED) & (rows["product_type"] == OTHER)),
        )

    # As they are held, in cents.
    then, claims = (
        each.disabled_life_reserves.round({"reserve": 2}).assign(product=OTHER) for each in (before, now)
    )
    new, ended, going_on = (
        claims[~is_among(claims, then)],
        then[~is_among(then, claims)],
        claims[is_among(claims, then)],
    )
    earlier = floats(then["reserve"])[positions_in(then, going_on)]
    interest = years * going_on["interest_rate"] * (earlier + going_on["reserve"]) / 2
    yield "3", "", new, new["reserve"]
    yield "11", "Disability claims that ended", ended, ended["reserve"]
    yield "4", "", going_on, interest
    yield "12", "", going_on, (paid := years * going_on["waived_premium"])
    yield "5", "", going_on, going_on["reserve"] - earlier - interest + paid


def _with_totals(table: pd.DataFrame) -> pd.DataFrame:
    """Every line has a row for every product. The lines are rounded apart, which may leave some cents."""
    lines = table.pivot_table("amount", "line", "product", "sum").reindex(list(INCREASE_LINES)).fillna(0.0)
    added, deducted = lines.loc[list(_ADDED)].sum(), lines.loc[list(_DEDUCTED)].sum()
    rounding: Any = lines.loc["15"] - (added - deducted + lines.loc[UNEXPLAINED])
    if (rounding.abs() > 1 + 1e-12 * added.abs()).any():
        raise ArithmeticError(
            f"the lines of the analysis of increase leave out {rounding.round(2).to_dict()}"
        )
    table = table[table["amount"] != 0]
    more: list[tuple[str, str, Any]] = [("8", "", added), ("14", "", deducted)]
    more.append((UNEXPLAINED, "Rounding", rounding.loc[rounding.abs() > 0.005]))
    more += [
        (line, "", 0 * added[~added.index.isin(table["product"][table["line"] == line])])
        for line in INCREASE_LINES
        if line not in ("8", "14")
    ]
    table = pd.concat(
        [
            table,
            *(
                each.round(2).to_frame("amount").reset_index().assign(line=line, part=part)
                for line, part, each in more
                if len(each)
            ),
        ]
    )
    table = table.assign(
        order=table["line"].map(list(INCREASE_LINES).index), description=table["line"].map(INCREASE_LINES)
    )
    return table.sort_values(["order", "part", "product"])
