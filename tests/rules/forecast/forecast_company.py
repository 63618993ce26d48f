"""Small companies to forecast, and their policies projected plainly."""

import shutil
import tomllib
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
import tomli_w

from older_block import INFORCE, set_terms
from plain.company import Company
from plain.curves import TENOR_NAMES
from plain.dates import add_months
from plain.liabilities import Projection, no_flows
from plain.npr import policy_reserve
from support import PERMANENT_COMPANY, YEAR_END, edit_table

_CHECKED = tomllib.loads((PERMANENT_COMPANY / "plans.toml").read_text(encoding="utf-8"))
CSO_2017 = {"name": "2017 CSO", "classes": "smoker_distinct"}
TERM = {"kind": "term", "group": "term", "valuation_table": CSO_2017, "policy_fee": 60.0}
DIVIDENDS = {"scale": 4.0, "on_additions": 10.0, "interest": 0.045, "spread": 0.004, "option": "additions"}
PLANS = {
    "T": TERM | {"coverage_years": 12, "premium_rates": 4.0},
    "SHORT": TERM | {"coverage_years": 4, "premium_rates": 4.0},
    "RENEWS": TERM | {"coverage_years": 7, "premium_rates": [4.0] * 5 + [20.0]},
    "G": _CHECKED["GUL90"] | {"maturity_age": 95, "premium_to_age": 95},
    "W": _CHECKED["WL"] | {"dividends": DIVIDENDS, "paid_up_values": 400.0},
    "OLD": {
        "kind": "term",
        "reserve_basis": "model_830",
        "valuation_table": CSO_2017 | {"name": "2001 CSO"},
        "coverage_years": 15,
        "premium_rates": 6.0,
    },
}
LAPSES = {
    "RENEWS": {"shock_rate": 0.6, "post_level_rates": [0.3], "post_level_mortality": [2.0]},
    "G": {"no_cash_value_rates": [0.01]},
}
EXPENSES = {"per_policy": [300.0, 200.0], "commissions": [0.9, 0.03]}
CERTIFIED = {"stochastic_exclusion": "certification", "stochastic_exclusion_year": 2025}
FLAT = 0.04
MONTHLY_GROWTH = (1 + FLAT / 2) ** (1 / 6)


def policy(policy_id, plan, issue_date, paid_to_date=None, mode="annual", **columns):
    life = {"issue_age": 50, "sex": "M", "risk_class": "SNS", "face_amount": 500_000}
    paid = {"premium_mode": mode, "paid_to_date": paid_to_date}
    return {"policy_id": policy_id, "plan": plan, "issue_date": issue_date} | life | paid | columns


def write(folder, policies, sold=(), term_group=CERTIFIED, **forecast):
    """A company with ten scenarios and no mortality study."""
    shutil.copytree(PERMANENT_COMPANY, folder, ignore=shutil.ignore_patterns("expected", "experience.csv"))
    plans = {each["plan"]: PLANS[each["plan"]] for each in (*policies, *sold)}
    lapses = {code: {"rates": [0.08, 0.05], "margin": -0.1} | LAPSES.get(code, {}) for code in plans}
    for name, settings in (("plans", plans), ("assumptions/lapse", lapses), ("forecast", forecast)):
        (folder / f"{name}.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    groups = sorted({plan["group"] for plan in plans.values() if "group" in plan}) or ["older"]
    set_terms(folder, "", "company.toml", groups={g: term_group if g == "term" else {} for g in groups})
    set_terms(folder, "", "assumptions/scenarios.toml", count=10)
    set_terms(folder, "", "assumptions/expense.toml", **EXPENSES)
    bonds = pd.read_csv(path := folder / f"{YEAR_END}/holdings.csv").query("segment == 'guaranteed_ul'")
    held = [bonds.assign(segment=name, asset_id=name + bonds.asset_id) for name in groups]
    pd.concat(held).to_csv(path, index=False)
    pd.DataFrame(policies).to_csv(folder / INFORCE, index=False)
    if sold:
        pd.DataFrame(sold).to_csv(folder / "sales.csv", index=False)
    return folder


def with_flat_yields(folder):
    """Every asset and every loan yields FLAT, with no spread, default or expense."""
    set_terms(folder, "", f"{YEAR_END}/market.toml", treasury=dict.fromkeys(TENOR_NAMES, FLAT))
    set_terms(folder, "", "assumptions/investment.toml", expense_bps=0.0)
    for file in (folder / "naic").iterdir():
        edit_table(file, lambda table: table.assign(**dict.fromkeys(table.filter(like="bps"), 0)))
    segments = pd.read_csv(path := folder / f"{YEAR_END}/holdings.csv").segment.unique()
    cash = {"asset_id": segments, "segment": segments, "kind": "cash", "book_value": 1e6}
    pd.DataFrame(cash).to_csv(path, index=False)
    return folder


def sale(plan, policies, year=2026, mode="annual", **columns):
    row = policy(plan.lower(), plan, None, mode=mode, year=year, policies=policies, **columns)
    return {key: value for key, value in row.items() if value is not None}


def year_end(year):
    return date(year, 12, 31)


def by_date(table, path=None):
    own = table if path is None else table[table.path == path]
    return own.set_index(pd.to_datetime(own.forecast_date).dt.date)


def totals(table, path=None):
    return by_date(table, path).select_dtypes("number").groupby(level=0).sum()


def cents(amount, number=1):
    return pytest.approx(amount, abs=0.0101 * number, nan_ok=True)


class Outer(Projection):
    """A policy with fixed values on the outer path: issued on the first of its month, and with multiples."""

    def __init__(self, company, policy, prudent=False, mortality=1.0, lapse=1.0):
        super().__init__(company, policy, prudent)
        self.months_at_start += policy.issue_date.day > 15
        self.multiple, ordinary = mortality, self.behaviour.annual_lapse
        self.behaviour.annual_lapse = lambda year: lapse * ordinary(year)

    def annual_q(self, year, projection_year):
        return self.multiple * super().annual_q(year, projection_year)

    def months(self, count):
        """Each month's flows, and the survivors at its end."""
        for month in range(count):
            flows, age = no_flows(), self.months_at_start + month
            if month == 0:
                self.collect_overdue(flows)
            if age >= 12 * self.contract.years:
                self.in_force = 0.0
            elif age >= 0:
                self.project_policy_month(flows, age, month // 12 + 1)
            yield flows | {"policy_id": self.policy.policy_id, "month": month + 1, "alive": self.in_force}


def plain_months(folder, count, **options):
    company = Company(folder, YEAR_END)
    return pd.DataFrame(
        row for each in company.policies for row in Outer(company, each, **options).months(count)
    )


def accumulated(assets, months):
    """What the assets and those months' flows come to at FLAT."""
    for _, flows in months.groupby("month")[["start_of_month", "end_of_month"]].sum().iterrows():
        assets = (assets + flows.start_of_month) * MONTHLY_GROWTH + flows.end_of_month
    return assets


def plain_npr(folder, policy, day):
    """One policy's NPR and deferred premiums on a later date, with its premiums paid to date."""
    step, months = 12 // policy.instalments, 0
    while (due := add_months(policy.issue_date, months)) <= day:
        months += step
    if months > 12 * Company(folder, day).plans[policy.plan]["coverage_years"]:
        return 0.0, 0.0
    own = policy_reserve(Company(folder, day), replace(policy, paid_to_date=due))
    return own["npr"], own["deferred_premium_asset"]
