"""The plain reference must itself meet the check company, and its random companies must reach the edges."""

from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from plain import assets, liabilities, mortality, npr
from plain.company import Company
from plain.contract import contract_of
from plain.credit import net_spread_adjustment
from plain.curves import corporate_yield, discount_factors
from plain.dates import anniversary
from plain.files import read_rows
from plain.npr_basis import premium_step
from plain.random_company import write_company

CHECK = Path(__file__).parent / "checks" / "term"
FIVE_PERCENT = [1.05 ** (-month / 12) for month in range(1500)]


@pytest.fixture(scope="module")
def company():
    return Company(CHECK, date(2025, 12, 31))


@pytest.fixture(scope="module")
def companies(tmp_path_factory):
    folders = [tmp_path_factory.mktemp("random") for _ in range(30)]
    return [Company(folder, write_company(folder, seed)) for seed, folder in enumerate(folders)]


def expected(name):
    return read_rows(CHECK / "expected" / f"{name}.csv")


def test_mortality_segments(company):
    segments = mortality.segments(company)
    assert len(segments) == len(expected("mortality_segments"))
    for row in expected("mortality_segments"):
        for column in ("actual_to_expected", "credibility", "sufficient_data_period"):
            assert segments[row["sex"], row["risk_class"]][column] == pytest.approx(float(row[column]))


def test_prudent_mortality(company):
    for row in expected("prudent_mortality"):
        life = (row["sex"], row["risk_class"], int(row["issue_age"]))
        q = mortality.prudent_q(company, *life, int(row["policy_year"]))
        assert q == pytest.approx(float(row["q"]), rel=1e-6), row


def test_net_premium_reserves(company):
    reserves = npr.reserves(company)
    assert len(reserves) == len(expected("net_premium_reserves"))
    for row in expected("net_premium_reserves"):
        reserve = reserves[row.pop("policy_id")]
        assert reserve["interest_rate"] == float(row["interest_rate"])
        assert reserve == pytest.approx({key: float(value) for key, value in row.items()}, rel=1e-6, abs=0.01)


def test_default_costs(company):
    rows = expected("asset_default_costs")
    wanted = {(row["asset_id"], int(row["projection_year"])): float(row["bps"]) for row in rows}
    assert assets.default_costs(company) == pytest.approx(wanted, rel=1e-6)


def test_level_term_cash_flows(company):
    lapsed = {
        policy.policy_id
        for policy in company.policies_in("level_term")
        if liabilities.post_level_profit(company, policy, FIVE_PERCENT) > 0
    }
    flows = liabilities.group_cash_flows(company, "level_term", lapsed=lapsed)
    rows = expected("level_term_cash_flows_by_year")
    for row in rows:
        year = int(row["projection_year"])
        for column in ("premiums", "death_benefits", "expenses"):
            total = sum(month[column] for month in flows[12 * (year - 1) : 12 * year])
            assert total == pytest.approx(float(row[column]), rel=1e-3, abs=0.01), (year, column)
    assert sum(month["death_benefits"] for month in flows[12 * len(rows) :]) < 0.01


def test_bootstrap_prices_a_par_bond_at_par(company):
    curve = list(company.market["treasury"].values())
    factors = discount_factors(lambda years: corporate_yield(company, curve, 9, years, 2), 360)
    for years in (1, 4, 30):
        coupons = corporate_yield(company, curve, 9, years, 2) / 2 * sum(factors[12 * years : 0 : -6])
        assert coupons + factors[12 * years] == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("strategy", ["company", "alternative"])
@pytest.mark.parametrize("starting_assets", [-5000.0, 0.0, 20_000.0, 400_000.0])
def test_assets_roll_forward(companies, strategy, starting_assets):
    """Balances come from the bonds and the loan, so this shows that no money is made or lost on the way."""
    company = next(c for c in companies if c.investment.get("borrowing_limit") == 0.2)
    group = company.groups[0]
    flows = liabilities.group_cash_flows(company, group)[:180]
    curves = [[rate + month / 10_000 for rate in company.market["treasury"].values()] for month in range(181)]
    path = assets.project(company, company.segment_of(group), flows, curves, starting_assets, strategy)
    balance = starting_assets
    for flow, month in zip(flows, path, strict=True):
        assert month["invested"] == pytest.approx(balance + flow["start_of_month"], abs=1e-5)
        balance = month["invested"] + month["earnings"] + flow["end_of_month"]
        assert month["closing"] == pytest.approx(balance, abs=1e-5)


