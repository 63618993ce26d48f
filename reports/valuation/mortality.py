"""Mortality: the study, and the anticipated and prudent rates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.contracts.keys import KEYS, segment_keys
from vm20.reports import charts
from vm20.reports.document import Block, Exhibit, Notice
from vm20.reports.formats import DOLLARS, FACTOR, GENERAL, PERCENT, RATE, WHOLE, Format
from vm20.reports.valuation.by_year import SAMPLE_AGE, SAMPLE_YEARS, by_year, further_headings, three_rows
from vm20.reports.valuation.source import Valuation, picture
from vm20.rules.assumptions.mortality_basis import segment_name

_MOST_SEGMENTS = 24
_SEGMENT = {key.name: key.heading for key in KEYS if key.makes_segment}


def mortality(valuation: Valuation) -> Iterator[Block]:
    if len(inputs := valuation.table("credibility_inputs")):
        yield from _experience(valuation, inputs)
    else:
        yield Notice(
            "text", "No company experience is used, so mortality is that of the industry tables (9.C.7.a)."
        )

    rates, samples = valuation.table("prudent_mortality"), {}
    for _, own in rates.groupby(keys := segment_keys(rates)):
        age = own["issue_age"].iloc[(own["issue_age"] - SAMPLE_AGE).abs().argmin()]
        samples[f"{segment_name(own[keys].iloc[0].to_dict())}, age {age}"] = own[
            own["issue_age"] == age
        ].sort_values("policy_year")
    panels = {
        name: charts.grading(own[own["policy_year"] <= max(101 - own["issue_age"].iloc[0], 5)])
        for name, own in samples.items()
    }
    note = (
        "As shares of the improved industry table, for the issue age in "
        f"force that is nearest to {SAMPLE_AGE}."
    )
    yield picture("grading", "Grading from company to industry mortality (9.C.7.b)", panels, note, 1.75)

    rows = []
    for name, own in list(samples.items())[:_MOST_SEGMENTS]:
        own = own.set_index("policy_year").reindex(SAMPLE_YEARS)
        rows += three_rows(name, 1000 * own["anticipated_q"], 1000 * own["q"])
    note = (
        "At the valuation date. The margin includes the grading to the "
        "industry table. The workbook has every rate."
    )
    yield by_year(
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
            **further_headings(rates),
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
        age = max(SAMPLE_AGE, own["attained_age"].min())
        own = (
            own[own["attained_age"] == age]
            .set_index("projection_year")
            .sort_index()
            .reindex(SAMPLE_YEARS, method="ffill")
        )
        rows += three_rows(f"{sex!s}, attained age {age}", own["anticipated_factor"], own["prudent_factor"])
    title = "Future improvement, as a multiple of those rates, by projection year (9.C.7.f, VM-31 3.D.3.i)"
    yield by_year("improvement", title, "Life", rows, Format("z.4f", "0.0000"))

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
            **further_headings(study),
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
