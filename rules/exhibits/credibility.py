"""The figures behind the credibility of company mortality, and behind its grading (VM-31 3.D.3.h)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.settings.mortality import Mortality
from vm20.engine.mortality import credibility, grading
from vm20.rules.editions.edition import Edition


def credibility_by_aggregate(
    edition: Edition, study: pd.DataFrame, segments: pd.DataFrame, settings: Mortality
) -> pd.DataFrame:
    """9.C.5: give a row for each aggregate that expects deaths. Both tables have an `aggregate` column."""
    sums = study.groupby("aggregate")[["claims", *credibility.Experience._fields]].sum()
    aggregates = segments.drop_duplicates("aggregate").join(sums, on="aggregate", how="inner")
    rows = []
    for row in aggregates.to_dict("records"):
        experience = credibility.Experience(*(row[name] for name in credibility.Experience._fields))
        if not experience.expected:
            continue
        begins, ends = (
            _grading_period(edition, row, settings) if row["uses_company_experience"] else (None, None)
        )
        rows.append(
            {
                **row,
                "method": settings.credibility_method,
                "sum_a": experience.expected,
                "ratio": experience.actual / experience.expected,
                "sigma": credibility.ratio_deviation(experience),
                "error_margin": credibility.ERROR_MARGIN,
                "normal_quantile": credibility.NORMAL_QUANTILE,
                "grading_begins_after": begins,
                "grading_ends_after": ends,
            }
        )
    return pd.DataFrame(rows)


def _grading_period(edition: Edition, aggregate: Mapping[Any, Any], settings: Mortality) -> tuple[int, int]:
    """9.C.7.b: give E and G for a life that is too young for the limit by age to apply."""
    [begins], [ends] = grading.grading_period(
        edition.grading_limits(aggregate["credibility"]),
        aggregate["sufficient_data_period"],
        np.zeros(1, np.int64),
        settings.start_grading_early,
        settings.end_grading_early,
    )
    return begins, ends
