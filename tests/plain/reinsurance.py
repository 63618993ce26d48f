"""Reinsurance (Section 8, docs/methods/reinsurance.md): shares, NPR credits, deposits and net cash flows.

A policy's net flows are its gross ones, from the projections without reinsurance, plus each treaty's own.
"""

from collections import Counter, defaultdict, namedtuple
from datetime import date
from functools import cache

from . import liabilities, npr
from .contract import contract_of
from .dates import anniversary
from .fund import corridor
from .liabilities import pay
from .npr_terminal import rated_cso
from .permanent.projection import COLUMNS as GROSS_COLUMNS
from .permanent.projection import receive
from .permanent.universal_life import UniversalLife
from .permanent.whole_life import WholeLife
from .segmentation import segments_and_mortality

COLUMNS = (*GROSS_COLUMNS, "reinsurance_settlements", "commissions", "conversion_costs", "benefits_at_end")
BENEFITS = ("death_benefits", "surrender_benefits", "dividends")
WITH_DEPOSIT = ("modified_coinsurance", "funds_withheld")

Cession = namedtuple("Cession", "treaty amount share recapture_year")


class Treaty:
    def __init__(self, name, terms):
        self.name, self.terms, self.kind = name, terms, terms["kind"]
        self.ceded = terms.get("direction", "ceded") == "ceded"
        self.sign = -1 if self.ceded else 1
        self.is_yrt = self.kind == "yrt"
        self.modeled = not self.is_yrt or terms["guaranteed"]
        self.qualifies = terms.get("qualifies", True)
        self.monthly = terms.get("premium_mode") == "monthly"
        self.default_margin = terms.get("default_margin", 0)

    def covers(self, policy):
        first, last = self.terms.get("issued_from", date.min), self.terms.get("issued_to", date.max)
        return policy.plan in self.terms["plans"] and first <= policy.issue_date <= last


@cache
def treaties_of(company):
    return [Treaty(name, terms) for name, terms in company.toml("treaties.toml").items()]


def recapture_year(treaty, contract):
    """The policy year at whose end the treaty is recaptured, or None if the cover ends first."""
    terms = treaty.terms.get("recapture")
    if terms is None:
        return None
    for year in range(contract.current_year, contract.years):
        day = anniversary(contract.policy.issue_date, year)
        if day >= terms.get("date", date.min) and year >= terms.get("after_years", 0):
            return year
    return None


@cache
def cessions_of(company, policy):
    """Assumed treaties come first, because their amounts are what can be retroceded."""
    listed = {(row["policy_id"], row["treaty"]): float(row["amount"]) for row in company.rows("cessions.csv")}
    cessions, amounts = [], {}
    for treaty in sorted(treaties_of(company), key=lambda treaty: treaty.ceded):
        terms, amount = treaty.terms, 0.0
        if terms.get("listed"):
            amount = listed.get((policy.policy_id, treaty.name), 0.0)
        elif treaty.covers(policy):
            assumed = sum(each.amount for each in cessions if not each.treaty.ceded)
            face = assumed if treaty.ceded and assumed else policy.face_amount
            above = face - sum(amounts[name] for name in terms.get("after", [])) - terms.get("retention", 0)
            amount = min(max(terms["share"] * above, 0.0), terms.get("limit", face))
        amounts[treaty.name] = amount
        if amount:
            year = recapture_year(treaty, contract_of(company, policy))
            cessions.append(Cession(treaty, amount, amount / policy.face_amount, year))
    return cessions


def is_assumed(company, policy):
    return any(not cession.treaty.ceded for cession in cessions_of(company, policy))


