"""Prudent estimate mortality, and its improvement beyond the valuation date."""

from typing import Any

import numpy as np
import pandas as pd

from vm20.contracts.keys import BANDS, LIFE, further_keys
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.mortality import Scale
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats
from vm20.engine.margins import with_margin
from vm20.engine.mortality import grading, improvement
from vm20.rules.assumptions.mortality_basis import MortalityBasis, segment_name
from vm20.rules.columns import floats, ints
from vm20.rules.editions.edition import Edition
from vm20.rules.policies.mixed_lives import leading_sex, stand_ins
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.rates import Rates, band_of, cover_of, policy_years, years_of_cover
from vm20.rules.run import Run

_ROUNDING, _MOST_NAMED = 1e-12, 12


def prudent_rates(
    run: Run, basis: MortalityBasis, mortality_segments: pd.DataFrame, policies: pd.DataFrame
) -> pd.DataFrame:
    """9.C.1: give the prudent and the anticipated rate of each kind of life in each policy year."""
    lives = basis.with_segments(stand_ins(insured_lives(policies)))
    ages = lives.groupby(list(dict.fromkeys([*basis.keys, *LIFE])), as_index=False)[["face_amount"]].sum()
    rows_of, segments = ages.groupby(basis.keys).indices, mortality_segments.to_dict("records")
    tables = []
    for segment in segments:
        own = ages.iloc[rows_of[tuple(segment[key] for key in basis.keys)]]
        tables.append(_segment_rates(run, basis, segment, policy_years(own, LAST_AGE + 1 - own["issue_age"])))
    table = pd.concat(tables)
    tables_in_use = [(segment["risk_class"], basis.table(segment)) for segment in segments]
    if older := dict.fromkeys(
        name for name, own in tables_in_use if own.name == "2008 VBT" and not own.limited_underwriting
    ):
        run.warn_material(
            f"Risk classes {', '.join(older)} are on the 2008 VBT, with its lower margins. 9.C.3.a and 9.C.6 "
            "allow that table only in its limited underwriting form."
        )
    raised = table[table["industry_multiple"] > 1].drop_duplicates(basis.keys)
    if len(raised):
        listed = ", ".join(
            f"{segment_name(row)} x {row['industry_multiple']:.4f}"
            for row in raised[:_MOST_NAMED].to_dict("records")
        ) + f" and {len(raised) - _MOST_NAMED} more" * (len(raised) > _MOST_NAMED)
        run.warn(f"Company mortality is above the industry table, which is raised (9.C.3.h): {listed}.")
    return _with_multiples(basis, table, lives)


def _with_multiples(basis: MortalityBasis, table: pd.DataFrame, lives: pd.DataFrame) -> pd.DataFrame:
    """9.C.7.e: raise the rates by the company's multiples, which may divide a segment further."""
    if not basis.settings.multiples:
        return table.assign(multiple=1.0)
    multiples = Rates(basis.files, basis.settings.multiples)
    cell = [*LIFE, *{**basis.bands, **multiples.bands}.keys() & BANDS]
    cover = cover_of(lives).assign(coverage_years=LAST_AGE + 1 - ints(lives["issue_age"]))
    years, _ = years_of_cover(cover, lives, [basis, multiples], cell=cell)
    keys = [*cell, *further_keys(years), "policy_year"]
    # Past its cover a life's rates are only shown, so a table may stop there.
    found = years_of_cover(cover_of(lives), lives, [basis, multiples], cell=cell)[0]
    covered = found.assign(multiple=multiples.at(found)).frame()[[*keys, "multiple"]]
    rows = years.frame()[keys].merge(covered, how="left").fillna({"multiple": 1.0})
    own = rows.assign(**{key: band_of(floats(rows[key]), starts) for key, starts in basis.bands.items()})
    rates = (
        own[list(dict.fromkeys([*basis.keys, *LIFE, "policy_year"]))].merge(table, how="left").assign(**rows)
    )
    return rates.assign(
        **{name: np.minimum(rates[name] * rates["multiple"], 1.0) for name in ("q", "anticipated_q")}
    )


def rates_for_cso_test(edition: Edition, prudent_mortality: pd.DataFrame) -> pd.DataFrame:
    """3.C.1.g, 6.B.5.d: give as `q` the rates that the valuation table is tested against.

    They are the anticipated rates, with the margins of 9.C.6 if the edition adds them. They are not graded.
    """
    q = floats(prudent_mortality["anticipated_q"])
    if edition.tests_cso_with_margins:
        margin = prudent_mortality["company_margin"].fillna(prudent_mortality["industry_margin"])
        q = with_margin(q, floats(margin), at_most=1)
    return prudent_mortality.assign(q=q)


