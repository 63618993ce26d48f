"""The plain reference must itself meet the check companies, and its random ones must reach the edges."""

import math
import random
from collections import Counter
from datetime import date
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

from plain import assets, crvm, liabilities, mortality, npr, npr_universal, permanent, valuation_interest
from plain.company import Company
from plain.contract import contract_of
from plain.credit import net_spread_adjustment
from plain.curves import corporate_yield, discount_factors
from plain.dates import anniversary
from plain.files import read_rows
from plain.guarantees import guarantees_of
from plain.lives import rated_mortality
from plain.npr_basis import premium_step
from plain.random_company import write_company, write_permanent_company

pytestmark = pytest.mark.long

CHECK = Path(__file__).parent.parent / "checks" / "term"
PERMANENT_CHECK = CHECK.with_name("permanent")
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


def test_level_project_fixed(company):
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


@pytest.mark.parametrize(
    ("reference", "edition", "rate"),
    [("0.0425", 2024, "0.0375"), ("0.0425", 2026, "0.035"), ("0.0426", 2026, "0.0375")],
)
def test_a_tie_in_the_interest_rate(reference, edition, rate):
    """3.C.2.a gives 3.625% on a yield of 4.25%, and 3.63% on one of 4.26%."""
    assert valuation_interest.calendar_year_rate(Fraction(reference), 10, edition=edition) == Fraction(rate)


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


@pytest.fixture(scope="module")
def permanent_company():
    return Company(PERMANENT_CHECK, date(2025, 12, 31))


@pytest.fixture(scope="module")
def permanent_companies(tmp_path_factory):
    folders = [tmp_path_factory.mktemp("permanent") for _ in range(16)]
    return [Company(folder, write_permanent_company(folder, seed)) for seed, folder in enumerate(folders)]


@pytest.fixture(scope="module")
def economy():
    rng, months = random.Random(1), range(1201)
    return permanent.Economy(
        earned=[0.045 + 0.025 * math.sin(year / 3) for year in range(101)],
        curves=[[0.035 + 0.02 * math.cos(month / 50) + k / 1000 for k in range(10)] for month in months],
        fund_growth={
            name: [rng.lognormvariate(0.005, 0.03) for _ in months]
            for name in ("US", "INTL", "SMALL", "AGGR", "MONEY", "ITGVT", "LTCORP")
        },
    )


@pytest.fixture(scope="module")
def projections(permanent_companies, economy):
    """Each permanent policy's finished projection, with its flows."""
    started = [
        permanent.projection_of(company, policy, economy)
        for company in permanent_companies
        for policy in company.policies
        if not contract_of(company, policy).is_term
    ]
    return [(projection, projection.run()) for projection in started]


@pytest.mark.parametrize(
    ("name", "compute"),
    [("net_premium_reserves", npr.reserves), ("ulsg_npr_details", npr.universal_life_details)],
)
def test_permanent_reserves(permanent_company, name, compute):
    results, rows = compute(permanent_company), read_rows(PERMANENT_CHECK / "expected" / f"{name}.csv")
    assert len(results) == len(rows)
    for row in rows:
        result = results[row.pop("policy_id")]
        for column, value in row.items():
            if value:
                cent = 0 if column.endswith("rate") else 0.01
                assert result[column] == pytest.approx(float(value), rel=1e-6, abs=cent), (row, column)


def test_permanent_assumptions(permanent_company):
    folder = PERMANENT_CHECK / "expected"
    segments = mortality.segments(permanent_company)
    for row in read_rows(folder / "mortality_segments.csv"):
        segment = segments[row.pop("sex"), row.pop("risk_class")]
        assert [segment[column] for column in row] == pytest.approx([float(value) for value in row.values()])
    for row in read_rows(folder / "prudent_mortality.csv"):
        life = (row["sex"], row["risk_class"], int(row["issue_age"]))
        q = mortality.prudent_q(permanent_company, *life, int(row["policy_year"]))
        assert q == pytest.approx(float(row["q"]), rel=1e-6), row
    rows = read_rows(folder / "asset_default_costs.csv")
    wanted = {(row["asset_id"], int(row["projection_year"])): float(row["bps"]) for row in rows}
    assert assets.default_costs(permanent_company) == pytest.approx(wanted, rel=1e-6)


def test_plain_whole_life_is_the_same_on_any_scenario(permanent_company, economy):
    fixed = liabilities.group_cash_flows(permanent_company, "whole_life")
    on_scenario = permanent.group_cash_flows(permanent_company, "whole_life", economy)
    for month, other in zip(fixed, on_scenario, strict=True):
        assert month == pytest.approx({column: other[column] for column in month}, rel=1e-12)


def test_last_survivor_rates_give_the_chance_that_both_have_died(permanent_companies):
    company, policy = next((c, p) for c in permanent_companies for p in c.policies if p.second_life)
    contract = contract_of(company, policy)
    rates = rated_mortality(contract, lambda life, _: 0.02 / contract.multiple_of(life), years=10)
    assert 1 - math.prod(1 - q for q in rates.values()) == pytest.approx((1 - 0.98**10) ** 2)


