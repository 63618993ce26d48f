"""A company folder as it stands on one valuation date (docs/reference/company-folder.md)."""

import tomllib
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from .files import RateTable, read_rows

INSTALMENTS = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
GUARANTEE_COLUMNS = {
    "shadow_account": ("shadow_account", "shadow_account_2", "shadow_account_3"),
    "cumulative_premium": ("cumulative_premiums", "cumulative_premiums_2"),
}
AMOUNTS = (
    *GUARANTEE_COLUMNS["shadow_account"],
    *GUARANTEE_COLUMNS["cumulative_premium"],
    *("account_value", "planned_premium", "indexed_value", "loan_balance", "paid_up_additions"),
)


@dataclass(frozen=True)
class Life:
    """What a rate can depend on, apart from the policy year."""

    sex: str
    risk_class: str
    issue_age: int
    face_amount: float | None = None


@dataclass(frozen=True, kw_only=True)
class Policy(Life):
    policy_id: str
    plan: str
    group: str | None
    issue_date: date
    instalments: int
    paid_to_date: date | None
    table_rating: float
    flat_extra: float
    flat_extra_years: int
    account_value: float = 0.0
    shadow_account: float = 0.0
    shadow_account_2: float = 0.0
    shadow_account_3: float = 0.0
    cumulative_premiums: float = 0.0
    cumulative_premiums_2: float = 0.0
    planned_premium: float = 0.0
    indexed_value: float = 0.0
    accrued_index_credit: float | None = None
    loan_balance: float = 0.0
    paid_up_additions: float = 0.0
    death_benefit_option: str = "A"
    dividend_option: str | None = None
    base_policy_id: str | None = None
    second_life: "Policy | None" = None  # the same policy, with the other insured's particulars


class Company:
    def __init__(self, folder, valuation_date):
        self.folder = Path(folder)
        self.valuation_date = date.fromisoformat(str(valuation_date))
        self.settings = self.toml("company.toml")
        self.edition = self.settings.get(
            "valuation_manual", 2026 if self.valuation_date.year >= 2026 else 2024
        )
        self.plans = self.toml("plans.toml")
        self.mortality = self.toml("assumptions/mortality.toml")
        self.lapse = self.toml("assumptions/lapse.toml")
        self.expense = self.toml("assumptions/expense.toml")
        self.investment = self.toml("assumptions/investment.toml")
        self.market = self.toml("market.toml")
        self.balances = self.toml("balances.toml")
        self.experience = self.rows("assumptions/experience.csv")
        self.statutory_rates = {int(row["issue_year"]): row for row in self.rows("statutory_rates.csv")}
        self.holdings = self.rows("holdings.csv")
        self.policies = [self._policy(row) for row in self.rows("inforce.csv")]
        self.lives = self.policies + [policy.second_life for policy in self.policies if policy.second_life]
        self.fund_values = self.rows("fund_values.csv")
        self.groups = sorted({policy.group for policy in self.policies if policy.group})
        self._tables = {}

    def path(self, name):
        """The quarter's own copy of a file if it has one, or else the root's."""
        in_quarter = self.folder / self.valuation_date.isoformat() / name
        return in_quarter if in_quarter.exists() else self.folder / name

    def toml(self, name):
        path = self.path(name)
        return tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}

    def rows(self, name):
        path = self.path(name)
        return read_rows(path) if path.exists() else []

    def table(self, name):
        if name not in self._tables:
            self._tables[name] = RateTable(self.path(name))
        return self._tables[name]

    def rate(self, setting, life, year):
        """A *rate* setting in a policy year: a number, a list whose last entry repeats, or a table's path."""
        if isinstance(setting, list):
            return setting[min(year, len(setting)) - 1]
        if isinstance(setting, str):
            return self.table(setting).look_up(
                sex=life.sex,
                risk_class=life.risk_class,
                issue_age=life.issue_age,
                policy_year=year,
                attained_age=life.issue_age + year - 1,
                face=life.face_amount,
            )
        return setting

    def is_smoker(self, risk_class):
        return self.settings["risk_classes"][risk_class]["smoker"]

    def segment_of(self, group):
        return self.settings["groups"][group].get("segment", group)

    def policies_in(self, group):
        return [policy for policy in self.policies if policy.group == group]

    def expenses_of(self, plan):
        return {"commissions": 0} | self.expense | self.expense.get("plans", {}).get(plan, {})

    def investment_of(self, segment):
        defaults = {"borrowing_limit": 0, "borrowing_spread_bps": 0}
        return defaults | self.investment | self.investment.get("segments", {}).get(segment, {})

    def _policy(self, row):
        policy = Policy(
            policy_id=row["policy_id"],
            plan=row["plan"],
            group=self.plans[row["plan"]].get("group"),
            issue_date=date.fromisoformat(row["issue_date"]),
            issue_age=int(row["issue_age"]),
            sex=row["sex"],
            risk_class=row["risk_class"],
            face_amount=float(row["face_amount"]),
            instalments=INSTALMENTS[row.get("premium_mode") or "annual"],
            paid_to_date=date.fromisoformat(row["paid_to_date"]) if row.get("paid_to_date") else None,
            table_rating=float(row.get("table_rating") or 0),
            flat_extra=float(row.get("flat_extra") or 0),
            flat_extra_years=int(row.get("flat_extra_years") or 0),
            death_benefit_option=row.get("death_benefit_option") or "A",
            dividend_option=row.get("dividend_option") or None,
            base_policy_id=row.get("base_policy_id") or None,
            accrued_index_credit=float(given) if (given := row.get("accrued_index_credit")) else None,
            **{column: float(row.get(column) or 0) for column in AMOUNTS},
        )
        if not self.plans[policy.plan].get("last_survivor"):
            return policy
        second_life = replace(
            policy,
            sex=row["second_sex"],
            risk_class=row["second_risk_class"],
            issue_age=int(row["second_issue_age"]),
            table_rating=float(row.get("second_table_rating") or 0),
        )
        return replace(policy, second_life=second_life)
