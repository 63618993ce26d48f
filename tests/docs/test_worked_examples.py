"""The manual's worked examples of the VM-20 reserves.

Each test reads an example's inputs from its page, and holds the page's figures against both plain arithmetic
and the product.
"""

import json
from datetime import date
from math import floor, log

import numpy as np
import pandas as pd
import pytest
from flat_economy import alone, cash_flows, flat_curves, flat_model

from vm20.api import calculate
from vm20.engine.reserves import stochastic
from vm20.engine.reserves.deterministic import run_deterministic

from worked_example import WorkedExample

pytestmark = pytest.mark.filterwarnings("ignore::vm20.api.ValuationWarning")

VALUATION_DATE = date(2025, 12, 31)
NPR_PAGE = "methods/net-premium-reserve.md"
TENORS = ("3m", "6m", "1y", "2y", "3y", "5y", "7y", "10y", "20y", "30y")


def as_toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def write(folder, files):
    """Settings are given as a dictionary, and a table as a list of rows."""
    for name, content in files.items():
        (path := folder / name).parent.mkdir(exist_ok=True)
        if isinstance(content, dict):
            path.write_text("".join(f"{key} = {as_toml(value)}\n" for key, value in content.items()))
        else:
            pd.DataFrame(content).to_csv(path, index=False)


def write_company(folder, example, plan, policies, issue_age=50):
    """With the example's mortality and interest. Each group has a plan of the same name."""
    q, rate, groups = (
        example.column("q"),
        example["Calendar-year rate I"],
        {each["plan"] for each in policies},
    )
    life = {"issue_date": example["Issue date"], "issue_age": issue_age, "sex": "F", "risk_class": "NS"}
    rates = dict.fromkeys(("up_to_10", "up_to_20", "over_20"), rate)
    industry = {"name": "2015 VBT", "file": "light.csv"}  # so light that 3.C.1.g adds nothing
    improvement = ("historical_improvement", "future_improvement", "anticipated_future_improvement")
    write(
        folder,
        {
            "company.toml": {
                "name": "Example",
                "age_basis": "ANB",
                "risk_classes": {"NS": {"smoker": False}},
                "groups": {group: {} for group in groups},
            },
            "plans.toml": {
                group: plan | {"group": group, "valuation_table": {"file": "q.csv"}} for group in groups
            },
            "q.csv": [
                {"attained_age": age, "q": q[min(age - issue_age, len(q) - 1)]}
                for age in range(issue_age, 121)
            ],
            "light.csv": [{"attained_age": age, "q": 0.002} for age in range(121)],
            "statutory_rates.csv": [
                {"issue_year": example["Issue date"][:4], **rates, "status": "confirmed"}
            ],
            "assumptions/mortality.toml": {"industry_tables": {"NS": industry}}
            | dict.fromkeys(improvement, 0),
            f"{VALUATION_DATE}/inforce.csv": [{"policy_id": "1"} | life | each for each in policies],
        },
    )


def fixed_premium_policy(example, **changes):
    return {
        "plan": "A",
        "face_amount": example["Face amount"],
        "premium_mode": example["Premium mode"],
        "paid_to_date": example["Paid-to date"],
    } | changes


def premium_rate(example):
    return 1000 * example["Annual gross premium"] / example["Face amount"]


def term_plan(example):
    return {
        "kind": "term",
        "coverage_years": len(example.column("q")),
        "premium_rates": premium_rate(example),
    }


def on_death(interest):
    return interest / log(1 + interest) / (1 + interest)


def present_values(payments, q, interest, lapse=0.0):
    """At the start of each year, of payments that are valued at the start of their own year."""
    values = [0.0]
    for payment, rate in reversed(list(zip(payments, q, strict=True))):
        values.insert(0, payment + (1 - rate) * (1 - lapse) / (1 + interest) * values[0])
    return values[:-1]


def benefit_values(face, q, interest, lapse=0.0):
    return present_values([face * rate * on_death(interest) for rate in q], q, interest, lapse)


def paid_share(example):
    return ((date.fromisoformat(example["Paid-to date"]) - VALUATION_DATE).days - 1) / 365


