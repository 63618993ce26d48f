"""The policies against the administration system's totals, and the holdings against the ledger's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.contracts.inputs import CONTROL_TOTALS
from vm20.contracts.paths import CONTROL_TOTALS_PATH, LEDGER_PATH
from vm20.contracts.settings.operations import Checks
from vm20.contracts.statuses import PENDING_CLAIM, TERMINATED
from vm20.engine.rates import HALF_CENT
from vm20.rules.checks.measures import Figure, Measure, Validate, check_figures, examples_of

_LEDGER_ROUNDING = 0.5  # as a ledger may be in whole dollars


def _total(name: str, total: float, tolerance: float, rounding: float) -> Measure:
    allowed = tolerance * abs(total) + rounding
    return Measure(name, expected=total, least=total - allowed, most=total + allowed)


def shown_as_in_force(policies: pd.DataFrame, riders: pd.DataFrame, unvalued: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each coverage that the file does not show as ended, as its system would count them."""
    others = unvalued[
        (unvalued["reason"] != TERMINATED)
        & ((unvalued["reason"] != PENDING_CLAIM) | (unvalued["termination_cause"] == "maturity"))
    ]
    if others.empty and not riders["in_file"].any():
        return policies
    amounts = [name for name in CONTROL_TOTALS.columns if name not in ("plan", "policies")]
    each = (
        others[["plan"]]
        .join(others[amounts].div(others["policies"], axis=0))
        .loc[others.index.repeat(others["policies"])]
    )
    return pd.concat(
        [policies[["plan", *amounts]], riders.loc[riders["in_file"], ["plan", "face_amount"]], each],
        ignore_index=True,
    )


def against_control_totals(
    validate: Validate, policies: pd.DataFrame, totals: pd.DataFrame | None, settings: Checks
) -> Iterator[Measure]:
    """Compare the in-force with each total that is given. A row with a blank plan is the whole company's."""
    if totals is None:
        note = f"There is no {CONTROL_TOTALS_PATH}, so the in-force is not held against control totals."
        yield Measure("against control totals", note=note)
        return
    # A policy with no such amount, as term has no account value, adds nothing.
    amounts = policies[totals.columns.drop(["plan", "policies"])].fillna(0)
    places = policies.groupby("plan").indices
    # With no total for the company, a plan that is left out is taken to have nothing.
    absent = [] if totals["plan"].isna().any() else sorted(map(str, places.keys() - set(totals["plan"])))
    for row in pd.concat([totals, pd.DataFrame({"plan": absent, "policies": 0})]).to_dict("records"):
        plan = None if pd.isna(plan := row.pop("plan")) else plan
        subject = "all plans" if plan is None else f"plan {plan}"
        figures = [
            Figure(
                _total(f"{subject}: {name}", total, settings.control_totals.tolerance, HALF_CENT),
                None if name == "policies" else str(name),
            )
            for name, total in row.items()
            if pd.notna(total)
        ]
        own = amounts if plan is None else amounts.take(np.asarray(places.get(plan, []), int))
        yield from (each._replace(plan=plan) for each in check_figures(validate, own, figures))


def against_ledger(
    validate: Validate, holdings: pd.DataFrame, ledger: pd.DataFrame | None, settings: Checks
) -> Iterator[Measure]:
    """Compare the holdings with each row of the ledger, and find any that no row takes in."""
    if ledger is None or holdings.empty:
        lacking = "This quarter projects no holdings" if holdings.empty else f"There is no {LEDGER_PATH}"
        measure = Measure("against the ledger", note=f"{lacking}, so no assets are held against the ledger.")
        # With a figure it is not warned of, and a company with neither has nothing to put right.
        yield measure._replace(observed=0) if ledger is None and holdings.empty else measure
        return
    holdings, left_out = holdings.fillna({"par": 0}), pd.Series(True, holdings.index)
    for row in ledger.to_dict("records"):
        keys = {key: row[key] for key in ("segment", "kind") if pd.notna(row[key])}
        own = holdings[list(keys)].eq(pd.Series(keys, dtype=object)).all(axis=1)
        left_out &= ~own
        subject = ", ".join(f"{key} {value}" for key, value in keys.items()) or "all holdings"
        figures = [
            Figure(_total(f"{subject}: {name}", row[name], settings.ledger.tolerance, _LEDGER_ROUNDING), name)
            for name in ("book_value", "par")
            if pd.notna(row[name])
        ]
        yield from check_figures(validate, holdings[own], figures)
    none = _total("holdings in no row of the ledger", 0, 0, 0)
    none = none._replace(examples=examples_of(holdings["asset_id"][left_out]))
    yield from check_figures(validate, holdings[left_out], [Figure(none)])