def test_scenario_reserve_and_cte():
    assert assets.scenario_reserve([100, 50, 10], [0.04, 0.02]) == pytest.approx(100 - 10 / 1.042 / 1.021)
    assert assets.scenario_reserve([100, 50, -30], [0.04, 0.02]) == pytest.approx(100 + 30 / 1.042 / 1.021)
    assert assets.scenario_reserve([100, 200], [0.04]) == 0
    assert assets.cte70(range(1, 11)) == pytest.approx(9)
    assert assets.cte70([1, 2, 3, 4, 5]) == pytest.approx((5 + 0.5 * 4) / 1.5)


def form_of(setting):
    return {str: "table", list: "list"}.get(type(setting), "number")


def own_table_form(table):
    return "xtbml files" if "files" in table else table["file"].rpartition(".")[2]


def company_edges(company):
    settings, day = company.settings, company.valuation_date
    yield f"{settings['npr_method']} with {settings['cost_of_insurance_floor']}"
    yield settings["age_basis"]
    yield f"valued in month {day.month}"
    yield f"valued in {day.year}"
    yield from (f"expense {key}" for key in company.expense)
    yield from (f"investment {key}" for key in company.investment)
    for balances in company.balances.get("groups", {}).values():
        yield from (key for key, amount in balances.items() if amount)
    for holding in company.holdings:
        yield from (key for key in ("fitch", "naic_designation") if holding[key])
        yield "9.F.1.c bites" if net_spread_adjustment(company, holding["segment"]) else "9.F.1.c is nil"
    if len({company.segment_of(group) for group in company.groups}) < len(company.groups):
        yield "shared segment"
    if (company.folder / str(day) / "assumptions").exists():
        yield "quarter override"
    if max(npr.group_multiples(company).values()) > 1:
        yield "3.C.1.g"


def mortality_edges(company):
    settings = company.mortality
    yield from (f"mortality {key}" for key in settings)
    yield from (f"{key} as a {form_of(settings[key])}" for key in settings if key.endswith("improvement"))
    for table in settings["industry_tables"].values():
        yield from (f"industry {key}" for key in table)
    if not company.experience:
        yield "no study"
    elif settings.get("use_company_experience") is False:
        yield "study set aside"
    for (_, risk_class), segment in mortality.segments(company).items():
        if segment["actual_to_expected"] is None:
            continue
        if segment["credibility"] < 0.2:
            yield "credibility under 20%"
            continue
        yield f"{settings['segment_method']} with {settings['credibility_method']}"
        yield settings["industry_tables"][risk_class]["name"]
        yield "A/E above 1" if segment["actual_to_expected"] > 1 else "A/E below 1"
        yield "sufficient data" if segment["sufficient_data_period"] else "no year with 50 claims"
        if segment["industry_multiple"] > 1:
            yield "9.C.3.h"


def shock_edges(contract):
    for period in contract.level_periods:
        if step := premium_step(contract, period[-1]):
            before, after, increase = step
            first = "short" if before <= 5 else "medium" if before <= 10 else "long"
            if first == "short":
                yield f"shock short to {'annual' if after == 1 else 'level'}"
            elif after == 1:
                yield f"shock {first} to annual, {'steep' if increase >= 4 else 'gentle'}"
            else:
                yield f"shock {first} to {'short' if after <= 5 else 'long'}"
            if increase == 4 and before > 5 and after == 1:
                yield "exactly 400%"


def policy_edges(company, policy):
    contract = contract_of(company, policy)
    plan, day, now = contract.plan, company.valuation_date, contract.current_year
    level = len(contract.level_periods[0])
    yield from shock_edges(contract)
    yield from (f"plan {key}" for key in plan)
    yield from (f"lapse {key}" for key in company.lapse[policy.plan])
    yield f"premiums as a {form_of(plan['premium_rates'])}"
    yield f"issued on day {policy.issue_date.day}"
    table = plan["valuation_table"]
    if "name" in table:
        yield f"{table['name']} {table['classes']} {'select' if table['select'] else 'ultimate'}"
    else:
        yield f"own {own_table_form(table)}"
    if "return_of_premium" in plan:
        kind = "cash_values" if "cash_values" in plan else "cash_value_shares"
        yield f"endowment {'at' if level == contract.years else 'before'} expiry with {kind}"
    cases = {
        "annual renewable": len(contract.level_periods) == contract.years,
        "single premium": not any(contract.gross_premium[t] for t in contract.all_years[1:]),
        "paid up": contract.gross_premium[now] == 0,
        "cover to 121": contract.runs_to_last_age(),
        "past the level period": 1 < level < now,
        "last year of the level period": level == now,
        "last year of cover": now == contract.years,
        "anniversary tomorrow": contract.elapsed == 1,
        "table rating": policy.table_rating,
        "flat extra running": contract.flat_extra(now),
        "flat extra ended": policy.flat_extra and not contract.flat_extra(now),
        "face bands": form_of(plan["premium_rates"]) == "table"
        and company.table(plan["premium_rates"]).bands,
        "juvenile": policy.issue_age + now - 1 < 16 and table.get("classes", "composite") != "composite",
        "issued on 29 February": (policy.issue_date.month, policy.issue_date.day) == (2, 29),
        "issued on the valuation date": policy.issue_date == day,
        "overdue": policy.paid_to_date <= day,
        "prepaid": any(day < due < policy.paid_to_date for due in contract.due_dates(now)),
        "prepaid into next year": policy.paid_to_date > anniversary(policy.issue_date, now),
    }
    yield from (name for name, reached in cases.items() if reached)