def agree(example, product, figures):
    """`figures` has, for each name on the page, the plain figure and the product's column if it has one."""
    example.check_arithmetic(units=1.5)  # so that, once rounded, a result is out by one at most
    for name, (plain, *columns) in figures.items():
        example.shows(name, plain)
        for column in columns:
            assert product[column] == pytest.approx(plain, abs=1e-6), name


def test_the_term_npr(tmp_path):
    example = WorkedExample(NPR_PAGE, "Worked example: term")
    write_company(tmp_path, example, term_plan(example), [fixed_premium_policy(example)])
    product = calculate(tmp_path, "net_premium_reserves").iloc[0]

    face, q, interest = example["Face amount"], example.column("q"), example["Term interest rate"]
    adjusted = [0] + [0.9 * example["Annual gross premium"]] * 4
    benefits, premiums = benefit_values(face, q, interest, 0.06), present_values(adjusted, q, interest, 0.06)
    percentage = (benefits[0] + 2.5 * face / 1000) / premiums[0]
    start, end = (benefits[year] - percentage * premiums[year] for year in (3, 4))
    net_premium, cost = percentage * adjusted[3], face * q[3] * paid_share(example)
    mean = (start + net_premium + end) / 2
    figures = {
        "Term interest rate": (interest, "interest_rate"),
        "c": (on_death(interest),),
        "Lapse": ([0.06] * 4 + [0],),
        "Adjusted premium": (adjusted,),
        "PVB": (benefits,),
        "PVA": (premiums,),
        "Uniform percentage": (percentage, "net_premium_ratio"),
        "Net premium": (net_premium, "valuation_net_premium"),
        "Terminal start": (start, "terminal_start"),
        "Terminal end": (end, "terminal_end"),
        "Mean reserve": (mean, "reserve_before_floors"),
        "Cost of insurance floor": (cost, "cost_of_insurance_floor"),
        "NPR": (max(mean, cost), "npr"),
        "Deferred premium asset": (net_premium / 4, "deferred_premium_asset"),
    }
    agree(example, product, figures)


def test_the_whole_life_npr(tmp_path):
    example = WorkedExample(NPR_PAGE, "Worked example: whole life")
    face, q, interest = example["Face amount"], example.column("q"), example["Calendar-year rate I"]
    age, paying, values = (
        int(example["Issue age"]),
        int(example["Premium years"]),
        example.column("Cash value"),
    )
    plan = {
        "kind": "whole_life",
        "maturity_age": age + len(q),
        "premium_years": paying,
        "premium_rates": premium_rate(example),
        "cash_values": [1000 * value / face for value in values],
    }
    write_company(tmp_path, example, plan, [fixed_premium_policy(example)], age)
    product = calculate(tmp_path, "net_premium_reserves").iloc[0]

    benefits, for_life = benefit_values(face, q, interest), present_values([1] * len(q), q, interest)
    annuity = present_values([year < paying for year in range(len(q))], q, interest)
    a, cap, b = benefits[1] / annuity[1], benefits[1] / for_life[1], face * q[0] * on_death(interest)
    allowance = min(a, cap) - b
    net_premium = (benefits[0] + allowance) / annuity[0]
    start, end = (benefits[year] - net_premium * annuity[year] for year in (1, 2))
    mean, cost, cash_value = (
        (start + net_premium + end) / 2,
        face * q[1] * paid_share(example),
        sum(values[:2]) / 2,
    )
    figures = {
        "c": (on_death(interest),),
        "PVB": (benefits,),
        "Premium annuity": (annuity,),
        "Life annuity": (for_life,),
        "b": (b,),
        "a before the cap": (a,),
        "Cap on a": (cap,),
        "Allowance": (allowance,),
        "Net premium": (net_premium, "valuation_net_premium"),
        "Terminal start": (start, "terminal_start"),
        "Terminal end": (end, "terminal_end"),
        "Mean reserve": (mean, "reserve_before_floors"),
        "Cost of insurance floor": (cost, "cost_of_insurance_floor"),
        "Cash value floor": (cash_value, "cash_value_floor"),
        "NPR": (max(mean, cost, cash_value), "npr"),
    }
    assert cap < a
    agree(example, product, figures)


