"""One policy's monthly projection, and what it adds to the DR (4.A, 7.B.1)."""

from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.formats import CENTS, FACTOR, RATE
from vm20.rules.audit.policy_file import PolicyProjection

_FLOWS = {
    "policies": "Chance that it is in force",
    "premiums": "Premiums",
    "death_benefits": "Death benefits",
    "surrender_benefits": "Surrenders and endowments",
    "dividends": "Dividends",
    "expenses": "Expenses",
    "loan_cash_flow": "Loans, inflow",
    "separate_account_transfers": "From the separate account",
    "hedge_cash_flow": "Hedges, inflow",
    "revenue_sharing": "Revenue sharing",
    "reinsurance_settlements": "Received on recapture",
}
_OUTFLOWS = ("death_benefits", "surrender_benefits", "dividends", "expenses")
_BALANCES = {
    "account_value": "Account value, if in force",
    "guarantee": "Best guarantee's balance, not below 0",
    "paid_up_additions": "Paid-up additions",
}
_ASSUMPTIONS = {
    "q": "Prudent mortality of its first life, before ratings and improvement",
    "prudent_lapse": "Prudent lapse rate, before dynamic and post-level behavior",
    "shock_rate": "Lapse rate if a level period ends",
    "conversion_rate": "Conversion rate",
    "prudent_no_cash_value_lapse": "Lapse rate with no cash value",
    "prudent_persistency": "Share of a planned premium paid",
    "withdrawal_rate": "Withdrawal rate",
    "new_loan_rate": "Borrowing rate of the cash value",
    "loan_repayment_rate": "Loan repayment rate",
    "prudent_per_policy": "Expense a year, before inflation",
    "prudent_per_death": "Expense of a claim, before inflation",
    "prudent_share_of_premium": "Expense as a share of premium",
    "commissions": "Commission rate",
    "current_premium_rate": "Current premium per 1,000",
    "rider_claims": "Claims of its riders",
    "rider_premiums": "Premiums of its riders",
    "dividend": "Dividend scale, per 1,000",
    "premium_load": "Current premium load",
    "monthly_fee": "Current monthly fee",
    "monthly_per_1000": "Current monthly charge per 1,000",
    "coi_rate": "Current cost of insurance of its first life, per 1,000",
}


def _rider_costs(work: Calculation, years: Schedule, shown: list[str], policy_year: int) -> None:
    """2.D: the riders' claims, less their premiums after the base plan's commission and expense."""
    claims, premiums, share, commission = (
        f"assumed_{name}" if name in shown else "0"
        for name in ("rider_claims", "rider_premiums", "prudent_share_of_premium", "commissions")
    )
    cost = f"{claims} - {premiums} * (1 - {share} - {commission})"
    work.fill(years, Rule("rider_cost", "Net cost of its riders", cost, source="2.D"))
    source = "2.D: claims less premiums after expenses; it is among the expenses"
    work.step(
        "this_rider_cost", "Net cost of its riders this year", f"rider_cost[{policy_year}]", source=source
    )


def add_projection(work: Calculation, projection: PolicyProjection) -> None:
    table, source = projection.months, "projected"
    work.heading("Its projection on scenario 12, with margins and net of projected treaties")
    for label, text in projection.notes.items():
        work.fact(label, "", text)
    assumed, sources = projection.assumptions
    years = work.schedule("Assumptions", "year", 1, len(assumed))
    shown = [name for name in _ASSUMPTIONS if name in assumed and assumed[name].any()]
    for name in shown:
        work.rates(years, f"assumed_{name}", _ASSUMPTIONS[name], assumed[name], sources[name])
    if "rider_claims" in assumed:
        _rider_costs(work, years, shown, projection.policy_year)
    months = work.schedule("Projection", "month", 1, len(table))
    flows = [name for name in _FLOWS if table[name].any() or name in ("policies", "premiums")]
    for name, label in {**{name: _FLOWS[name] for name in flows}, **_BALANCES}.items():
        if name in table:
            work.rates(months, name, label, table[name], source, FACTOR if name == "policies" else CENTS)
    net = " ".join(f"{'-' if name in _OUTFLOWS else '+'} {name}" for name in flows[1:]).removeprefix("+ ")
    work.fill(months, Rule("net_cash_flow", "Net inflow", net, source="7.B.1"))
    if "discount_factor" not in table:
        return
    work.rates(
        months, "net_at_end", "Of that, at the month's end", table["net_at_end"], "with half of claims", CENTS
    )
    work.rates(months, "naer", "Net asset earned rate", table["naer"], "7.H.2: naer_paths", RATE)
    value = "(net_at_end - net_cash_flow) * discount * (1 + naer) ** (1 / 12) - net_at_end * discount"
    work.fill(
        months,
        Rule(
            "discount",
            "Discount to the month's end",
            "prev(discount) / (1 + naer) ** (1 / 12)",
            FACTOR,
            "7.H.3",
            "1 / (1 + naer) ** (1 / 12)",
        ),
        Rule("outflow_value", "Value of the net outflow", value, source="4.A"),
    )
    work.step("outflows", "Present value of its net outflows", "total(outflow_value)", source="4.A.3, 4.A.4")
    work.given(
        "outside_assets",
        "Its loan and separate account today",
        projection.outside_assets,
        CENTS,
        "4.A.2",
        minor=not projection.outside_assets,
    )
    work.step(
        "part_of_dr", "What it adds to its group's DR by Method A", "outflows + outside_assets", source="4.A"
    )