@cache
def whole_policy(company, policy):
    """The NPR's figures before any reinsurance, with half a year's cost of insurance (3.B.8)."""
    contract, multiple = contract_of(company, policy), npr.multiple_held(company, policy)
    year = contract.current_year
    if contract.is_universal_life:
        fund = max(policy.account_value, 0.0)
        benefit = policy.face_amount + (fund if policy.death_benefit_option == "B" else 0.0)
        at_risk = max(benefit, corridor(company, contract, year) * fund) - fund
    else:
        elapsed = contract.elapsed if company.settings.get("npr_method") == "exact" else 0.5
        cash_value = contract.cash_value_during(year, elapsed, policy.paid_up_additions)
        at_risk = contract.death_benefit[year] + policy.paid_up_additions - cash_value
    if contract.is_term or contract.is_universal_life:
        rates = rated_cso(company, contract)
    else:
        _, rates = segments_and_mortality(company, contract)
    q, at_risk = min(1.0, multiple * rates[year]), max(at_risk, 0.0)
    return npr.policy_reserve(company, policy, multiple) | {"q": q, "net_amount_at_risk": at_risk}


def npr_credits(company, policy):
    """By treaty name (8.B, 3.B.8)."""
    whole, rows = whole_policy(company, policy), {}
    held, own_share = (0.0, 0.0) if is_assumed(company, policy) else (whole["npr"], 1.0)
    for treaty, _, share, _ in cessions_of(company, policy):
        coinsured = 0.0 if treaty.is_yrt else share * whole["npr"]
        cost = share * whole["q"] * whole["net_amount_at_risk"] / 2 if treaty.is_yrt else 0.0
        moved = 0.0 if treaty.kind == "modified_coinsurance" else coinsured + cost
        row = {"coinsured_npr": coinsured, "yrt_cost": cost, "reinsurance_credit": 0.0, "assumed_npr": 0.0}
        rows[treaty.name] = row
        if not treaty.ceded:
            row["assumed_npr"] = moved
            held, own_share = held + moved, own_share + share
        elif treaty.qualifies:  # "only for the percentage of the risk that was reinsured"
            row["reinsurance_credit"] = min(moved / 12 if treaty.monthly else moved, held * share / own_share)
    return rows


def net_premium_reserve(company, policy):
    whole, rows = whole_policy(company, policy), npr_credits(company, policy).values()
    coinsured = [c for c in cessions_of(company, policy) if not c.treaty.is_yrt and c.treaty.qualifies]
    assumed = is_assumed(company, policy)
    before = sum(each.share for each in coinsured if not each.treaty.ceded) if assumed else 1.0
    after = before - sum(each.share for each in coinsured if each.treaty.ceded)
    return {
        "npr": sum(row["assumed_npr"] for row in rows) if assumed else whole["npr"],
        "q": whole["q"],
        "net_amount_at_risk": whole["net_amount_at_risk"],
        "reinsurance_credit": sum(row["reinsurance_credit"] for row in rows),
        "deferred_premium_asset": after * whole["deferred_premium_asset"],
        "pre_reinsurance_deferred_premium_asset": before * whole["deferred_premium_asset"],
    }


def adjustment(treaty, row):
    """What the DR and SR gain for the parts of a treaty that are not projected (8.C.14, 8.C.18)."""
    if not treaty.qualifies:
        return 0.0
    if not treaty.modeled:
        return row["assumed_npr"] - row["reinsurance_credit"]
    # The cedent owes the deposit. That debt belongs in the reserve under modco, and outside it otherwise.
    belongs = row["deposit"] if treaty.kind == "modified_coinsurance" else 0.0
    projected = row["deposit"] if "deposit_interest" in treaty.terms else 0.0
    return -treaty.sign * (belongs - projected)


