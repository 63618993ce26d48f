"""Treaties for a random company. Each plan takes one arrangement, and those turn with the seed."""

import random
from datetime import timedelta

from ..company import Company
from ..contract import contract_of
from ..dates import anniversary
from .own_tables import AGES, rough_q
from .writer import Writer, toml_value

COINSURANCE = ("coinsurance", "modified_coinsurance", "funds_withheld")
ASSUMED = {"direction": "assumed"}


class Drafter:
    """Each public method reinsures some plans in one way."""

    def __init__(self, company, rng):
        self.company, self.rng = company, rng
        self.out = Writer(company.folder, company.valuation_date)
        self.treaties, self.cessions, self.deposits = {}, [], {}

    def _policies(self, plans):
        return [policy for policy in self.company.policies if policy.plan in plans]

    def _add(self, plans, terms):
        rng, name = self.rng, f"{terms['kind']}_{len(self.treaties) + 1}"
        if rng.random() < 0.35:
            terms["default_margin"] = rng.choice([0.03, 0.2])
        if terms.pop("may_recapture", True) and terms.get("guaranteed", True) and rng.random() < 0.45:
            terms["recapture"] = self._recapture(plans)
            terms = {key: value for key, value in terms.items() if not key.startswith("deposit_")}
        self.treaties[name] = terms if terms.get("listed") else {"plans": plans} | terms
        return name

    def _recapture(self, plans):
        rng, policy = self.rng, self.rng.choice(self._policies(plans))
        contract = contract_of(self.company, policy)
        # On an anniversary, the day after one, and where an endowment or a shock lapse falls.
        day = anniversary(policy.issue_date, contract.current_year + 2) + timedelta(rng.choice([0, 1]))
        years = rng.choice([1, 10, contract.level_periods[0][-1] if contract.is_term else 20])
        terms = rng.choice([{"date": day}, {"after_years": years}, {"date": day, "after_years": years}])
        return terms | rng.choice([{}, {"fee": 1.5}, {"fee": [6 - 0.25 * t for t in range(20)]}])

    def _allowances(self):
        options = {
            "allowances": self.rng.choice([0.1, [0.9, 0.2, 0.12, 0.08]]),
            "allowance_per_policy": self.rng.choice([30, [80, 50, 40, 25]]),
        }
        return {key: value for key, value in options.items() if self.rng.random() < 0.75}

    def _coinsure(self, plans, kinds=COINSURANCE, full_allowances=False, **terms):
        rng = self.rng
        terms["kind"] = rng.choice(kinds)
        terms |= {"full_allowances": True} if full_allowances else self._allowances()
        has_deposit = terms["kind"] != "coinsurance"
        if has_deposit and rng.random() < 0.5:
            terms["deposit_interest"] = rng.choice([0.0, 0.045, 0.06])
            terms["deposit_run_off"] = rng.choice([[0.5], [1.2, 1.1, 0.8, 0.3]])
        name = self._add(plans, terms)
        if has_deposit and "retention" not in terms and rng.random() < 0.5:
            self.deposits[name] = round(rng.uniform(1_000, 40_000), 2)
        return name

    def _yrt(self, plans, guaranteed=True, **terms):
        rng = self.rng
        joint = any(self.company.plans[plan].get("last_survivor") for plan in plans)
        terms |= {"kind": "yrt", "guaranteed": guaranteed and not joint}
        terms["premium_mode"] = rng.choice(["annual", "monthly"])
        if terms["guaranteed"]:
            rows = [
                {"sex": sex, "attained_age": age, "rate": round(1000 * min(rough_q(age, sex), 0.9), 3)}
                for sex in "MF"
                for age in AGES
            ]
            table = self.out.csv("rates/yrt.csv", rows)
            terms["premium_rates"] = rng.choice([table, table, [2, 3, 4.5, 6, 9]])
            terms |= self._allowances() | rng.choice([{}, {"rate_multiples": [0, 0.6, 0.9, 1.1]}])
        return self._add(plans, terms)

    def quota_share(self, plans):
        self._coinsure(plans, share=0.45)

    def quota_share_then_excess(self, plans):
        quota = self._coinsure(plans, share=0.3, full_allowances=self.rng.random() < 0.5)
        self._yrt(plans, share=0.8, after=[quota], retention=60_000, limit=400_000)

    def assumed_coinsurance(self, plans):
        self._coinsure(plans, share=0.4, retention=10_000, **ASSUMED)
        if self.rng.random() < 0.5:
            self._coinsure(plans, share=0.5, limit=150_000, **ASSUMED)

    def mostly_yrt(self, plans):
        """Enough of it that the credits can pass the NPR."""
        self._coinsure(plans, share=0.1)
        self._yrt(plans, share=0.5)
        self._yrt(plans, share=0.4, guaranteed=False)

    def retroceded_coinsurance(self, plans):
        self._coinsure(plans, ("coinsurance", "funds_withheld"), share=0.6, may_recapture=False, **ASSUMED)
        quota = self._coinsure(plans, share=0.25)
        self._yrt(plans, self.rng.random() < 0.7, share=0.9, after=[quota], retention=20_000)

    def by_issue_date(self, plans):
        day = self.rng.choice(self._policies(plans)).issue_date
        self._coinsure(plans, share=1.0, issued_to=day, full_allowances=self.rng.random() < 0.5)
        self._yrt(plans, share=0.7, issued_from=day + timedelta(1))

    def assumed_yrt(self, plans):
        guaranteed = self.rng.random() < 0.6
        self._yrt(plans, guaranteed, share=0.7, retention=5_000, may_recapture=False, **ASSUMED)
        if self.rng.random() < 0.6:
            self._yrt(plans, guaranteed, share=0.5, retention=30_000)

    def facultative(self, plans):
        listed = self.rng.choice([self._coinsure, self._yrt])(plans, listed=True)
        for policy in self._policies(plans)[::2]:
            amount = round(policy.face_amount * self.rng.uniform(0.1, 0.6))
            self.cessions.append({"policy_id": policy.policy_id, "treaty": listed, "amount": amount})
        self._yrt(plans, share=0.5, after=[listed])

    def not_qualifying(self, plans):
        first = self.rng.choice([self._coinsure, self._yrt])(plans, share=0.35, qualifies=False)
        self._coinsure(plans, share=0.5, after=[first], retention=20_000)