def combinations(pattern, *choices):
    filled = [()]
    for options in choices:
        filled = [(*earlier, option) for earlier in filled for option in options.split()]
    return [pattern.format(*values) for values in filled]


EDGES = [
    *combinations("{} with {}", "mean mid_terminal exact", "paid_to_date half_year"),
    *combinations("valued in month {}", "3 6 9 12"),
    *["valued in 2025", "valued in 2032", "ANB", "ALB", "shared segment", "quarter override"],
    *["pimr", "additional_sr", "fitch", "naic_designation", "9.F.1.c bites", "9.F.1.c is nil"],
    *combinations("expense {}", "commissions plans"),
    *combinations("investment {}", "borrowing_limit borrowing_spread_bps segments"),
    *combinations(
        "{} with {}", "subdivide credibility_weighted two_step standalone", "limited_fluctuation buhlmann"
    ),
    *combinations("mortality {}", "aggregates subgroups_by test_interest_rate"),
    *combinations("mortality added_{}_margin", "company industry"),
    *combinations("mortality {}_grading_early", "start end"),
    *combinations(
        "{}_improvement as a {}", "historical company_historical future anticipated_future", "number table"
    ),
    *combinations("industry {}", "relative_risk limited_underwriting multiple file files"),
    *["2015 VBT", "2008 VBT", "A/E above 1", "A/E below 1", "9.C.3.h", "3.C.1.g", "credibility under 20%"],
    *["no study", "study set aside", "sufficient data", "no year with 50 claims"],
    *combinations("shock short to {}", "annual level"),
    *combinations("shock {} to annual, {}", "medium long", "gentle steep"),
    *combinations("shock {} to {}", "medium long", "short long"),
    *combinations("plan {}", "death_benefits premium_years premium_to_age conversion extra_per_table"),
    *combinations("lapse {}", "shock_rate repeat_shocks post_level_rates conversion_margin"),
    *combinations("premiums as a {}", "number list table"),
    *combinations("{} CSO {} {}", "2001 2017", "composite smoker_distinct preferred", "select ultimate"),
    *combinations("endowment {} expiry with {}", "at before", "cash_values cash_value_shares"),
    *combinations("issued on day {}", "1 15 16 31"),
    *["own csv", "own xml", "own xtbml files", "exactly 400%", "annual renewable", "single premium"],
    *["paid up", "cover to 121", "past the level period", "last year of the level period"],
    *["last year of cover", "anniversary tomorrow", "table rating", "flat extra running", "flat extra ended"],
    *["face bands", "juvenile", "issued on 29 February", "issued on the valuation date"],
    *["overdue", "prepaid", "prepaid into next year"],
]


def test_random_companies_reach_every_edge(companies):
    reached = Counter()
    for company in companies:
        reached.update(company_edges(company))
        reached.update(mortality_edges(company))
        for policy in company.policies:
            reached.update(policy_edges(company, policy))
    assert [edge for edge in EDGES if not reached[edge]] == []


def test_random_policies_are_valid(companies):
    for company in companies:
        day = company.valuation_date
        assert company.groups == sorted(company.settings["groups"])
        assert all(date.fromisoformat(holding["maturity_date"]) > day for holding in company.holdings)
        for policy in company.policies:
            contract = contract_of(company, policy)
            cover_ends = anniversary(policy.issue_date, contract.years)
            assert date(2017, 1, 1) <= policy.issue_date <= day < cover_ends
            assert policy.issue_date <= policy.paid_to_date <= cover_ends
            assert contract.plan["valuation_table"].get("name") != "2001 CSO" or policy.issue_date.year < 2020


def test_a_seed_always_writes_the_same_company(companies, tmp_path):
    write_company(tmp_path, 7)
    for path in tmp_path.rglob("*.*"):
        assert path.read_bytes() == (companies[7].folder / path.relative_to(tmp_path)).read_bytes()
