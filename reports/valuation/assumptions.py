"""Mortality, behavior and expenses: anticipated, margin and prudent."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.columns import kind_of
from vm20.contracts.keys import FROM, KEYS, Key, further_keys, key_behind, segment_keys
from vm20.contracts.results.exhibits import RISKS
from vm20.reports import charts
from vm20.reports.document import Block, Columns, Exhibit, Notice
from vm20.reports.formats import CENTS, DOLLARS, FACTOR, GENERAL, PERCENT, RATE, WHOLE, Format
from vm20.reports.valuation.source import Valuation, picture
from vm20.rules.assumptions.mortality_basis import segment_name
from vm20.rules.keys import LOWEST
from vm20.rules.rates import describe

_SAMPLE_AGE, _MOST_SEGMENTS = 45, 24
_SAMPLE_YEARS = (1, 2, 3, 5, 10, 15, 20, 30, 40)
_SEGMENT = {key.name: key.heading for key in KEYS if key.makes_segment}
_NUMBER_FORMATS = {"whole": WHOLE, "number": DOLLARS, "decimal": RATE}
_IN_DOLLARS = ("conversion_cost", "per_policy", "per_1000", "per_death", "per_surrender")


def _further_headings(table: pd.DataFrame) -> Columns:
    """A company's own keys go by its own names."""
    headings: Columns = (
        {"min_face": ("Face from", DOLLARS)} if "min_face" in table and "plan" not in table else {}
    )
    return dict(headings) | {
        name: (f"{key_behind(name)} from", GENERAL) if name.startswith(FROM) else key_behind(name)
        for name in further_keys(table)
    }


def mortality(valuation: Valuation) -> Iterator[Block]:
    if len(inputs := valuation.table("credibility_inputs")):
        yield from _experience(valuation, inputs)
    else:
        yield Notice(
            "text", "No company experience is used, so mortality is that of the industry tables (9.C.7.a)."
        )

    rates, samples = valuation.table("prudent_mortality"), {}
    for _, own in rates.groupby(keys := segment_keys(rates)):
        age = own["issue_age"].iloc[(own["issue_age"] - _SAMPLE_AGE).abs().argmin()]
        samples[f"{segment_name(own[keys].iloc[0].to_dict())}, age {age}"] = own[
            own["issue_age"] == age
        ].sort_values("policy_year")
    panels = {
        name: charts.grading(own[own["policy_year"] <= max(101 - own["issue_age"].iloc[0], 5)])
        for name, own in samples.items()
    }
    note = (
        "As shares of the improved industry table, for the issue age in "
        f"force that is nearest to {_SAMPLE_AGE}."
    )
    yield picture("grading", "Grading from company to industry mortality (9.C.7.b)", panels, note, 1.75)

    rows = []
    for name, own in list(samples.items())[:_MOST_SEGMENTS]:
        own = own.set_index("policy_year").reindex(_SAMPLE_YEARS)
        rows += _three_rows(name, 1000 * own["anticipated_q"], 1000 * own["q"])
    note = (
        "At the valuation date. The margin includes the grading to the "
        "industry table. The workbook has every rate."
    )
    yield _by_year(
        "mortality",
        "Mortality per 1,000, by policy year (VM-31 3.D.1.a)",
        "Life",
        rows,
        Format("z,.3f", "#,##0.000"),
        note,
    )
    yield Exhibit(
        "all_mortality",
        "Mortality at the valuation date (9.C, VM-31 3.D.1.a)",
        rates,
        {
            **_SEGMENT,
            **_further_headings(rates),
            "issue_age": ("Issue age", WHOLE),
            "policy_year": ("Policy year", WHOLE),
            "anticipated_q": ("Anticipated", FACTOR),
            "company_margin": ("Company margin", PERCENT),
            "industry_q": ("Industry", FACTOR),
            "industry_margin": ("Industry margin", PERCENT),
            "company_weight": ("Company weight", PERCENT),
            "q": ("Prudent", FACTOR),
        },
        on_page=False,
        own_sheet="Mortality tables",
    )

    factors, rows = valuation.table("future_improvement"), []
    for sex, own in factors.groupby("sex"):
        age = max(_SAMPLE_AGE, own["attained_age"].min())
        own = (
            own[own["attained_age"] == age]
            .set_index("projection_year")
            .sort_index()
            .reindex(_SAMPLE_YEARS, method="ffill")
        )
        rows += _three_rows(f"{sex!s}, attained age {age}", own["anticipated_factor"], own["prudent_factor"])
    title = "Future improvement, as a multiple of those rates, by projection year (9.C.7.f, VM-31 3.D.3.i)"
    yield _by_year("improvement", title, "Life", rows, Format("z.4f", "0.0000"))

    yield Exhibit(
        "npr_mortality",
        "Anticipated mortality against the valuation table (3.C.1.g, VM-31 3.D.3.n)",
        valuation.table("npr_mortality_tests"),
        {
            "policy_group": "Group",
            "anticipated_claims": ("Anticipated claims", DOLLARS),
            "cso_claims": ("On the valuation table", DOLLARS),
            "cso_multiple": ("Multiple applied to it", GENERAL),
        },
        "Present values at the NPR's rate, with no lapses."
        + " Anticipated claims include the margins of 9.C.6." * valuation.edition.tests_cso_with_margins,
    )


