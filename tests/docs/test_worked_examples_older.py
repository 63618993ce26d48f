"""The manual's worked examples of older business, reinsurance and capital.

Each test reads its inputs from the page, redoes the arithmetic, and holds the page and the product to that.
"""

from datetime import date
from math import log

import pytest

from vm20.api import calculate

from worked_example import WorkedExample

pytestmark = pytest.mark.filterwarnings("ignore::vm20.api.ValuationWarning")

ISSUE_AGE = 40
COMPANY = 'name = "Example"\nage_basis = "ANB"\nrisk_classes.NS.smoker = false\n'
RATE = "Valuation interest rate i"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def write_company(folder, page, q, interest, plan, **columns):
    """One policy, on a table that has `q` by policy year and then repeats its last rate."""
    issued = page["Issue date"]
    policy = {"policy_id": "P", "plan": "A", "sex": "F", "risk_class": "NS", "issue_age": ISSUE_AGE}
    policy |= {"issue_date": issued, "face_amount": page["Face amount"], **columns}
    ages = "".join(f"{age},{q[min(age - ISSUE_AGE, len(q) - 1)]}\n" for age in range(ISSUE_AGE, 121))
    rates = f"{issued[:4]},{interest},{interest},{interest},confirmed"
    row = ",".join(map(str, policy.values()))
    files = {
        "company.toml": COMPANY,
        "plans.toml": f'[A]\nvaluation_table.file = "q.csv"\n{plan}',
        "q.csv": f"attained_age,q\n{ages}",
        "statutory_rates.csv": f"issue_year,up_to_10,up_to_20,over_20,status\n{rates}\n",
        f"{page['Valuation date']}/inforce.csv": f"{','.join(policy)}\n{row}\n",
    }
    write(folder, files)


def next_anniversary(page):
    issued, today = (date.fromisoformat(page[each]) for each in ("Issue date", "Valuation date"))
    return issued.replace(year=today.year + (issued.replace(year=today.year) <= today))


def write_term(folder, page, q, interest, premiums, basis):
    per_1000 = [1000 * each / page["Face amount"] for each in premiums]
    plan = f'kind = "term"\ncoverage_years = {len(premiums)}\npremium_rates = {per_1000}\n{basis}'
    write_company(folder, page, q, interest, plan, premium_mode="annual", paid_to_date=next_anniversary(page))


def write_model_830(folder, page):
    write_term(
        folder, page, page.column("q"), page[RATE], page.column("Premium"), 'reserve_basis = "model_830"'
    )


def write_universal_life(folder, page, years, charges, guarantee="", **columns):
    plan = f"""
        kind = "universal_life"
        reserve_basis = "model_830"
        coverage_years = {years}
        corridor = 1.0
        surrender_charges = {1000 * page["Surrender charge"] / page["Face amount"]}
        guaranteed = {{ coi_rates = 0.0, {charges} }}
        current = {{ coi_rates = 0.0, crediting_spread = 0.01, {charges} }}
        {guarantee}
    """
    columns |= {"account_value": page["Account value"], "planned_premium": 0}
    write_company(folder, page, page.column("q"), page[RATE], plan, **columns)


def tabular_costs(page):
    i = page[RATE]
    return [page["Face amount"] * q * i / log(1 + i) / (1 + i) for q in page.column("q")]


def discounts(page):
    return [(1 - q) / (1 + page[RATE]) for q in page.column("q")]


def present_values(page, amounts, at_end=0.0):
    """At the start of each year, of the amounts from then on."""
    values = [at_end]
    for amount, discount in reversed(list(zip(amounts, discounts(page), strict=False))):
        values.insert(0, amount + discount * values[0])
    return values[:-1]


def benefits_and_annuity(page, label, at_end=0.0):
    """The page's two columns with that label, worked out again."""
    years = len(page.column(f"{label} benefits"))
    benefits = present_values(page, tabular_costs(page)[:years], at_end)
    annuity = present_values(page, [1] * years)
    page.shows(f"{label} benefits", benefits)
    page.shows(f"{label} annuity", annuity)
    return benefits, annuity