@cache
def treaty_balances(company):
    """By treaty name and group."""
    rows = defaultdict(Counter)
    for policy in company.policies:
        credits = npr_credits(company, policy)
        for treaty, amount, _, _ in cessions_of(company, policy):
            rows[treaty.name, policy.group].update(credits[treaty.name], policies=1, amount=amount)
    for treaty in treaties_of(company):
        own = [row for (name, _), row in rows.items() if name == treaty.name]
        total = sum(row["coinsured_npr"] for row in own)
        reported = company.balances.get("treaties", {}).get(treaty.name, {}).get("deposit", total)
        for row in own:
            has_deposit = treaty.kind in WITH_DEPOSIT and total
            row["deposit"] = reported * row["coinsured_npr"] / total if has_deposit else 0.0
            row["adjustment"] = adjustment(treaty, row)
            row["default_provision"] = (
                0.0 if treaty.modeled else treaty.default_margin * abs(row["adjustment"])
            )
    return {key: dict(row) for key, row in rows.items()}


class Itemised:
    """Notes in a month's flows what a treaty needs to know, and changes none of them."""

    loan = 0.0

    def collect(self, flows, year, premium):
        super().collect(flows, year, premium)
        flows.setdefault("payments", []).append((year, premium))
        on_premium = premium * self.expense("share_of_premium", year) * self.expense_load
        flows["commissions"] = flows.get("commissions", 0.0) + premium * self.expense("commissions", year)
        flows["on_premium"] = flows.get("on_premium", 0.0) + on_premium

    def note_anniversary(self, flows, cash_value, separate_account=0.0):
        flows["anniversary"] = {
            "paid": dict(flows),
            "policies": self.in_force,
            "value": self.in_force * max(cash_value, self.loan),
            "loans": self.in_force * self.loan,
            "separate_account": separate_account,
        }

    def close_year(self, flows, year, lapse_at_test_point):
        super().close_year(flows, year, lapse_at_test_point=False)
        if year < self.contract.years:
            self.note_anniversary(flows, self.cash_value(12 * year))
            if lapse_at_test_point and year == self.test_year:
                self.leave(flows, 1.0, self.contract.value_after_endowment(year))

    def lapse_and_pay(self, flows, months):
        self.not_at_risk = self.cash_value(months)
        before = flows["expenses"] - flows.get("commissions", 0.0) - flows.get("on_premium", 0.0)
        super().lapse_and_pay(flows, months)
        after = flows["expenses"] - flows.get("commissions", 0.0) - flows.get("on_premium", 0.0)
        flows["conversion_costs"] = after - before

    def expenses_and_deaths(self, flows, year, projection_year, death_benefit):
        flows["policies"], at_end, expenses = self.in_force, flows["end_of_month"], flows["expenses"]
        deaths = super().expenses_and_deaths(flows, year, projection_year, death_benefit)
        flows["deaths"], flows["at_risk"] = deaths, max(death_benefit - self.not_at_risk, 0.0)
        flows["benefits_at_end"] = deaths * death_benefit / 2
        flows["per_death"] = 2 * (at_end - flows["end_of_month"] - flows["benefits_at_end"])
        flows["per_policy"] = flows["expenses"] - expenses - flows["per_death"]
        return deaths


class ItemisedTerm(Itemised, liabilities.Projection):
    pass


class ItemisedWholeLife(Itemised, WholeLife):
    pass


