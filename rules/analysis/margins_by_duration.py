"""The direction of a margin that varies by duration, tested in each of its runs of years (9.B.2, 9.D.3.e)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vm20.engine.rates import HALF_CENT
from vm20.rules.margins import LAPSE_MARGIN, PREMIUM_MARGIN, Margin
from vm20.rules.projection.policy_model import PolicyModel
from vm20.rules.rate_cells import in_cell_order
from vm20.rules.reserves.deterministic import discount_factors_of
from vm20.rules.run import Run

_MOST_RUNS = 6


def runs_of_years(rates: pd.DataFrame, margin: Margin) -> list[tuple[int, int]]:
    """Give the runs of policy years in which the margin is level. If there are many, go by its sign alone."""
    _, prudent, anticipated = margin.columns[0]
    own = rates[(rates[anticipated] > 0) & ((rates[prudent] < 1) | (margin is not LAPSE_MARGIN))]
    size = (own[prudent] / own[anticipated] - 1).round(9)
    if own.empty or not size.any():
        return []
    for measure in (size, np.sign(size)):
        by_year: Any = (
            measure.groupby([own["policy_year"], own["plan"]]).agg(["min", "max"]).unstack().ffill().bfill()
        )
        starts = by_year.index[by_year.ne(by_year.shift()).any(axis=1)].tolist()
        if len(starts) <= _MOST_RUNS:
            break
    return list(
        zip([1, *starts[1:]], [*(year - 1 for year in starts[1:]), rates["policy_year"].max()], strict=True)
    )


def check_by_duration(run: Run, model: PolicyModel, group: str, segment: str) -> Iterator[dict[str, Any]]:
    """Value the group without the margin in one run of years at a time, on the DR's own earned rates."""
    book = model.sensitive.book
    policies = book.validated_inforce[book.validated_inforce["policy_group"] == group]
    rates, whole = book.prudent_lapse[book.prudent_lapse["plan"].isin(policies["plan"].unique())], None

    def value(lapses: pd.DataFrame) -> float:
        varied = replace(model, sensitive=replace(model.sensitive, book=replace(book, prudent_lapse=lapses)))
        factors = discount_factors_of(model.naer_paths, segment)
        parts = (varied.flows(in_cell_order(alike)) for alike in varied.kinds(policies))
        return sum(
            float(each.present_value(np.pad(factors, (0, len(each.premiums)), "edge"))) for each in parts
        )

    for margin in (LAPSE_MARGIN, PREMIUM_MARGIN):
        runs = runs_of_years(rates, margin)
        for first, last in runs if len(runs) > 1 else ():
            within = rates["policy_year"].between(first, last)
            without = rates.assign(
                **{prudent: rates[prudent].mask(within, rates[plain]) for _, prudent, plain in margin.columns}
            )
            whole = value(rates) if whole is None else whole
            if lowers := (impact := whole - value(without)) < -HALF_CENT:
                run.warn_material(
                    f"In years {first} to {last}, the {margin.name} margin lowers the DR of {group} by "
                    f"{-impact:,.0f}, against {margin.clause}. Try the other sign for them in lapse.toml.",
                    impact,
                )
            yield {
                "margin": margin.name,
                "first_year": first,
                "last_year": last,
                "impact": impact,
                "lowers_reserve": lowers,
            }