def agree(page, row, figures):
    """Each figure is on the page under its name, and in the product's row if a column is named."""
    for name, value, *columns in figures:
        page.shows(name, value)
        for column in columns:
            assert row[column] == pytest.approx(value, abs=1e-6), name


def only_row(folder, table):
    (row,) = calculate(folder, table).to_dict("records")
    return row


def test_model_830(tmp_path):
    page = WorkedExample("methods/formula-reserves.md", "Worked example: Model #830")
    q, gross, cost, discount = page.column("q"), page.column("Premium"), tabular_costs(page), discounts(page)
    page.shows("Tabular cost", cost)
    page.shows("Discount", discount)
    page.check_arithmetic(units=2)

    net = (cost[1] + discount[1] * cost[2]) / (1 + discount[1])
    segmented = (cost[2] - net) / 2 + net / 2

    benefits, premiums, annuity = (present_values(page, each) for each in (cost, gross, [1] * len(q)))
    for heading, values in (("Benefits", benefits), ("Premiums", premiums), ("Annuity of 1", annuity)):
        page.shows(heading, values[:3])
    allowance = benefits[1] / annuity[1] - cost[0]
    ratio = (benefits[0] + allowance) / premiums[0]
    start, end = (benefits[year] - ratio * premiums[year] for year in (1, 2))
    unitary = (start + end) / 2 + ratio * gross[1] / 2

    basic = max(segmented, unitary, cost[1] / 2)
    recomputed_end = cost[2] - gross[2]
    recomputed_start = cost[1] - gross[1] + discount[1] * recomputed_end
    recomputed = (recomputed_start + recomputed_end) / 2 + gross[1] / 2

    write_model_830(tmp_path, page)
    row = only_row(tmp_path, "model_830_reserves")
    assert (row["first_segment_years"], row["segments"], row["governs"]) == (3, 2, "segmented")
    figures = [
        ("G", gross[3] / gross[2]),
        ("R", q[3] / q[2]),
        ("Net premium, years 2 and 3", net, "valuation_net_premium"),
        ("Net premium, years 4 and 5", (cost[3] + discount[3] * cost[4]) / (1 + discount[3])),
        ("Terminal reserve, year 2", cost[2] - net, "segmented_terminal_end"),
        ("Segmented reserve", segmented, "segmented_reserve"),
        ("Allowance", allowance),
        ("Net premium ratio", ratio),
        ("Unitary terminal, year 1", start),
        ("Unitary terminal, year 2", end, "unitary_terminal_end"),
        ("Unitary reserve", unitary, "unitary_reserve"),
        ("Basic reserve", basic, "basic_reserve"),
        ("Recomputed terminal, year 2", recomputed_end),
        ("Recomputed terminal, year 1", recomputed_start),
        ("Recomputed reserve", recomputed, "recomputed_reserve"),
        ("Deficiency reserve", recomputed - basic, "deficiency_reserve"),
        ("Reserve held", recomputed, "reserve"),
    ]
    agree(page, row, figures)


def test_model_585(tmp_path):
    page = WorkedExample("methods/formula-reserves.md", "Worked example: Model #585")
    face, load, credited = (
        page["Face amount"],
        page["Guaranteed premium load"],
        page["Guaranteed interest rate"],
    )
    benefits, annuity = benefits_and_annuity(page, "Policy", at_end=face)
    life_benefits, life_annuity = benefits_and_annuity(page, "Whole life")
    page.check_arithmetic(units=2)

    grown = [(1 - load) * (1 + credited) ** (year + 1) for year in range(len(benefits))]
    premium = face / sum(grown)
    fund = premium * sum(grown[:2])
    r = min(page["Account value"] / fund, 1)
    a, b = min(benefits[1] / annuity[1], life_benefits[1] / life_annuity[1]), tabular_costs(page)[0]
    net = (benefits[0] + a - b) / annuity[0]
    basic, deficiency = r * (benefits[2] - net * annuity[2]), r * (net - premium) * annuity[2]
    cash_value = page["Account value"] - page["Surrender charge"]

    write_universal_life(tmp_path, page, len(benefits), f"premium_load = {load}, interest = {credited}")
    row = only_row(tmp_path, "model_585_reserves")
    figures = [
        ("GMP", premium, "level_premium"),
        ("GMF", fund, "required_fund"),
        ("r", r, "fund_ratio"),
        ("a", a),
        ("b", b),
        ("Allowance", a - b),
        ("Net premium", net),
        ("Basic reserve", basic, "basic_reserve"),
        ("Deficiency reserve", deficiency, "deficiency_reserve"),
        ("Cash surrender value", cash_value, "cash_value_floor"),
        ("Reserve held", max(basic + deficiency, cash_value), "reserve"),
    ]
    agree(page, row, figures)
    assert only_row(tmp_path, "implicit_guarantees")["reserve"] < row["reserve"]