def _experience(valuation: Valuation, inputs: pd.DataFrame) -> Iterator[Block]:
    method = "limited fluctuation" if inputs["method"].iloc[0] == "limited_fluctuation" else "Bühlmann"
    formula = {
        "limited fluctuation": (
            "m = actual / A, sigma = sqrt(m B - m^2 C) / A, and Z = min(1, r m / (z sigma))"
        ),
        "Bühlmann": "Z = A / (A + (1.09 B - 1.204 C) / (0.019604 A))",
    }[method]
    sums = Format(".6e", "0.000000E+00")
    own = {
        "ratio": ("m", GENERAL),
        "sigma": ("sigma", GENERAL),
        "error_margin": ("r", GENERAL),
        "normal_quantile": ("z", GENERAL),
    }
    yield Exhibit(
        "credibility",
        f"Credibility, by the {method} method (9.C.5, VM-31 3.D.3.h)",
        inputs,
        {
            "aggregate": "Aggregate",
            "actual": ("Actual", DOLLARS),
            "sum_a": ("A", DOLLARS),
            "sum_b": ("B", sums),
            "sum_c": ("C", sums),
            **(own if method == "limited fluctuation" else {}),
            "credibility": ("Z", RATE),
        },
        f"{formula}. The sums are by amount, from the study as it was given.",
    )
    yield Exhibit(
        "grading_periods",
        "Grading periods, in policy years (9.C.7.b)",
        inputs,
        {
            "aggregate": "Aggregate",
            "claims": ("Deaths", DOLLARS),
            "last_credible_duration": ("D: last year with 50 deaths", WHOLE),
            "sufficient_data_period": ("S: sufficient data", WHOLE),
            "grading_begins_after": ("E: grading begins after", WHOLE),
            "grading_ends_after": ("G: and ends after", WHOLE),
        },
        "Both come sooner for a life that reaches age 100 by then. A dash means "
        "that the industry table applies throughout.",
    )
    study = valuation.table("actual_to_expected")
    total = study[["claims", "actual", "industry_expected", "company_expected"]].sum(skipna=False)
    study = pd.concat(
        [study, pd.DataFrame([{**total.to_dict(), "sex": "Total", "style": "total"}])], ignore_index=True
    )
    yield Exhibit(
        "actual_to_expected",
        "Actual to expected mortality, by amount (VM-31 3.D.3.m)",
        study.assign(
            **{
                f"to_{each}": study["actual"] / study[f"{each}_expected"].replace(0, np.nan)
                for each in ("industry", "company")
            }
        ),
        {
            **_SEGMENT,
            **_further_headings(study),
            "claims": ("Deaths", DOLLARS),
            "actual": ("Actual", DOLLARS),
            "industry_expected": ("Expected: industry", DOLLARS),
            "to_industry": ("A/E", PERCENT),
            "company_ratio": ("Multiple used", PERCENT),
            "company_expected": ("Expected: anticipated", DOLLARS),
            "to_company": ("A/E", PERCENT),
        },
        "Without margins or improvement. A segment with no policies in force has no anticipated rates.",
    )


def _heading(key: Key) -> str | tuple[str, Format]:
    number_format = _NUMBER_FORMATS.get(kind_of(key.define(key.description)))
    return (key.heading, number_format) if number_format else key.heading


def _sample_value(key: Key, values: pd.Series) -> tuple[object, str]:
    """Choose the one value of a key whose rates are shown, and give the words for it."""
    if key.name == "issue_age":
        age = values.iloc[(values - _SAMPLE_AGE).abs().argmin()]
        return age, f"age {age:,.0f}"
    value = values.iloc[0]
    return value, value if isinstance(value, str) else f"{key.heading.lower()} {value:,.0f}"