def test_funds_roll_forward(projections):
    for projection, _ in projections:
        fund = projection.policy.account_value + getattr(projection, "credited_today", 0)
        for month in getattr(projection, "statements", []):
            assert month["opening"] == fund
            gains = month["premium"] + month["made_up"] + month["interest"] + month["index_credit"]
            rolled = fund + gains - month["charges"] - month["withdrawal"]
            fund = month["closing"]
            assert math.isclose(fund, rolled, rel_tol=1e-10, abs_tol=1e-6)


def test_columns_add_up_to_the_general_account(projections):
    inflows = (
        "premiums",
        "loan_cash_flow",
        "separate_account_transfers",
        "hedge_cash_flow",
        "revenue_sharing",
    )
    outflows = ("death_benefits", "surrender_benefits", "dividends", "expenses")
    for _, flows in projections:
        for month in flows:
            net = sum(month[column] for column in inflows) - sum(month[column] for column in outflows)
            assert math.isclose(month["start_of_month"] + month["end_of_month"], net, abs_tol=1e-6)
        assert flows[-1]["loans"] == flows[-1]["separate_account"] == 0


def test_loans_and_separate_accounts_come_back_in_full(permanent_companies, economy):
    """With no interest, returns or fees, what flows back is exactly the opening balance."""
    flat = permanent.Economy(economy.earned, economy.curves, dict.fromkeys(economy.fund_growth, [1.0] * 1201))
    for original in permanent_companies[:4]:
        company = Company(original.folder, original.valuation_date)
        for policy in company.policies:
            plan = company.plans[policy.plan]
            if "loans" not in plan:
                continue
            plan["loans"]["interest"] = 0
            for fund in plan.get("variable", {}).get("funds", {}).values():
                fund["fee"] = 0
            flows = permanent.projection_of(company, policy, flat).run()
            held = sum(
                float(row["value"]) for row in company.fund_values if row["policy_id"] == policy.policy_id
            )
            for column, opening in (
                ("loan_cash_flow", policy.loan_balance),
                ("separate_account_transfers", held),
            ):
                assert sum(month[column] for month in flows) == pytest.approx(opening, abs=1e-5)


def key_paths(settings, prefix):
    for key, value in settings.items():
        path = f"{prefix}.{key}"
        yield path
        if key == "funds":
            value = list(value.values())
        for entry in value if isinstance(value, list) else [value]:
            if isinstance(entry, dict):
                yield from key_paths(entry, path)


def whole_life_cases(company, contract, flows):
    valuation = crvm.WholeLife(company, contract)
    basis, benefits = valuation.basis, contract.death_benefit
    renewal = crvm.renewal_premium(basis, benefits, valuation.maturity_benefit, valuation.premium_dates)
    return {
        "single pay": renewal is None,
        "19-pay cap": renewal and renewal > crvm.nineteen_pay_premium(basis, benefits[2]),
        "paid up": not contract.gross_premium[contract.current_year],
        "cash dividends": any(month["dividends"] for month in flows),
        "additions": contract.policy.paid_up_additions,
    }


def universal_life_cases(company, contract, statements):
    policy = contract.policy
    running = guarantees_of(company, policy)
    grace = [month["months_in_grace"] for month in statements]
    cases = {
        "corridor bites": any(month["in_corridor"] for month in statements),
        "option B": policy.death_benefit_option == "B",
        "unfunded": policy.account_value == 0,
        "held by a guarantee": any(month["made_up"] for month in statements),
        "exhausted": max(grace) > contract.plan.get("grace_months", 2),
        "grace cured": any(before and not after for before, after in pairwise(grace)),
        "every guarantee expired": "secondary_guarantees" in contract.plan and not running,
        "several guarantees": len(running) > 1,
        "all catch up": any(month["share_caught_up"] == 1 for month in statements),
        "some catch up": any(0 < month["share_caught_up"] < 1 for month in statements),
        "withdrawal from a guarantee": running and any(month["withdrawal"] for month in statements),
        "index credit": any(month["index_credit"] for month in statements),
    }
    valuation = npr_universal.valuation(company, policy, 1.0)
    cases["overfunded"] = policy.account_value > valuation.fund.required > 0
    cases["negative required fund"] = valuation.fund.required < 0
    if governing := valuation.governing:
        period = governing.period
        cases["shorter period governs"] = period.years < period.guarantee.years
        cases["later guarantee governs"] = period.guarantee is not running[0]
        cases["premium limit bites"] = len(period.catch_up) > 1
        cases["guarantee fully funded"] = period.guarantee.actual > governing.fully_funded
    return cases