def allowance_after_year_2(ratio, premium, face, annuity):
    return ratio * annuity[2] * ((premium + 2.5 * face / 1000) / annuity[0] + 0.1 * premium / annuity[1])


def guarantee_figures(example, years, fund_ratio):
    """3.B.5.c at the end of year 2, for a period that runs beyond it."""
    face, actual = example["Face amount"], example["Shadow account, which is ASG"]
    q, interest = example.column("q")[:years], example["Interest rate with the guarantee"]
    charges = example.column("Shadow account charges for the year")[:years]
    benefits, annuity = (
        benefit_values(face, q, interest, 0.01),
        present_values([1] * years, q, interest, 0.01),
    )
    premium = sum(charges) / years
    ratio = benefits[0] / annuity[0] / premium
    allowance = allowance_after_year_2(ratio, premium, face, annuity)
    level, fully_funded = 2 * premium - sum(charges[:2]), sum(charges[2:])
    unfunded = (fully_funded - actual) / (fully_funded - level)
    lapse = unfunded * 0.01 + (1 - unfunded) * 0.005 * fund_ratio
    single_premium = (1 - lapse) * benefit_values(face, q, interest, lapse)[2]
    return {
        "Interest rate with the guarantee": (interest, "sg_interest_rate"),
        "PVB with": (benefits,),
        "A with": (annuity,),
        "Guarantee premium": (premium, "sg_level_premium"),
        "Net premium ratio": (ratio,),
        "Guarantee allowance": (allowance,),
        "LSG": (level, "level_sg"),
        "FFSG": (fully_funded, "fully_funded_sg"),
        "R": (unfunded,),
        "Lapse rate": (lapse, "sg_lapse_rate"),
        "Net single premium": (single_premium, "net_single_premium"),
        "Reserve with": (actual / fully_funded * single_premium - 0.99 * allowance, "reserve_with_sg"),
    }


def test_the_ulsg_npr(tmp_path):
    example = WorkedExample("methods/universal-life-npr.md")
    face, q, interest = example["Face amount"], example.column("q"), example["Calendar-year rate I"]
    charges, account_value = example.column("Guaranteed charges for the year"), example["Account value"]

    def scale(yearly):
        return {"monthly_fee": [each / 12 for each in yearly], "coi_rates": 0, "interest": 0}

    def valued(**period):
        shadow = scale(example.column("Shadow account charges for the year"))
        plan = {
            "kind": "universal_life",
            "coverage_years": len(q),
            "guaranteed": scale(charges),
            "current": scale(charges) | {"crediting_spread": 0},
            "secondary_guarantees": [{"kind": "shadow_account", "years": len(q)} | shadow | period],
        }
        balances = {"account_value": account_value, "shadow_account": example["Shadow account, which is ASG"]}
        policy = {"plan": "A", "face_amount": face, "death_benefit_option": "A", "planned_premium": 0}
        write_company(tmp_path, example, plan, [policy | balances])
        return calculate(tmp_path, "ulsg_npr_details").iloc[0]

    benefits, annuity = benefit_values(face, q, interest), present_values([1] * len(q), q, interest)
    premium, net_premium = sum(charges) / len(q), benefits[0] / annuity[0]
    required = sum(charges[2:]) - 2 * premium
    r, allowance = (
        account_value / required,
        allowance_after_year_2(net_premium / premium, premium, face, annuity),
    )
    without = r * (benefits[2] - net_premium * annuity[2] - allowance)
    three, four = (guarantee_figures(example, years, r) for years in (3, 4))
    reserves = [0, three["Reserve with"][0], four["Reserve with"][0]]
    figures = {
        "PVB without": (benefits,),
        "A without": (annuity,),
        "Level premium": (premium, "level_premium"),
        "Required fund": (required, "required_fund"),
        "r": (r, "fund_ratio"),
        "Net premium": (net_premium,),
        "Allowance": (allowance,),
        "Reserve without": (without, "reserve_without_sg"),
        "Period in years": ([2, 3, 4],),
        "FFSG for the period": ([0, three["FFSG"][0], four["FFSG"][0]],),
        "Reserve for the period": (reserves,),
        "NPR": (max(without, *reserves, account_value), "npr"),
    }
    agree(example, product := valued(), figures | three)
    assert (product.sg_years, product.cash_value_floor, product.cost_of_insurance_floor) == (
        3,
        account_value,
        0,
    )
    others = [valued(years=years, test_every_period=False).reserve_with_sg for years in (2, 4)]
    assert others == pytest.approx(reserves[::2])