def test_the_nine_steps_of_ag_38(tmp_path):
    page = WorkedExample("methods/ag38.md")
    fee, balance = page["Monthly fee of the shadow account"], page["Shadow account"]
    benefits, annuity = benefits_and_annuity(page, "Term")
    life_benefits, life_annuity = benefits_and_annuity(page, "Whole life")
    page.check_arithmetic()

    years, minimum, net = len(benefits), 12 * fee, benefits[1] / annuity[1]
    terminal = benefits[2] - net * annuity[2]
    basic = terminal / 2 + net / 2
    start, end = (benefits[year] - minimum * annuity[year] for year in (1, 2))
    deficiency = (start + end) / 2 + minimum / 2 - basic
    full_funding = (years - 2) * minimum
    ratio = min(balance / (full_funding / 0.93), 1)
    additional, reduced = ratio * (benefits[2] - basic - deficiency), deficiency * (1 - ratio)
    share = (benefits[0] / annuity[0]) / (life_benefits[0] / life_annuity[0])
    reserve = min(benefits[2], basic + deficiency + additional) - share * page["Surrender charge"]
    assert reserve > basic + deficiency

    guarantee = f"""
        [[A.secondary_guarantees]]
        kind = "shadow_account"
        years = {years}
        monthly_fee = {fee}
        coi_rates = 0.0
        interest = 0.0
        lapse_multiple = {page["lapse_multiple"]}
    """
    write_universal_life(tmp_path, page, years, "interest = 0.0", guarantee, shadow_account=balance)
    row = only_row(tmp_path, "ag38_steps")
    assert (row["ag38_section"], row["design"], row["segments"]) == ("8E", "design_1", 1)
    figures = [
        ("Step 1", minimum, "step_1_premium"),
        ("Net premium", net),
        ("Terminal reserve, year 2", terminal),
        ("Step 2, basic", basic, "step_2_basic"),
        ("Recomputed terminal, year 1", start),
        ("Recomputed terminal, year 2", end),
        ("Step 2, deficiency", deficiency, "step_2_deficiency"),
        ("Step 3", balance, "step_3_excess"),
        ("Full funding", full_funding, "full_funding"),
        ("Step 4", ratio, "step_4_ratio"),
        ("Step 5", benefits[2], "step_5_single_premium"),
        ("Step 6", additional, "step_6_additional"),
        ("Step 7", reduced, "step_7_deficiency", "deficiency_reserve"),
        ("Share", share, "surrender_share"),
        ("Step 8", reserve, "step_8_reserve", "reserve"),
        ("Step 9", reserve - reduced, "step_9_basic", "basic_reserve"),
    ]
    agree(page, row, figures)