def permanent_edges(projection, flows):
    company, policy, contract = projection.company, projection.policy, projection.contract
    kind = contract.plan["kind"]
    yield from key_paths(contract.plan, "plan")
    yield from key_paths(company.lapse[policy.plan], "lapse")
    yield f"{kind} by {company.settings['npr_method']}"
    yield f"{kind} issued on day {policy.issue_date.day}"
    yield f"pattern {company.lapse[policy.plan].get('premium_pattern')}"
    if len(flows) > 1 and flows[projection.last_month - 1]["start_of_month"]:
        yield f"{kind} matures {'at 121' if contract.runs_to_last_age() else 'earlier'}"
    cases = {
        f"{kind} loan": policy.loan_balance,
        f"{kind} rating": policy.table_rating,
        f"{kind} flat_extra": policy.flat_extra,
        f"{kind} last_survivor": policy.second_life,
        "issued on the valuation date": policy.issue_date == company.valuation_date,
        "separate account": flows[0]["separate_account"],
        "rider": any(other.base_policy_id == policy.policy_id for other in company.policies),
    }
    if contract.is_universal_life:
        cases |= universal_life_cases(company, contract, projection.statements)
    else:
        cases |= whole_life_cases(company, contract, flows)
    yield from (name for name, reached in cases.items() if reached)


BOTH_KINDS = "whole_life universal_life"
PERMANENT_EDGES = [
    *combinations("plan.{}", "maturity_age coverage_years premium_to_age premium_years extra_per_table"),
    *combinations(
        "plan.{}", "policy_fee death_benefits paid_up_values surrender_charges corridor grace_months"
    ),
    *combinations("plan.loans.{}", "interest credited_rate"),
    *combinations("plan.dividends.{}", "scale on_additions interest spread option"),
    *combinations(
        "plan.{}.{}",
        "guaranteed current secondary_guarantees",
        "premium_load monthly_fee monthly_per_1000 coi_rates interest",
    ),
    *combinations(
        "plan.secondary_guarantees.{}",
        "to_age years also_test_to_ages test_every_period premium_limit non_material premium_rates "
        "policy_fee",
    ),
    *combinations(
        "plan.indexed.{}", "fund dividend_yield cap floor participation option_budget least_option_budget"
    ),
    *combinations("plan.variable.{}", "asset_charge revenue_margin"),
    *combinations("plan.variable.funds.{}", "mapping fee guaranteed_revenue other_revenue revenue_expense"),
    *combinations(
        "lapse.{}", "no_cash_value_rates last_credible_duration premium_persistency premium_margin"
    ),
    *combinations("lapse.{}", "withdrawal_rates new_loan_rates loan_repayment_rates loan_interest_paid"),
    *combinations(
        "lapse.dynamic.{}",
        "competitor_tenor competitor_spread threshold sensitivity least_multiple most_multiple",
    ),
    *combinations("pattern {}", "planned minimum none single level"),
    *combinations("{} by {}", "whole_life", "mean mid_terminal exact"),
    *combinations("{} issued on day {}", BOTH_KINDS, "1 15 16 31"),
    *combinations("{} {}", BOTH_KINDS, "loan rating flat_extra last_survivor"),
    *combinations("{} matures at 121", BOTH_KINDS),
    *combinations("{} matures earlier", "whole_life endowment universal_life"),
    *[
        "issued on the valuation date",
        "separate account",
        "index credit",
        "rider",
        "single pay",
        "19-pay cap",
    ],
    *["paid up", "cash dividends", "additions", "corridor bites", "option B", "unfunded", "overfunded"],
    *["held by a guarantee", "exhausted", "grace cured", "every guarantee expired", "several guarantees"],
    *["negative required fund", "shorter period governs", "later guarantee governs", "premium limit bites"],
    *["guarantee fully funded", "all catch up", "some catch up", "withdrawal from a guarantee"],
]


def test_random_permanent_companies_reach_every_edge(projections):
    reached = {edge for projection, flows in projections for edge in permanent_edges(projection, flows)}
    assert [edge for edge in PERMANENT_EDGES if edge not in reached] == []


def test_random_permanent_policies_are_valid(permanent_companies):
    for company in permanent_companies:
        assert company.groups == sorted(company.settings["groups"])
        contracts = {policy.policy_id: contract_of(company, policy) for policy in company.policies}
        for policy in company.policies:
            years = contracts[policy.policy_id].years
            assert (
                date(2017, 1, 1)
                <= policy.issue_date
                <= company.valuation_date
                < anniversary(policy.issue_date, years)
            )
            assert not policy.base_policy_id or years <= contracts[policy.base_policy_id].years
            if policy.second_life:
                assert policy.issue_age < policy.second_life.issue_age and not policy.flat_extra
            if contracts[policy.policy_id].is_universal_life:
                rows = [row for row in company.fund_values if row["policy_id"] == policy.policy_id]
                invested = policy.indexed_value + sum(float(row["value"]) for row in rows)
                assert invested <= policy.account_value - policy.loan_balance
