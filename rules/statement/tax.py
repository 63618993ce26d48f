"""Tax reserves under IRC 807(d), as amended from 2018."""

from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.settings.statement import Tax
from vm20.contracts.statuses import SUPPLIED
from vm20.engine.arrays import Floats, Ints
from vm20.rules.columns import flags, floats

_SHARE = 0.9281


def _limited(reserve: Floats, cap: Floats, value: Floats, separate: Floats) -> Floats:
    """807(d)(1): a contract with a `separate` account takes its floor in full, and a share of the rest."""
    floor = np.maximum(value, separate)
    variable = floor + _SHARE * np.maximum(reserve - floor, 0)
    return np.minimum(np.where(separate > 0, variable, np.maximum(value, _SHARE * reserve)), cap)


def tax_reserves(rows: pd.DataFrame, contract: Ints, deferred: Floats, settings: Tax) -> dict[str, Any]:
    """For the rows of `policy_reserves`. `contract` has the place of each one's base policy.

    A rider shows what it would have alone, and its base policy the rest of the contract's reserve.
    """
    net = settings.net_of_reinsurance

    def held(part: str) -> Floats:
        return floats(rows[f"{part}_reserve"] - net * rows[f"{part}_ceded"])

    # A disabled life's reserve is on its policy's row, but is a benefit of its own.
    qualified = "waiver" in settings.qualified_benefits
    apart = held("supplemental") * flags(rows["face_amount"] > 0) * qualified
    cap = floats(rows["net_reserve" if net else "gross_reserve"]) - deferred - apart
    value = floats(rows["net_cash_value" if net else "cash_value"])
    terms = (
        cap - held("deficiency") - held("additional"),
        cap,
        value,
        floats(rows["separate_account_reserve"]),
    )
    is_base = contract == np.arange(len(rows))
    totals = [np.bincount(contract, each, len(rows)).astype(np.float64) for each in terms]
    alone, together = _limited(*terms).round(2), _limited(*totals)
    limit = np.full(len(rows), None)
    limit[(totals[2] > 0) & (totals[2] >= together - 0.005)] = "floor"
    limit[together < _limited(totals[0], np.full(len(cap), np.inf), *totals[2:]) - 0.005] = "cap"
    if settings.at_least_zero:
        alone, together = np.maximum(alone, 0), np.maximum(together, 0)
    reserve = np.where(is_base, together.round(2) - np.bincount(contract, alone * ~is_base, len(rows)), alone)
    computed = flags(rows["block"] != SUPPLIED)
    return {
        "tax_reserve": np.where(
            computed, (reserve + _SHARE * apart).round(2), floats(rows["tax_reserve"].astype(float))
        ),
        "tax_limit": pd.Series(limit[contract], rows.index, "str").where(computed),
    }