ARRANGEMENTS = [method for name, method in vars(Drafter).items() if name[0] != "_"]


def setting(value):
    """TOML's dates are unquoted."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {setting(item)}" for key, item in value.items()) + " }"
    return value.isoformat() if hasattr(value, "isoformat") else toml_value(value)


def write_treaties(folder, valuation_date, seed):
    """Add treaties to the company in `folder`."""
    company = Company(folder, valuation_date)
    drafter = Drafter(company, random.Random(f"treaties {seed}"))
    plans = sorted({policy.plan for policy in company.policies})
    # The first treaty spans two plans, and so often two groups. Some companies keep a plan to themselves.
    blocks = [[plans[0], plans[-1]], *([plan] for plan in plans[1 + seed % 2 : -1])]
    for index, block in enumerate(blocks):
        ARRANGEMENTS[(4 * seed + index) % len(ARRANGEMENTS)](drafter, block)

    out, lines = drafter.out, []
    for name, terms in drafter.treaties.items():
        lines += [f"[{name}]", *(f"{key} = {setting(value)}" for key, value in terms.items()), ""]
    out.path("treaties.toml").write_text("\n".join(lines), encoding="utf-8")
    if drafter.cessions:
        out.csv(f"{valuation_date}/cessions.csv", drafter.cessions)
    if drafter.deposits:
        deposits = {name: {"deposit": amount} for name, amount in drafter.deposits.items()}
        out.toml(f"{valuation_date}/balances.toml", company.balances | {"treaties": deposits})
