"""A small company that cedes term and secondary guarantees, and the same policies under VM-20."""

import shutil
import tomllib
from itertools import count

import pandas as pd
import pytest
import tomli_w

from older_block import INFORCE, set_terms
from support import PERMANENT_COMPANY, YEAR_END, Valuation, treaty

CSO_2001 = {"name": "2001 CSO", "classes": "smoker_distinct"}
CSO_2017 = CSO_2001 | {"name": "2017 CSO"}
OLDER = {"reserve_basis": "model_830", "valuation_table": CSO_2001}
NEWER = {"reserve_basis": "vm20", "valuation_table": CSO_2017}

_GUARANTEED = tomllib.loads((PERMANENT_COMPANY / "plans.toml").read_text(encoding="utf-8"))["GUL90"]
TERM = {"kind": "term", "group": "term", "coverage_years": 25, "premium_rates": [3.0] * 20 + [60.0]}
GUARANTEED = _GUARANTEED | {"maturity_age": 95, "premium_to_age": 95}
PLANS = {"T": TERM, "U": TERM, "G": GUARANTEED}
COSTLY = 1640.0  # an expense per policy at which the DR of TERMS governs, at 60% of their older reserve
CERTIFIED = {"stochastic_exclusion": "certification", "stochastic_exclusion_year": 2025}
RATIO_TEST = {"stochastic_exclusion": "ratio_test"}
CAPTIVE = {"kind": "coinsurance", "plans": ["T"], "share": 1.0, "reinsurer": "Captive Re", "ag48": True}


def term(policy_id, issue_date, face_amount=500_000, plan="T", **columns):
    life = {"issue_age": 45, "sex": "M", "risk_class": "SNS", "face_amount": face_amount}
    paid = {"premium_mode": "annual", "paid_to_date": f"2026{issue_date[4:]}"}
    return {"policy_id": policy_id, "plan": plan, "issue_date": issue_date} | life | paid | columns


def guarantee(policy_id, issue_date, face_amount=500_000, plan="G", **columns):
    funds = {"account_value": 0.02, "shadow_account": 0.2, "planned_premium": 0.008}
    own = {name: rate * face_amount for name, rate in funds.items()}
    unbilled = {"premium_mode": None, "paid_to_date": None, "issue_age": 55}
    return term(policy_id, issue_date, face_amount, plan) | unbilled | own | columns


TERMS = [
    term("t1", "2017-03-15"),
    term("t2", "2018-08-01", 1_000_000, sex="F", premium_mode="quarterly", paid_to_date="2026-02-01"),
    term("t3", "2019-11-20", 250_000, issue_age=50),
]
GUARANTEES = [guarantee("g1", "2017-05-21"), guarantee("g2", "2019-08-15", 250_000, sex="F")]


def write(folder, policies, basis=OLDER, plans=None, per_policy=60.0, term_group=CERTIFIED):
    """`plans` adds plans, or changes their terms. A term of None is removed."""
    shutil.copytree(PERMANENT_COMPANY, folder)
    plans = plans or {}
    codes = sorted({each["plan"] for each in policies} & {*PLANS, *plans})
    merged = {code: PLANS.get(code, {}) | basis | plans.get(code, {}) for code in codes}
    own = {code: {k: v for k, v in plan.items() if v is not None} for code, plan in merged.items()}
    groups = sorted({plan.get("group", "term") for plan in own.values()})
    lapses = {code: lapse_assumption(plan) for code, plan in own.items()}
    for name, settings in (("plans.toml", own), ("assumptions/lapse.toml", lapses)):
        (folder / name).write_text(tomli_w.dumps(settings), encoding="utf-8")
    set_terms(
        folder, "", "company.toml", groups={name: term_group if name == "term" else {} for name in groups}
    )
    set_terms(folder, "", "assumptions/scenarios.toml", count=10)
    set_terms(folder, "", "assumptions/expense.toml", per_policy=per_policy)
    bonds = pd.read_csv(path := folder / f"{YEAR_END}/holdings.csv").query("segment == 'guaranteed_ul'")
    pd.concat(bonds.assign(segment=name, asset_id=name + bonds.asset_id) for name in groups).to_csv(
        path, index=False
    )
    pd.DataFrame(policies).to_csv(folder / INFORCE, index=False)
    return folder


def lapse_assumption(plan):
    lapses = {"rates": [0.04, 0.03], "margin": -0.1}
    if "secondary_guarantees" in plan:
        return lapses | {"no_cash_value_rates": [0.01]}
    if plan["kind"] == "term" and isinstance(plan["premium_rates"], list):
        return lapses | {"shock_rate": 0.8, "post_level_rates": [0.3], "post_level_mortality": [2.0]}
    return lapses


def cede(folder, name="captive", **terms):
    """A term of None is left out."""
    treaty(folder, name, **{key: value for key, value in (CAPTIVE | terms).items() if value is not None})
    return folder


def hold(folder, name="captive", day=YEAR_END, **amounts):
    own = {key: float(amount) for key, amount in amounts.items()}
    set_terms(folder, "treaties", f"{day}/balances.toml", **{name: own})
    return folder


def row(folder, table="ag48_security", name="captive"):
    return Valuation(folder)[table].set_index("treaty").loc[name]


def minimum(folder):
    return Valuation(folder)["group_minimum_reserves"].minimum_reserve.sum()


def older_reserves(folder):
    """By policy, before anything is ceded."""
    return Valuation(folder)["formula_reserves"].set_index("policy_id").pre_reinsurance_reserve


def cents(amount, number=1):
    return pytest.approx(amount, abs=0.0101 * number)


def writer(home):
    """`write`, to a new folder each time."""
    numbers = count()
    return lambda *arguments, **options: write(home / str(next(numbers)), *arguments, **options)


def npr_years_later(new, policies, years):
    """The NPRs of issues before 2017, from the same policies with every date moved on."""

    def moved(day):
        return f"{int(day[:4]) + years}{day[4:]}"

    dates = ("issue_date", "paid_to_date")
    folder = new([each | {key: moved(each[key]) for key in dates if each[key]} for each in policies], NEWER)
    day = YEAR_END.replace(year=YEAR_END.year + years)
    (folder / str(YEAR_END)).rename(folder / str(day))
    rates = pd.read_csv(folder / "statutory_rates.csv")
    rates.assign(issue_year=rates.issue_year + years).to_csv(folder / "statutory_rates.csv", index=False)
    set_terms(folder, "", "company.toml", valuation_manual=2024)
    return Valuation(folder, day)["net_premium_reserves"].set_index("policy_id")