def test_the_reinsurance_credit_of_the_npr(tmp_path):
    page = WorkedExample("methods/reinsurance.md")
    face, q, quota = page["Face amount"], page["Valuation mortality rate q"], page["Coinsurance share"]
    above_retention, retention = page["YRT share above the retention"], page["Retention"]
    page.check_arithmetic()

    days = (next_anniversary(page) - date.fromisoformat(page["Valuation date"])).days - 1
    npr = face * q * days / 365
    amount = above_retention * (face - quota * face - retention)
    cost = amount / face * q * face / 2
    credit = min(cost, amount / face * npr)
    assert credit < cost

    premiums = [page["Annual premium"]] * int(page["Years of cover"])
    write_term(tmp_path, page, [q], page["Calendar-year interest rate"], premiums, 'group = "term"')
    treaties = f"""
        [quota]
        kind = "coinsurance"
        plans = ["A"]
        share = {quota}

        [excess]
        kind = "yrt"
        guaranteed = false
        plans = ["A"]
        after = ["quota"]
        retention = {retention}
        share = {above_retention}
    """
    mortality = """
        historical_improvement = 0.0
        future_improvement = 0.0
        anticipated_future_improvement = 0.0
        industry_tables.NS.name = "2015 VBT"
    """
    files = {"company.toml": f"{COMPANY}[groups.term]\n", "assumptions/mortality.toml": mortality}
    write(tmp_path, files | {"treaties.toml": treaties})
    rows = calculate(tmp_path, "npr_reinsurance_credits").set_index("treaty").to_dict("index")
    agree(page, rows["quota"], [("Coinsurance credit", quota * npr, "coinsured_npr", "reinsurance_credit")])
    figures = [
        ("NPR", npr),
        ("YRT amount", amount),
        ("YRT share of the policy", amount / face, "share"),
        ("YRT cost", cost, "yrt_cost"),
        ("YRT credit", credit, "reinsurance_credit"),
        ("NPR after reinsurance", npr - quota * npr - credit),
    ]
    agree(page, rows["excess"], figures)


def test_the_c2_charge(tmp_path):
    page = WorkedExample("methods/capital.md")
    names, stabilization, tax = (
        page.column("Category"),
        page["Premium stabilization reserve"],
        page["Tax rate"],
    )
    at_risk, first, second = (
        dict(zip(names, page.column(heading), strict=True))
        for heading in ("Net amount at risk", "First band factor", "Second band factor")
    )
    page.check_arithmetic()

    individual = {"Term": "term", "ULSG": "ulsg", "Participating": "all_other"}
    share = 500e6 / sum(at_risk[name] for name in individual)
    charges = {
        name: at_risk[name] / 1000 * (share * first[name] + (1 - share) * second[name]) for name in individual
    }
    charges["Group"] = max(at_risk["Group"] / 1000 * first["Group"] - stabilization / 2, 0)
    page.shows("Share in first band", share)

    # The in-force file has one term policy, and capital.toml has the rest of the page's amounts.
    policy = WorkedExample("methods/formula-reserves.md", "Worked example: Model #830")
    write_model_830(tmp_path, policy)
    others = {category: at_risk[name] for name, category in individual.items()}
    others["term"] -= policy["Face amount"] - policy["Reserve held"]
    settings = 'factors = "adopted"\n'  # as that policy is valued at a date before their adoption
    settings += f"other_with_flexibility.all_other = {others.pop('all_other')}\n"
    settings += f"longevity.annuity_reserves = {page['Life annuity reserves']}\n"
    settings += "".join(
        f"other_net_amount_at_risk.{category} = {amount}\n" for category, amount in others.items()
    )
    group = f"G,{at_risk['Group']},{page['Years until the group rates can change']},{stabilization}"
    heading = "contract,net_amount_at_risk,remaining_rate_years,premium_stabilization_reserve"
    write(
        tmp_path, {"capital.toml": f"tax_rate = {tax}\n{settings}", "group_life.csv": f"{heading}\n{group}\n"}
    )
    table = calculate(tmp_path, "c2_charges").set_index("category")

    for name, category in (individual | {"Group": "group_up_to_3_years"}).items():
        agree(page, table.loc[category], [(f"{name} charge", charges[name], "charge")])
    total = sum(charges.values())
    figures = [
        ("Charge before tax", total, "charge"),
        ("Charge after tax", total * (1 - tax), "after_tax_charge"),
    ]
    agree(page, table.sum(numeric_only=True), figures)

    x, y = total + stabilization / 2, 0.0171 * page["Life annuity reserves"]
    figures = [
        ("Mortality charge", x, "mortality_charge"),
        ("Longevity charge", y, "longevity_charge"),
        ("Combined charge", (x * x + y * y - 0.5 * x * y) ** 0.5 - stabilization / 2, "charge"),
    ]
    agree(page, calculate(tmp_path, "c2_with_longevity").iloc[0], figures)