class ItemisedUniversalLife(Itemised, UniversalLife):
    @property
    def not_at_risk(self):
        return max(self.fund, 0.0)

    def project_month(self, flows, month, months, projection_year):
        if months % 12 == 0 and months // 12 < self.contract.years:
            cash_value = self.net_cash_value(months // 12 + 1) + self.loan
            self.note_anniversary(flows, cash_value, self.separate.balance)
        super().project_month(flows, month, months, projection_year)


def add(flows, other, times=1.0):
    for column in COLUMNS:
        if other.get(column):
            flows[column] += times * other[column]


def no_flows():
    return defaultdict(float)


def all_but_running_costs(gross):
    """Everything that passes between the policyholder and whoever has the risk."""
    flows = no_flows()
    add(flows, gross)
    pay(flows, "expenses", -gross["commissions"] - gross["on_premium"] - gross["per_policy"])
    pay(flows, "expenses", -gross["per_death"], at_start=0.5)
    flows["commissions"] = 0.0
    return flows


class Reinsurer:
    """One cession, from the side of the party that assumes it."""

    def __init__(self, projection, cession):
        self.projection, self.cession = projection, cession
        self.treaty, self.share = cession.treaty, cession.share
        margin = self.treaty.default_margin if projection.prudent else 0.0
        self.pays, self.collects = (1 - margin, 1.0) if self.treaty.ceded else (1.0, 1 - margin)

    def rate(self, key, year, default=0):
        return self.projection.company.rate(self.treaty.terms.get(key, default), self.projection.policy, year)

    def allow(self, flows, amount, at_start=1.0):
        pay(flows, "expenses", self.pays * amount, at_start)

    def allow_on_premium(self, flows, amount):
        self.allow(flows, amount)
        flows["commissions"] += self.pays * amount

    def coinsure(self, flows, gross):
        share = self.share
        add(flows, all_but_running_costs(gross), share)
        receive(flows, "premiums", (self.collects - 1) * share * gross["premiums"], "start_of_month")
        unpaid = (1 - self.pays) * share
        for column in BENEFITS:
            pay(flows, column, -unpaid * gross[column])
        pay(flows, "expenses", -unpaid * gross["conversion_costs"])
        flows["conversion_costs"] -= unpaid * gross["conversion_costs"]
        flows["start_of_month"] -= unpaid * gross["benefits_at_end"]
        flows["end_of_month"] += unpaid * gross["benefits_at_end"]
        flows["benefits_at_end"] -= unpaid * gross["benefits_at_end"]
        if self.treaty.terms.get("full_allowances"):
            self.allow_on_premium(flows, share * gross["commissions"])
            self.allow(flows, share * (gross["on_premium"] + gross["per_policy"]))
            self.allow(flows, share * gross["per_death"], at_start=0.5)
        for year, premium in gross.get("payments", []):
            self.allow_on_premium(flows, share * premium * self.rate("allowances", year))

    def insure_amount_at_risk(self, flows, gross, months):
        contract, year = self.projection.contract, months // 12 + 1
        at_risk = self.share * gross["at_risk"]
        pay(flows, "death_benefits", self.pays * gross["deaths"] * at_risk, at_start=0.5)
        flows["benefits_at_end"] += self.pays * gross["deaths"] * at_risk / 2
        anniversary_to_come = months % 12 == 0 and year > contract.current_year
        if self.treaty.monthly or anniversary_to_come:
            rate = self.rate("premium_rates", year) * self.rate("rate_multiples", year, default=1)
            premium = at_risk * (rate * contract.rating_multiple + contract.flat_extra(year)) / 1000
            premium *= gross["policies"] / (12 if self.treaty.monthly else 1)
            net_share = self.collects - self.pays * self.rate("allowances", year)
            receive(flows, "premiums", net_share * premium, "start_of_month")

    def recapture(self, flows, gross, year):
        then, projection = gross["anniversary"], self.projection
        fee = projection.company.rate(self.treaty.terms["recapture"].get("fee", 0), projection.policy, year)
        settlement = then["policies"] * fee * self.collects * projection.policy.face_amount / 1000
        if not self.treaty.is_yrt:
            self.coinsure(flows, defaultdict(float, then["paid"]))
            settlement -= self.pays * then["value"]
            receive(flows, "loan_cash_flow", self.share * then["loans"], "start_of_month")
            receive(
                flows, "separate_account_transfers", self.share * then["separate_account"], "start_of_month"
            )
        receive(flows, "reinsurance_settlements", self.share * settlement, "start_of_month")

    def month(self, gross, months):
        flows, last_year = no_flows(), self.cession.recapture_year
        if last_year and months >= 12 * last_year:
            if months == 12 * last_year and "anniversary" in gross:
                self.recapture(flows, gross, last_year)
            return flows
        if not self.treaty.is_yrt:
            self.coinsure(flows, gross)
        if gross["policies"]:
            if self.treaty.is_yrt:
                self.insure_amount_at_risk(flows, gross, months)
            yearly = self.rate("allowance_per_policy", months // 12 + 1)
            self.allow(flows, gross["policies"] * self.share * yearly / 12)
        return flows


def own_costs_of_assumed(gross, cessions, months):
    flows = no_flows()
    running = [c for c in cessions if not c.treaty.ceded and months < 12 * (c.recapture_year or 200)]
    if running:
        coinsured = sum(cession.share for cession in running if not cession.treaty.is_yrt)
        pay(flows, "expenses", gross["per_policy"] + coinsured * gross["on_premium"])
        pay(flows, "expenses", gross["per_death"], at_start=0.5)
    return flows


def gross_flows(company, policy, prudent, economy, lapses_entirely):
    contract = contract_of(company, policy)
    if contract.is_term:
        projection = ItemisedTerm(company, policy, prudent)
        by_month = projection.run(lapses_entirely)
        projection.collect_overdue(by_month[0])
        if "anniversary" in by_month[0]:
            # Overdue premiums were due before any recapture.
            projection.collect_overdue(by_month[0]["anniversary"]["paid"])
    else:
        kind = ItemisedUniversalLife if contract.is_universal_life else ItemisedWholeLife
        projection = kind(company, policy, prudent, economy)
        by_month = projection.run()
    return projection, [defaultdict(float, flows) for flows in by_month]


def policy_cash_flows(company, policy, prudent=True, economy=None, lapses_entirely=False, gross_of_yrt=False):
    """`gross_of_yrt` ignores the YRT that is ceded, and keeps every other treaty (6.A.2.c.i.b)."""
    projection, by_month = gross_flows(company, policy, prudent, economy, lapses_entirely)
    cessions = [c for c in cessions_of(company, policy) if c.treaty.modeled and c.treaty.qualifies]
    if gross_of_yrt:
        cessions = [c for c in cessions if not (c.treaty.is_yrt and c.treaty.ceded)]
    reinsurers = [Reinsurer(projection, cession) for cession in cessions]
    assumed, net = is_assumed(company, policy), []
    for months, gross in enumerate(by_month, start=projection.months_at_start):
        flows = no_flows()
        add(flows, own_costs_of_assumed(gross, cessions, months) if assumed else gross)
        for reinsurer in reinsurers:
            add(flows, reinsurer.month(gross, months), reinsurer.treaty.sign)
        net.append(flows)
    return net


def deposit_flows(treaty, deposit):
    """Interest and release on a deposit that bears a fixed rate."""
    year_ends = [deposit * share for share in (1.0, *treaty.terms["deposit_run_off"], 0.0)]
    monthly_rate = (1 + treaty.terms["deposit_interest"]) ** (1 / 12) - 1
    by_month = []
    for month in range(12 * (len(year_ends) - 1)):
        release = (year_ends[month // 12] - year_ends[month // 12 + 1]) / 12
        opening = year_ends[month // 12] - month % 12 * release
        flows = no_flows()
        receive(
            flows,
            "reinsurance_settlements",
            treaty.sign * (opening * monthly_rate + release),
            "end_of_month",
        )
        by_month.append(flows)
    return by_month


def group_cash_flows(company, group, prudent=True, economy=None, lapsed=frozenset()):
    parts = [
        policy_cash_flows(company, policy, prudent, economy, policy.policy_id in lapsed)
        for policy in company.policies_in(group)
    ]
    for treaty in treaties_of(company):
        row = treaty_balances(company).get((treaty.name, group))
        if row and treaty.qualifies and "deposit_interest" in treaty.terms:
            parts.append(deposit_flows(treaty, row["deposit"]))
    totals = [no_flows() for _ in range(max(map(len, parts)))]
    for by_month in parts:
        for total, flows in zip(totals, by_month, strict=False):
            add(total, flows)
    return [{column: total[column] for column in COLUMNS} for total in totals]
