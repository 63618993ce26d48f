"""Actual against expected, by count and by amount, with confidence intervals."""

from collections.abc import Iterator, Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd

from vm20.contracts.keys import key_behind
from vm20.contracts.results.study import POST_LEVEL, SEGMENT, STANDARD, TOTAL
from vm20.engine.arrays import Floats
from vm20.rules.columns import floats
from vm20.rules.keys import as_numbers
from vm20.rules.study.inputs import Dimensions, StudyInputs

# The exposure, the events, and the terms of the sums B and C of 9.C.5.a.
_WEIGHTS = {
    "count": ("policies_exposed", "claim_count", "policies_exposed", "policies_exposed_squared"),
    "amount": ("amount_exposed", "claim_amount", "amount_squared_exposed", "amount_exposed_squared"),
}


def score_interval(
    actual: Floats, a: Floats, b: Floats, c: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Give the ratios m at which (actual - m A)^2 = z^2 (m B - m^2 C), with the sums of 9.C.5.a.

    For like policies this is Wilson's interval. It is blank if nothing is expected, or a rate is over 1.
    """
    z2 = NormalDist().inv_cdf((1 + confidence) / 2) ** 2
    with np.errstate(all="ignore"):
        middle, scale = actual * a + z2 * b / 2, a**2 + z2 * c
        upper = (middle + np.sqrt(z2 * (actual * (a * b - actual * c) + z2 * b**2 / 4))) / scale
        upper = np.where((a > 0) & (actual * c <= a * b * (1 + 1e-9)), upper, np.nan)
        return actual**2 / scale / upper, upper


def mortality_results(inputs: StudyInputs, cells: pd.DataFrame) -> pd.DataFrame:
    """VM-31 3.D.3.m: give each segment's experience, and the same by year, by plan and as `by` asks."""
    standard, later = (cells[cells["lives"] == kind] for kind in (STANDARD, POST_LEVEL))
    parts = {
        "industry_mortality": standard.assign(rate=standard["industry_q"]),
        "anticipated_mortality": standard.assign(rate=standard["anticipated_q"]),
        "post_level_mortality": later.assign(rate=later["anticipated_q"]),
    }
    return _results(inputs, parts, {SEGMENT: "mortality_segment"})


def lapse_results(inputs: StudyInputs, cells: pd.DataFrame) -> pd.DataFrame:
    """VM-31 3.D.4.c: give the experience under each assumption of behavior."""
    return _results(inputs, {str(name): own for name, own in cells.groupby("assumption")}, {})


def _results(
    inputs: StudyInputs, parts: Mapping[str, pd.DataFrame], first: Mapping[str, str]
) -> pd.DataFrame:
    study = inputs.study_file.settings
    dimensions = {**first, "plan": "plan", "policy year": "policy_year", "calendar year": "calendar_year"}
    dimensions |= {f"by {key_behind(key)}": key for key in Dimensions(inputs.study_file).further_keys}
    tables = [
        table.assign(assumption=name)
        for name, cells in parts.items()
        if len(rated := cells[cells["rate"].notna()])
        for table in _sums(rated, dimensions)
    ]
    if not tables:
        return pd.DataFrame()
    table = pd.concat(tables, ignore_index=True)
    for weight in _WEIGHTS:
        actual, a, b, c = (floats(table[f"{name}_{weight}"]) for name in ("actual", "expected", "b", "c"))
        table[f"ratio_{weight}"] = np.divide(actual, a, out=np.full(len(a), np.nan), where=a > 0)
        table[f"lower_{weight}"], table[f"upper_{weight}"] = score_interval(actual, a, b, c, study.confidence)
    start, end = pd.Timestamp(study.start), pd.Timestamp(inputs.end)
    return table.assign(start_date=start, end_date=end, confidence=study.confidence)


def _sums(cells: pd.DataFrame, dimensions: Mapping[str, str]) -> Iterator[pd.DataFrame]:
    rate, terms = floats(cells["rate"]), dict[str, Floats]()
    for weight, names in _WEIGHTS.items():
        exposed, actual, b, c = (floats(cells[name]) for name in names)
        own = {
            "exposed": exposed,
            "actual": actual,
            "expected": exposed * rate,
            "b": b * rate,
            "c": c * rate**2,
        }
        terms |= {f"{name}_{weight}": values for name, values in own.items()}
    for dimension, column in {TOTAL: "", **dimensions}.items():
        which, values = pd.factorize(cells[column] if column else np.full(len(cells), ""), sort=True)
        order = np.argsort(as_numbers(pd.Series(values)), kind="stable")
        sums = {name: np.bincount(which, each)[order] for name, each in terms.items()}
        texts = [str(value) for value in values[order]]
        yield pd.DataFrame({**sums, "dimension": dimension, "value": texts, "position": range(len(order))})
