"""A small company that a test describes plan by plan and row by row, and then writes once."""

import shutil
from datetime import date
from pathlib import Path
from types import SimpleNamespace

from ..company import INSTALMENTS
from ..dates import add_months, anniversary, policy_year_on
from ..files import read_rows
from ..random_company.writer import Writer

TEMPLATE = Path(__file__).parents[2] / "checks" / "permanent"
STATUTORY_RATES = {int(row["issue_year"]): row for row in read_rows(TEMPLATE / "statutory_rates.csv")}
SEGMENT = "life"
PAID_UP = ("reduced_paid_up", "extended_term")
LAPSES = {"rates": [0.08, 0.06, 0.04], "margin": 0.1}
EXPENSES = {
    "per_policy": 60.0,
    "per_death": 150.0,
    "share_of_premium": 0.03,
    "commissions": [0.5, 0.1, 0.1, 0.1, 0.1, 0.04],
    "inflation": 0.025,
    "margin": 0.05,
}


def statutory_rate(issue_year, years):
    column = "up_to_10" if years <= 10 else "up_to_20" if years <= 20 else "over_20"
    return float(STATUTORY_RATES[issue_year][column])


def in_year(rate, year):
    return rate[min(year, len(rate)) - 1] if isinstance(rate, list) else rate


def years_of(plan, issue_age):
    """Of cover, and of premiums."""
    cover = plan.get("coverage_years") or plan.get("expiry_age", plan.get("maturity_age")) - issue_age
    paying = plan.get("premium_years") or plan.get("premium_to_age", 999) - issue_age
    return cover, min(paying, cover)


def calendar(row, day):
    """Where the close of `day` falls in a row's policy year. Shares are of that year."""
    issued, instalments = row["issue_date"], INSTALMENTS[row.get("premium_mode") or "annual"]
    year = policy_year_on(issued, day)
    began, ends = anniversary(issued, year - 1), anniversary(issued, year)
    dates = [add_months(issued, 12 * (year - 1) + month) for month in range(0, 12, 12 // instalments)]
    next_due = min(each for each in [*dates, ends] if each > day)
    paid_to = row.get("paid_to_date") or next_due

    def share_until(end):
        return max((min(end, ends) - day).days - 1, 0) / (ends - began).days

    return SimpleNamespace(
        year=year,
        left=share_until(ends),
        next_due=next_due,
        paid_for=share_until(paid_to),
        covered=share_until(max(paid_to, next_due)),
        unpaid=sum(each >= paid_to for each in dates) / instalments,
        still_to_fall_due=sum(each > day for each in dates) / instalments,
    )


class Block:
    """Each plan under VM-20 is a group of its own, so that its cash flows can be told apart."""

    def __init__(self, day=date(2025, 12, 31), **settings):
        self.day, self.settings = day, settings
        self.plans, self.riders, self.rows, self.tables, self.lapses, self.treaties = {}, {}, {}, {}, {}, {}

    def plan(self, code, terms, lapses=None, **changes):
        self.plans[code] = plan = {key: each for key, each in (terms | changes).items() if each is not None}
        if plan.get("reserve_basis", "vm20") == "vm20" or "vm20_from" in plan:
            plan["group"], self.lapses[code] = code, LAPSES | (lapses or {})
        return code

    def policy(self, policy_id, plan, issued, age, **columns):
        """Its premiums are paid up to date unless `paid_to_date` says otherwise."""
        row = {"policy_id": policy_id, "plan": plan, "issue_date": date.fromisoformat(issued)}
        row |= {"issue_age": age, "sex": "M", "risk_class": "NS", "face_amount": 100_000} | columns
        if self.plans[plan]["kind"] != "universal_life" and row.get("status") not in PAID_UP:
            row.setdefault("premium_mode", "annual")
            row.setdefault("paid_to_date", calendar(row, self.day).next_due)
        self.rows[policy_id, row.get("coverage", "base")] = row
        return policy_id

    def rider(self, policy_id, plan, **columns):
        self.rows[policy_id, plan] = {"policy_id": policy_id, "coverage": plan, "plan": plan} | columns

    def row(self, policy_id):
        return self.rows[policy_id, "base"]

    def write(self, folder):
        writer = Writer(folder, self.day)
        classes = {"NS": {"smoker": False}, "SM": {"smoker": True}}
        company = {"name": "Plain Life", "age_basis": "ANB", "risk_classes": classes} | self.settings
        if self.lapses:
            company["groups"] = {group: {"segment": SEGMENT} for group in self.lapses}
            self._write_assumptions(writer)
        writer.toml("company.toml", company)
        for name in ("plans", "riders", "treaties"):
            if getattr(self, name):
                writer.toml(f"{name}.toml", getattr(self, name))
        for name, rows in self.tables.items():
            writer.csv(name, rows)
        columns = dict.fromkeys(column for row in self.rows.values() for column in row)
        writer.csv(f"{self.day}/inforce.csv", [columns | row for row in self.rows.values()])
        shutil.copy(TEMPLATE / "statutory_rates.csv", folder)
        return folder

    def _write_assumptions(self, writer):
        scale = [{"sex": "M", "rate": 0.006}, {"sex": "F", "rate": 0.003}]
        mortality = {
            "historical_improvement": 0.005,
            "future_improvement": writer.csv("rates/improvement.csv", scale),
            "anticipated_future_improvement": 0.007,
            "industry_tables": {"NS": {"name": "2015 VBT"}, "SM": {"name": "2015 VBT"}},
        }
        writer.toml("assumptions/mortality.toml", mortality)
        writer.toml("assumptions/lapse.toml", self.lapses)
        writer.toml("assumptions/expense.toml", EXPENSES)
        writer.toml("assumptions/scenarios.toml", {"count": 10})
        shutil.copy(TEMPLATE / "assumptions/investment.toml", writer.path("assumptions/investment.toml"))
        shutil.copy(TEMPLATE / "2025-12-31/market.toml", writer.path(f"{self.day}/market.toml"))
        shutil.copytree(TEMPLATE / "naic", writer.path("naic"))
        bonds = read_rows(TEMPLATE / "2025-12-31/holdings.csv")[:3]
        writer.csv(f"{self.day}/holdings.csv", [bond | {"segment": SEGMENT} for bond in bonds])