def test_the_deterministic_reserve():
    example = WorkedExample("methods/deterministic-reserve.md")
    rate, claims = example["NAER"], example.column("Claims, at the end")
    premiums = example.column("Premiums less expenses, at the start")
    at_start, at_end = np.zeros((2, 12 * len(claims)))
    at_start[::12], at_end[11::12] = premiums, np.negative(claims)
    coupon = 2 * ((1 + rate) ** 0.5 - 1)
    product = run_deterministic(alone(cash_flows(at_start, at_end)), flat_curves(coupon), flat_model(coupon))

    outflows = sum(claim / (1 + rate) ** year for year, claim in enumerate(claims, 1))
    inflows = sum(premium / (1 + rate) ** year for year, premium in enumerate(premiums))
    assets, earnings = [outflows - inflows], []
    for premium, claim in zip(premiums, claims, strict=True):
        earnings.append((assets[-1] + premium) * rate)
        assets.append(assets[-1] + premium + earnings[-1] - claim)
    figures = {
        "Value of claims": (outflows,),
        "Value of premiums": (inflows,),
        "DR": (assets[0], "method_a"),
        "Opening assets": (assets[:-1],),
        "Investment earnings": (earnings,),
        "Closing assets": (assets[1:],),
    }
    agree(example, {"method_a": product.method_a[0, 0]}, figures)
    assert product.paths.closing[0, ::12] == pytest.approx(assets, abs=1e-6)


def test_the_stochastic_reserve():
    example = WorkedExample("methods/stochastic-reserve.md")
    start, first_rate = example["Starting assets"], example["One-year Treasury rate in year 1"]
    second_rate, after_1, after_2 = (
        np.array(example.column(name))
        for name in ("Treasury rate in year 2", "Assets after year 1", "Assets after year 2")
    )
    assets = np.column_stack(np.broadcast_arrays(start, after_1, after_2))
    rates = np.column_stack(np.broadcast_arrays(first_rate, second_rate))
    deficiencies = stochastic.discounted_deficiencies(assets, rates)
    product = {
        "year_1": deficiencies[:, 1],
        "year_2": deficiencies[:, 2],
        "reserves": stochastic.scenario_reserves(assets, rates),
        "cte70": stochastic.cte70_of_paths(assets, rates),
    }

    year_1 = -after_1 / (1 + 1.05 * first_rate)
    year_2 = -after_2 / (1 + 1.05 * first_rate) / (1 + 1.05 * second_rate)
    reserves = [start + max(-start, *values) for values in zip(year_1, year_2, strict=True)]
    highest, second, *_ = sorted(reserves, reverse=True)
    cte70 = (highest + 0.5 * second) / 1.5
    figures = {
        "Year 1 deficiency": (year_1[0],),
        "Year 2 deficiency": (year_2[0],),
        "Scenario 1 reserve": (reserves[0],),
        "Present value for year 1": (year_1, "year_1"),
        "Present value for year 2": (year_2, "year_2"),
        "Scenario reserve": (reserves, "reserves"),
        "CTE 70": (cte70, "cte70"),
    }
    agree(example, product, figures)
    assert start == pytest.approx(cte70, rel=0.001)