def _segment_rates(
    run: Run, basis: MortalityBasis, segment: dict[Any, Any], lives: pd.DataFrame
) -> pd.DataFrame:
    """9.C.1.b, 9.C.7.b: give one segment's rates, with margins, graded from company to industry rates."""
    settings, table = basis.settings, basis.table(segment)
    age = ints(lives["attained_age"])
    unimproved = basis.industry_q(lives)
    scale = basis.scale(settings.historical_improvement, lives)
    industry_q = unimproved * improvement.historical_factor(
        scale, improvement.TABLE_DATES[table.name], run.valuation_date
    )
    industry_q = np.minimum(industry_q, 1.0)
    industry_margin = run.edition.industry_margin(table.name, age)
    industry_margin += Rates(basis.files, settings.added_industry_margin).at(lives)
    lives = lives.assign(industry_margin=industry_margin)

    if not segment["uses_company_experience"]:  # 9.C.7.a
        return lives.assign(
            q=with_margin(industry_q, industry_margin, at_most=1),
            anticipated_q=industry_q,
            industry_q=industry_q,
            industry_multiple=1.0,
            company_q=np.nan,
            company_margin=np.nan,
            company_weight=0.0,
        )

    scale = basis.scale(settings.company_historical_improvement or settings.historical_improvement, lives)
    since = improvement.middle_of_study(int(segment["first_year"]), int(segment["last_year"]))
    improved = improvement.historical_factor(scale, since, run.valuation_date)
    if run.edition.requires_company_improvement and since <= run.valuation_date and (improved == 1).all():
        key = "company_" * bool(settings.company_historical_improvement) + "historical_improvement"
        run.bar_filing(
            f"9.C.2.h needs company experience to be improved to the valuation date, but {key} in "
            f"{basis.path} is 0. Give a scale, whose rates may be negative."
        )
    company_q = segment["ratio_to_shape"] * basis.shaped_q(lives, unimproved) * improved
    company_q = np.minimum(company_q, 1.0)
    company_margin = run.edition.company_margin(
        table.name, settings.credibility_method, segment["credibility"], age
    )
    company_margin += Rates(basis.files, settings.added_company_margin).at(lives)

    last_full_year, last_graded_year = grading.grading_period(
        run.edition.grading_limits(segment["credibility"]),
        segment["sufficient_data_period"],
        ints(lives["issue_age"]),
        settings.start_grading_early,
        settings.end_grading_early,
    )
    weight = grading.company_weight(ints(lives["policy_year"]), last_full_year, last_graded_year)
    multiple = _industry_multiple(
        basis, lives.assign(company_q=company_q, industry_q=industry_q, last_full_year=last_full_year)
    )
    industry_q = np.minimum(multiple * industry_q, 1.0)
    return lives.assign(
        q=grading.graded_rate(weight, company_q, company_margin, industry_q, industry_margin),
        anticipated_q=company_q,
        industry_q=industry_q,
        industry_multiple=multiple,
        company_q=company_q,
        company_margin=company_margin,
        company_weight=weight,
    )


def _industry_multiple(basis: MortalityBasis, lives: pd.DataFrame) -> float:
    """9.C.3.h: give the multiple that brings industry claims up to the company's, once grading begins."""
    later = lives.assign(year=lives["policy_year"] - lives["last_full_year"]).query("year > 0")

    def by_age(column: str) -> Floats:
        return later.pivot(index="issue_age", columns="year", values=column).fillna(0).to_numpy()

    face_amount = floats(later.groupby("issue_age")["face_amount"].first())
    interest = basis.settings.test_interest_rate
    multiple = grading.industry_multiple(by_age("company_q"), by_age("industry_q"), face_amount, interest)
    if np.isinf(multiple):
        key, found = f"industry_tables.{lives['risk_class'].iloc[0]}", "no multiple of it passes 9.C.3.h"
        raise InputError(Problem(basis.path, key, found, "check the table for rates of 0"))
    return multiple


def improvement_factors(run: Run, basis: MortalityBasis, policies: pd.DataFrame) -> pd.DataFrame:
    """9.C.7.f: give the factors by sex, attained age and projection year, with and without their margin."""
    youngest = policies.groupby(leading_sex(policies))[["issue_age"]].min().reset_index()
    lives = policy_years(youngest, LAST_AGE + 1 - youngest["issue_age"])
    years = pd.DataFrame({"projection_year": np.arange(improvement.FUTURE_YEARS + 1) + 1})
    settings = basis.settings

    def factors(rate: Scale) -> Floats:
        return improvement.future_factors(basis.scale(rate, lives), run.valuation_date).ravel()

    table = lives.merge(years, how="cross").assign(
        prudent_factor=factors(settings.future_improvement),
        anticipated_factor=factors(settings.anticipated_future_improvement),
    )
    for key, column, limit, clause in (
        ("future_improvement", "prudent_factor", settings.soa_loaded_improvement, "9.C.7.f"),
        (
            "anticipated_future_improvement",
            "anticipated_factor",
            settings.soa_unloaded_improvement,
            "6.A.2.b.v",
        ),
    ):
        if limit and len(over := table[table[column] < factors(limit) - _ROUNDING]):
            sex, age, year = over[["sex", "attained_age", "projection_year"]].iloc[0]
            found = f"exceeds the SOA's scale for sex {sex} at age {age}, by projection year {year}"
            raise InputError(Problem(basis.path, key, found, f"lower it ({clause})"))
    if (table["prudent_factor"] < table["anticipated_factor"] - _ROUNDING).any():
        run.warn_material(
            "future_improvement is above the anticipated, so it has a margin of the wrong sign (9.C.7.f)."
        )
    return table
