"""Anticipated (9.C.4) and prudent (9.C.6, 9.C.7) mortality at the valuation date."""

import math
from datetime import date
from functools import cache

from .company import Life
from .dates import month_number
from .files import prescribed
from .improvement import historical_factor
from .solve import smallest_multiple
from .study import finding
from .tables import industry_q

TABLE_DATES = {"2015 VBT": date(2015, 7, 1), "2008 VBT": date(2008, 1, 1)}


def table_name(company, life):
    return company.mortality["industry_tables"][life.risk_class]["name"]


def credible_finding(company, life):
    """The study's finding, unless 9.C.7.a sends this life to the industry table."""
    found = finding(company, (life.sex, life.risk_class))
    return found if found is not None and found.credibility >= 0.2 else None


def improved_industry_q(company, life, year):
    """9.C.3.g, before any 9.C.3.h multiple."""
    scale = company.mortality["historical_improvement"]
    start = month_number(TABLE_DATES[table_name(company, life)])
    factor = historical_factor(company, scale, life.sex, life.issue_age + year - 1, start)
    return min(1.0, industry_q(company, life, year) * factor)


def company_q(company, life, year):
    """9.C.2, improved from the middle of the study."""
    found = credible_finding(company, life)
    settings = company.mortality
    scale = settings.get("company_historical_improvement", settings["historical_improvement"])
    middle = (12 * found.first_year + 12 * (found.last_year + 1)) // 2
    factor = historical_factor(company, scale, life.sex, life.issue_age + year - 1, middle)
    return min(1.0, found.ratio * industry_q(company, life, year) * factor)


def whole_percent(found):
    return math.floor(100 * found.credibility + 0.5)


def within(row, name, value):
    return int(row[f"{name}_from"]) <= value <= int(row[f"{name}_to"])


@cache
def grading_row(percent):
    (row,) = [row for row in prescribed("mortality_grading") if within(row, "credibility", percent)]
    return int(row["a"]), int(row["b"]), int(row["c"])


@cache
def company_margin(method, percent, age):
    """9.C.6.b."""
    (row,) = [
        row
        for row in prescribed("company_mortality_margins")
        if row["method"] == method and within(row, "credibility", percent) and within(row, "age", age)
    ]
    return float(row["margin_pct"]) / 100


@cache
def industry_margin(table, age):
    """9.C.6.c."""
    rows = prescribed("industry_mortality_margins")
    (row,) = [row for row in rows if row["industry_table"] == table and within(row, "age", age)]
    return float(row["margin_pct"]) / 100


def sufficient_data_period(found):
    """S of 9.C.7.b.iii."""
    a, _, _ = grading_row(whole_percent(found))
    return min(a, found.last_year_with_50_claims)


def grading_years(company, life):
    """E and G of 9.C.7.b.iv."""
    found = credible_finding(company, life)
    _, b, c = grading_row(whole_percent(found))
    s = sufficient_data_period(found)
    m = min(s + b, 100 - life.issue_age)
    z = min(s + c, 100 - life.issue_age)
    g = max(z - company.mortality.get("end_grading_early", 0), 0)
    e = max(min(m - company.mortality.get("start_grading_early", 0), g), 0)
    return e, g


def value_of_claims(rates, interest):
    """A unit paid at the end of the year of death."""
    value, alive = 0.0, 1.0
    for years, q in enumerate(rates, start=1):
        value += alive * q / (1 + interest) ** years
        alive *= 1 - q
    return value


@cache
def industry_multiple(company, sex, risk_class):
    """9.C.3.h: grading must not lead to a table lighter than the company's own experience."""
    interest = company.mortality.get("test_interest_rate", 0.035)
    on_company_rates = 0.0
    industry = []
    for policy in company.lives:
        if (policy.sex, policy.risk_class) != (sex, risk_class) or not credible_finding(company, policy):
            continue
        e, _ = grading_years(company, policy)
        years = range(e + 1, 121 - policy.issue_age + 1)
        rates = [company_q(company, policy, t) for t in years]
        on_company_rates += policy.face_amount * value_of_claims(rates, interest)
        industry.append((policy.face_amount, [improved_industry_q(company, policy, t) for t in years]))

    def on_industry_rates(multiple):
        return sum(
            face * value_of_claims([min(1.0, multiple * q) for q in rates], interest)
            for face, rates in industry
        )

    return smallest_multiple(on_industry_rates, on_company_rates)


def segments(company):
    """One entry for each (sex, risk class) in force. A study under 20% credible still shows its ratio."""
    result = {}
    for policy in company.lives:
        segment = (policy.sex, policy.risk_class)
        found = finding(company, segment)
        result[segment] = {
            "actual_to_expected": found.ratio if found else None,
            "credibility": found.credibility if found else 0.0,
            "sufficient_data_period": sufficient_data_period(found)
            if credible_finding(company, policy)
            else 0,
            "industry_multiple": industry_multiple(company, *segment),
        }
    return result


@cache
def anticipated_q(company, sex, risk_class, issue_age, policy_year):
    life = Life(sex, risk_class, issue_age)
    if credible_finding(company, life):
        return company_q(company, life, policy_year)
    return improved_industry_q(company, life, policy_year)


def industry_q_with_margin(company, life, year):
    """9.C.6.c, with what the company adds under 9.C.6.d."""
    table = "vbt2008" if table_name(company, life) == "2008 VBT" else "vbt2015"
    margin = industry_margin(table, life.issue_age + year - 1)
    margin += company.rate(company.mortality.get("added_industry_margin", 0), life, year)
    table_q = improved_industry_q(company, life, year) * industry_multiple(company, life.sex, life.risk_class)
    return min(1.0, table_q * (1 + margin))


def company_q_with_margin(company, life, year):
    """9.C.6.b, with what the company adds under 9.C.6.d."""
    settings = company.mortality
    on_2008 = table_name(company, life) == "2008 VBT"
    method = "vbt2008" if on_2008 else settings.get("credibility_method", "limited_fluctuation")
    margin = company_margin(method, whole_percent(credible_finding(company, life)), life.issue_age + year - 1)
    margin += company.rate(settings.get("added_company_margin", 0), life, year)
    return min(1.0, company_q(company, life, year) * (1 + margin))


@cache
def ungraded_q(company, sex, risk_class, issue_age, policy_year):
    """9.C.4 plus the margins of 9.C.6, before anything in 9.C.7."""
    life = Life(sex, risk_class, issue_age)
    if credible_finding(company, life):
        return company_q_with_margin(company, life, policy_year)
    return industry_q_with_margin(company, life, policy_year)


@cache
def prudent_q(company, sex, risk_class, issue_age, policy_year):
    life = Life(sex, risk_class, issue_age)
    industry = industry_q_with_margin(company, life, policy_year)
    if credible_finding(company, life) is None:
        return industry

    own = company_q_with_margin(company, life, policy_year)
    e, g = grading_years(company, life)
    if policy_year <= e:
        return own
    if policy_year > g:
        return industry
    weight = (g + 1 - policy_year) / (g + 1 - e)
    return weight * own + (1 - weight) * industry
