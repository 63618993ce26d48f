"""The assumptions, set out as the PBR Actuarial Report asks for them."""

from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.results.exhibits import ACTUAL_TO_EXPECTED, ASSUMPTION_TABLES, CREDIBILITY_INPUTS, RISKS
from vm20.engine.arrays import Floats
from vm20.engine.mortality import credibility, grading
from vm20.graph.artifact import artifact
from vm20.published import prescribed
from vm20.rules.assumptions.mortality_basis import SEGMENT, MortalityBasis
from vm20.rules.columns import floats, ints
from vm20.rules.settings_files import CompanyFile, MortalitySettingsFile

_LIFE_KEYS = ["min_face", "issue_age", "risk_class", "sex"]


@artifact(CREDIBILITY_INPUTS, ui_group="exhibits", is_exhibit=True)
def credibility_inputs(
    mortality_study: pd.DataFrame,
    mortality_segments: pd.DataFrame,
    mortality_file: MortalitySettingsFile,
    company_file: CompanyFile,
) -> pd.DataFrame:
    basis = MortalityBasis(mortality_file, company_file.settings)
    aggregates = [basis.aggregate_of(*segment) for segment in mortality_study[SEGMENT].to_numpy()]
    sums = (
        mortality_study.groupby(aggregates)[["claims", *credibility.Experience._fields]].sum()
        if aggregates
        else pd.DataFrame()
    )
    settings, rows = basis.settings, []
    for row in (
        mortality_segments.drop_duplicates("aggregate")
        .join(sums, on="aggregate", how="inner")
        .to_dict("records")
        if aggregates
        else ()
    ):
        study = credibility.Experience(*(row[name] for name in credibility.Experience._fields))
        if not study.expected:
            continue
        begins = ends = None
        if row["uses_company_experience"]:
            limits, early = (
                prescribed.grading_limits(row["credibility"]),
                (settings.start_grading_early, settings.end_grading_early),
            )
            [begins], [ends] = grading.grading_period(
                limits, row["sufficient_data_period"], np.zeros(1, np.int64), *early
            )
        rows.append(
            {
                **row,
                "method": settings.credibility_method,
                "sum_a": study.expected,
                "ratio": study.actual / study.expected,
                "sigma": credibility.ratio_deviation(study),
                "error_margin": credibility.ERROR_MARGIN,
                "normal_quantile": credibility.NORMAL_QUANTILE,
                "grading_begins_after": begins,
                "grading_ends_after": ends,
            }
        )
    return pd.DataFrame(rows)


@artifact(ACTUAL_TO_EXPECTED, ui_group="exhibits", is_exhibit=True)
def actual_to_expected(mortality_study: pd.DataFrame, mortality_segments: pd.DataFrame) -> pd.DataFrame:
    ratios = mortality_segments["actual_to_expected"].where(
        mortality_segments["uses_company_experience"], 1.0
    )
    table = mortality_study.groupby(SEGMENT, as_index=False)[["claims", "actual", "expected"]].sum()
    table = table.astype(dict.fromkeys(SEGMENT, str)).merge(
        mortality_segments[SEGMENT].assign(company_ratio=ratios), how="left"
    )
    return table.assign(
        industry_expected=table["expected"], company_expected=table["company_ratio"] * table["expected"]
    )


@artifact(ASSUMPTION_TABLES, ui_group="exhibits", is_exhibit=True)
def assumption_tables(prudent_lapse: pd.DataFrame, prudent_expenses: pd.DataFrame) -> pd.DataFrame:
    by_plan = {
        "prudent_lapse": list(prudent_lapse.groupby("plan")),
        "prudent_expenses": list(prudent_expenses.groupby("plan")),
    }
    rows = []
    for risk, (source, _) in RISKS.items():
        for plan, years in by_plan[source]:
            columns = [risk] * 2 if risk in years else [f"anticipated_{risk}", f"prudent_{risk}"]
            rates = np.column_stack([floats(years[column]) for column in columns])
            if not (np.nan_to_num(rates) == (risk == "persistency")).all():
                rows += [{"risk": risk, "plan": plan, **row} for row in _without_repeats(years, rates)]
    table = pd.DataFrame(rows).reindex(columns=list(ASSUMPTION_TABLES.columns))
    return table.assign(margin=(table["prudent"] / table["anticipated"] - 1).fillna(0).round(12))


def _without_repeats(years: pd.DataFrame, rates: Floats) -> list[dict[Any, Any]]:
    """By only those keys that make a difference, with one row for a run of years that are alike."""
    year = ints(years["policy_year"])
    any_row = np.zeros(year.max() + 1, np.int64)
    any_row[year] = np.arange(len(year))
    keys = [] if (rates == rates[any_row[year]]).all() else _LIFE_KEYS
    if not keys:
        years, rates = years.iloc[any_row[1:]], rates[any_row[1:]]
    table = years[[*keys, "policy_year"]].assign(anticipated=rates[:, 0], prudent=rates[:, 1])
    for key in keys:
        fewer = table.drop(columns=key).drop_duplicates()
        if not fewer.duplicated(list(fewer.columns[:-2])).any():
            table = fewer
    table = table.sort_values(list(table.columns[:-2]))
    values = table.drop(columns="policy_year")
    starts = (values != values.shift()).any(axis=1).to_numpy()
    year = ints(table["policy_year"])
    return (
        values[starts].assign(first_year=year[starts], last_year=year[np.roll(starts, -1)]).to_dict("records")
    )