def write_projection_inputs(folder, groups):
    """Any that give a DR above zero will do, as `balances.toml` then leads to the example's DR and SR."""
    spreads = [
        {"pbr_rating": rating, "wal": wal, "bps": 10} for rating in range(1, 21) for wal in range(1, 31)
    ]
    write(
        folder,
        {
            "assumptions/lapse.toml": {group: {"rates": 0.05, "margin": 0} for group in groups},
            "assumptions/expense.toml": {"per_policy": 4000}
            | dict.fromkeys(("per_death", "share_of_premium", "inflation", "margin"), 0),
            "assumptions/investment.toml": {
                "expense_bps": 0,
                "reinvestment": [{"years": 2, "pbr_rating": 6, "share": 1}],
            },
            "assumptions/scenarios.toml": {"count": 10, "years": 30},
            "naic/default_costs.csv": [row for row in spreads if row["wal"] <= 10],
            "naic/current_spreads.csv": spreads,
            "naic/long_term_spreads.csv": spreads,
            f"{VALUATION_DATE}/market.toml": {
                "mean_reversion_point": 0.04,
                "treasury": dict.fromkeys(TENORS, 0.04),
            },
            f"{VALUATION_DATE}/holdings.csv": [
                {"asset_id": group, "segment": group, "kind": "cash", "book_value": 1000} for group in groups
            ],
        },
    )


@pytest.mark.long
def test_the_minimum_reserve_and_its_allocation(tmp_path):
    example = WorkedExample("methods/minimum-reserve.md")
    term = WorkedExample(NPR_PAGE, "Worked example: term")
    groups, ids, faces = example.column("Group"), example.column("Policy"), example.column("Face amount")
    npr, asset, dr, sr = (
        np.array(example.column(name)) for name in ("Group NPR", "Deferred premium asset", "DR", "SR")
    )
    sizes = dict(zip(ids, faces, strict=True)) | {"B1": 200_000, "C1": 100_000}
    policies = [
        fixed_premium_policy(term, policy_id=name, plan=name[0], face_amount=face)
        for name, face in sizes.items()
    ]
    write_company(tmp_path, term, term_plan(term), policies)
    write_projection_inputs(tmp_path, groups)

    # A PIMR moves each group's DR to the page's figure, and a 5.E amount then moves its SR.
    modeled = calculate(tmp_path, "group_minimum_reserves").set_index("policy_group").loc[groups]
    balances = pd.DataFrame({"pimr": modeled.dr - dr})
    balances["additional_sr"] = sr - (modeled.sr - balances.pimr)
    write(tmp_path, {f"{VALUATION_DATE}/balances.toml": {"groups": balances.to_dict("index")}})
    product = calculate(tmp_path, "policy_allocation").set_index("policy_id")

    excess, own = max(dr.sum(), sr.sum()) - (npr.sum() - asset.sum()), sr - (npr - asset)
    reserves = (npr + excess * own.clip(0) / own.clip(0).sum()).round(2)
    weights = np.array(faces) / sum(faces)
    shares = reserves[0] * weights
    cents = [floor(100 * share) for share in shares]
    cents[np.argmax(100 * shares - cents)] += 1
    assert sum(cents) == round(100 * reserves[0])
    figures = {
        "Total DR": (dr.sum(),),
        "Total SR": (sr.sum(),),
        "Total NPR": (npr.sum(),),
        "Total asset": (asset.sum(),),
        "Excess": (excess,),
        "Minimum reserve": (npr.sum() + excess,),
        **{f"Own excess of {group}": (each,) for group, each in zip(groups, own, strict=True)},
        **{f"Reserve of {group}": (each,) for group, each in zip(groups, reserves, strict=True)},
        "Share of the group's NPR": (weights,),
        "Share before rounding": (shares,),
        "Allocated reserve": (np.array(cents) / 100,),
    }
    agree(example, product, figures)
    example.shows("Group NPR", modeled.npr)
    example.shows("Deferred premium asset", modeled.deferred_premium_asset)
    example.shows("Minimum reserve", product.minimum_reserve.sum())
    example.shows("Allocated reserve", product.minimum_reserve[ids])
    assert list(product.groupby("policy_group").minimum_reserve.sum()) == pytest.approx(reserves, abs=1e-6)