def behavior(valuation: Valuation) -> Iterator[Block]:
    table = valuation.table("assumption_tables")
    for risk, (_, title) in RISKS.items():
        rows, sampled = [], False
        for plan, own in table[table["risk"] == risk].groupby("plan"):
            name = str(plan)
            for key in KEYS:
                if own[key.name].notna().any():
                    value, label = _sample_value(key, own[key.name])
                    own, sampled = own[own[key.name] == value], True
                    name += f", {label}"
            for column in (each for each in further_keys(own) if own[each].notna().any()):
                value = own[column].iloc[0]
                own, sampled, name = own[own[column] == value], True, f"{name}, {describe([(column, value)])}"
            years = own.set_index("first_year").sort_index().reindex(_SAMPLE_YEARS, method="ffill")
            years = years.where(years["last_year"] >= years.index)
            rows.append(_three_rows(name, years["anticipated"], years["prudent"]))
        if rows:
            note = "Where rates vary by life, one is shown. The workbook has them all." if sampled else ""
            yield _by_year(
                f"assumed_{risk}",
                f"{title}, by policy year",
                "Plan",
                _merged(rows),
                CENTS if risk in _IN_DOLLARS else RATE,
                note,
            )
    yield Exhibit(
        "all_assumptions",
        "Behavior and expenses (9.D, 9.E, VM-31 3.D.1.a)",
        table.replace(LOWEST, np.nan).assign(risk=table["risk"].map(lambda risk: RISKS[risk][1])),
        {
            "risk": "Risk",
            "plan": "Plan",
            **{key.name: _heading(key) for key in KEYS},
            **_further_headings(table),
            "first_year": ("From policy year", WHOLE),
            "last_year": ("To", WHOLE),
            "anticipated": ("Anticipated", GENERAL),
            "margin": ("Margin", PERCENT),
            "prudent": ("Prudent", GENERAL),
        },
        "A key that is blank makes no difference.",
        on_page=False,
        own_sheet="Assumption tables",
    )
    yield Notice(
        "text",
        "Expenses per policy and per death inflate by "
        f"{valuation.table('prudent_expenses')['inflation'].iloc[0]:.2%} a year, with any margin.",
    )

    plans = set(valuation.table("plan_results")["plan"])
    if len(
        after_level := valuation.table("post_level_assumptions").query(
            "plan in @plans", local_dict={"plans": plans}
        )
    ):
        yield Exhibit(
            "post_level_assumptions",
            "After the level period (9.C.7.e, 9.D.6)",
            after_level,
            {
                "plan": "Plan",
                "year_after_level": ("Year after", WHOLE),
                "lapse_rate": ("Lapses", RATE),
                "mortality_multiple": ("Multiple of mortality", CENTS),
            },
            "A plan's last row holds from then on. A dash means that its ordinary lapses go on.",
        )
    dynamic = valuation.table("dynamic_behavior")
    if len(dynamic := dynamic[dynamic["plan"].isin(plans) & (dynamic["sensitivity"] > 0)]):
        yield Exhibit(
            "dynamic_lapse",
            "Dynamic lapses (9.D.2, VM-31 3.D.4.f)",
            dynamic,
            {
                "plan": "Plan",
                "competitor_tenor": "Competitor's Treasury",
                "competitor_spread": ("Spread", RATE),
                "threshold": ("Threshold", RATE),
                "sensitivity": ("Per point beyond", CENTS),
                "least_multiple": ("Least multiple", CENTS),
                "most_multiple": ("Most", CENTS),
            },
            "Lapses are multiplied by 1, plus that sensitivity for each point by which the "
            "gap to the competitor's rate passes the threshold.",
        )


def _three_rows(name: str, anticipated: pd.Series, prudent: pd.Series) -> list[dict[Any, Any]]:
    """One row does where there is no margin."""
    if anticipated.equals(prudent):
        return [{"name": name, "basis": "No margin", **prudent.rename(str).to_dict()}]
    margin = (prudent / anticipated.replace(0, np.nan) - 1).map(
        lambda share: f"{share:+z.1%}", na_action="ignore"
    )
    return [
        {"name": name if basis == "Anticipated" else "", "basis": basis, **values.rename(str).to_dict()}
        for basis, values in (("Anticipated", anticipated), ("Margin", margin), ("Prudent", prudent))
    ]


def _merged(plans: list[list[dict[Any, Any]]]) -> list[dict[Any, Any]]:
    """Plans whose figures are the same share their rows."""
    alike: dict[str, list[dict[Any, Any]]] = {}
    for rows in plans:
        first = alike.setdefault(repr([{**row, "name": ""} for row in rows]), rows)
        if first is not rows:
            first[0]["name"] += f"; {rows[0]['name']}"
    return [row for rows in alike.values() for row in rows]


def _by_year(
    name: str, title: str, heading: str, rows: list[dict[Any, Any]], form: Format, note: str = ""
) -> Exhibit:
    years = {str(year): (str(year), form) for year in _SAMPLE_YEARS}
    return Exhibit(name, title, pd.DataFrame(rows), {"name": heading, "basis": "", **years}, note)
