"""The NPR of universal life, with a secondary guarantee (3.B.5) or under Model #585 (3.B.6)."""

from collections.abc import Sequence

from vm20.reports.audit import fund
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.guarantee import expense_allowance, with_guarantee
from vm20.reports.audit.implicit_guarantee import implicit_guarantee
from vm20.reports.audit.maturity_fund import maturity_fund
from vm20.reports.audit.mortality import mortality
from vm20.reports.audit.policy import (
    crvm_allowance,
    from_file,
    interest_rate,
    place_in_year,
    rates,
    rest_of_year,
)
from vm20.reports.formats import EXACT, FACTOR, WHOLE
from vm20.rules.audit.policy_file import PolicyFile, Scale

_MOST_PERIODS = 3


def without_guarantee(work: Calculation, policy: PolicyFile) -> None:
    """As far as `reserve_without_sg`."""
    record, ulsg = policy.record, policy.record["category"] == "ulsg"
    from_file(work, policy, "account_value", "Account value")
    work.given(
        "option_b",
        "1 if the death benefit adds the fund to the face",
        record["death_benefit_option"] == "B",
        WHOLE,
        policy.inforce_path,
    )
    work.given(
        "premium_years", "Years in which premiums may be paid", record["premium_years"], WHOLE, "plans.toml"
    )
    place_in_year(work, policy, deductions=True)
    work.step(
        "next_month", "Policy month at whose start the balances stand, from 0", "whole_months + 1", WHOLE
    )

    work.heading("The valuation basis")
    interest_rate(work, policy, "interest", for_term=False)
    mortality(work, policy)
    work.step("actual_fund", "Account value, if positive", "max(account_value, 0)", minor=True)
    work.heading("The reserve without the secondary guarantee" if ulsg else "The reserve under Model #585")
    _on_guaranteed_charges(work, policy, ulsg)


def cash_surrender_value(work: Calculation, clause: str) -> None:
    value = "max(actual_fund - face_amount / 1000 * surrender_charge[policy_year], 0)"
    work.step("cash_value_floor", "Cash surrender value", value, source=clause)


def _periods_to_work(work: Calculation, scale: Scale) -> Sequence[int]:
    """Each takes a schedule of its own, so of many only the longest and the one that governs are worked."""
    if len(scale.periods) <= _MOST_PERIODS:
        return scale.periods
    longest, source = scale.periods[0], "3.B.5.c: ulsg_npr_details"
    work.heading(f"The periods of the guarantee: {scale.name.replace('_', ' ')}")
    tried = f"3.B.5.c: from {scale.periods[-1]} to {longest} years"
    work.fact("Periods tried", len(scale.periods), tried, WHOLE)
    if scale.governing is None:
        work.fact("Years in the one that gives the most", "another guarantee gives as much", source)
    else:
        work.fact("Years in the one that gives the most", scale.governing, source, WHOLE)
    return sorted({longest, scale.governing or longest}, reverse=True)


def universal_life_npr(work: Calculation, policy: PolicyFile) -> None:
    without_guarantee(work, policy)
    record, ulsg, reserves = policy.record, policy.record["category"] == "ulsg", ["reserve_without_sg"]
    for scale in policy.scales[1:]:
        for years in _periods_to_work(work, scale):
            with work.apart(tag := f"sg{len(reserves)}", keep=["reserve"]):
                work.heading(
                    f"The reserve with the guarantee: {scale.name.replace('_', ' ')}, "
                    f"to age {record['issue_age'] + years}"
                )
                with_guarantee(work, policy, scale, years, f"Guarantee {len(reserves)}")
            reserves.append(f"reserve_{tag}")
    if policy.implicit:
        implicit_guarantee(work, policy.implicit, with_deficiency=False)
        reserves.append("basic_implicit")

    work.heading("The greatest, and the floors" if len(reserves) > 1 else "Floors")
    clause = "3.B.6" if not ulsg else "3.B.5.a" if len(reserves) > 1 else "3.B.5.b: every guarantee has ended"
    work.step("reserve_before_floors", "Reserve", f"max({', '.join(reserves)})", source=clause)
    work.step(
        "face_at_risk", "Face less the fund", "max(face_amount - (1 - option_b) * actual_fund, 0)", minor=True
    )
    work.step(
        "cost_floor",
        "Cost of insurance to the next processing date",
        "face_at_risk * this_q * paid_for",
        source="3.D.2.a",
    )
    cash_surrender_value(work, "3.D.2.b")
    work.step(
        "whole_npr",
        "NPR: the greatest of the reserve and its floors",
        "max(reserve_before_floors, cost_floor, cash_value_floor)",
        source="3.D.2",
    )
    work.step("whole_deferred", "No premium is deferred", "0", minor=True)
    work.step(
        "at_risk",
        "Net amount at risk",
        "max(face_at_risk, (corridor[policy_year] - 1) * actual_fund)",
        minor=policy.cessions.empty,
    )


def _on_guaranteed_charges(work: Calculation, policy: PolicyFile, ulsg: bool) -> None:
    def clause(part: str) -> str:
        return f"3.B.5.d.{part}" if ulsg else "Model #585"

    last_year = policy.record["coverage_years"]
    fund.charges(work, policy, policy.scales[0], "Guaranteed charges", last_year)
    rates(
        work,
        work.schedules[-1],
        policy.plan_rates,
        surrender_charge="Surrender charge per 1,000",
        corridor="Corridor",
    )
    months = fund.months_of(work, "Guaranteed fund", last_year)
    fixed_premium = getattr(policy.plan, "fixed_premium", False)
    if ulsg:
        fund.level_premium(work, months, "0", "Level premium that keeps the policy in force", clause("i"))
    else:
        maturity_fund(work, policy, months, fixed_premium)
    work.step("last_month", "The month at whose start cover ends", "largest(month)", WHOLE, minor=True)
    work.step(
        "required_fund",
        "f, the fund needed today beside that premium",
        "required[next_month]",
        source=clause("iv"),
    )
    ratio = "1" if fixed_premium else "min(actual_fund / required_fund, 1) if required_fund > 0 else 1"
    work.step("fund_ratio", "r, the account value over that, at most 1", ratio, FACTOR, clause("iv"))
    work.step(
        "opening_fund",
        "The greater of the two, from which benefits are projected",
        "max(actual_fund, required_fund)",
        source=clause("v"),
    )
    _projected_benefits(work, policy, months, ulsg)

    years = work.schedule("Guaranteed values", "year", 1, last_year)
    left = "12 * year - max(next_month, 12 * year - 12)"
    carry, claims = "(1 - q) / (1 + interest)", "q * interest_claim"
    work.fill(
        years,
        Rule("q", "Mortality", "mortality[year]", EXACT),
        Rule("benefit_then", "Mean death benefit, from issue", "total_where(its_year, year, paid_then) / 12"),
        Rule(
            "benefit_now",
            "The same from today",
            f"total_where(its_year, year, paid_now) / ({left}) if {left} > 0 "
            "else face_amount + option_b * actual_fund",
        ),
        Rule(
            "value_then",
            "Value of future benefits, from issue",
            f"{claims} * benefit_then + {carry} * next(value_then)",
            closing="maturity_then",
        ),
        Rule(
            "value_now",
            "The same from today",
            f"{claims} * benefit_now + {carry} * next(value_now)",
            closing="maturity_now",
        ),
        fund.premium_annuity(carry),
        backward=True,
    )
    work.step("benefits_at_issue", "Present value of benefits at issue", "value_then[1]", source=clause("ii"))
    if ulsg:
        work.step(
            "net_premium",
            "Net premium: that, over the annuity at issue",
            "benefits_at_issue / annuity[1]",
            source=clause("ii"),
        )
        expense_allowance(work, years, clause("iii"))
    else:
        crvm_allowance(work, years, "last_month / 12", "benefit_then", "value_then", "annuity")
        work.step(
            "net_premium",
            "Net premium: benefits and allowance, over the annuity",
            "(benefits_at_issue + allowance) / annuity[1]",
            source="CRVM",
        )
    work.step(
        "benefits_ahead",
        "Value of benefits at the next anniversary",
        "value_now[policy_year + 1]",
        source=clause("v"),
    )
    work.step("premiums_ahead", "Value of net premiums then", "net_premium * annuity[policy_year + 1]")
    rest_of_year(work, "interest")
    ahead = f"benefits_ahead - premiums_ahead{' - expense_allowance' if ulsg else ''}"
    work.step(
        "fully_paid",
        "m, all those brought to the valuation date",
        f"on_death * benefit_now[policy_year] + on_survival * ({ahead})",
        source=clause("iv"),
    )
    work.step("reserve_without_sg", "Reserve: r times m", "fund_ratio * fully_paid", source=clause("iv"))


def _projected_benefits(work: Calculation, policy: PolicyFile, months: Schedule, ulsg: bool) -> None:
    """The fund on guaranteed charges and the level premium: "then" from issue, and "now" from today's."""
    premium, level = "- charge + level_premium * kept", "face_amount + option_b * max({}, 0)"
    then = fund.month_end("fund_then", "prev(paid_then)")
    now = (
        "0 if month < next_month else opening_fund if month == next_month else "
        f"{fund.month_end('fund_now', 'prev(paid_now)')}"
    )
    corridor, paid_then = "corridor[its_year] * fund_now", level.format("fund_then")
    if ulsg:
        corridor += " if actual_fund > required_fund else 0"
    else:
        paid_then = f"max({paid_then}, corridor[its_year] * fund_then)"
    work.fill(
        months,
        Rule("start_then", "Fund from issue", then, first="0", closing=then),
        Rule("fund_then", "After premium and charge", f"max(start_then, required) {premium}"),
        Rule("paid_then", "Death benefit", paid_then),
        Rule("start_now", "Fund from today", now, first="0", closing=now),
        Rule(
            "fund_now",
            "After premium and charge",
            f"0 if month < next_month else max(start_now, required) {premium}",
        ),
        Rule(
            "paid_now",
            "Death benefit",
            f"0 if month < next_month else max({level.format('fund_now')}, {corridor})",
        ),
    )
    last_paid = {
        "then": "paid_then[last_month - 1]",
        "now": f"paid_now[last_month - 1] if next_month < last_month else {level.format('opening_fund')}",
    }
    for when, label in (("then", "from issue"), ("now", "from today")):
        least = last_paid[when] if policy.outlives_table else "0"
        work.step(
            f"maturity_{when}",
            f"Paid at maturity, {label}",
            f"max(start_{when}[last_month], {least})",
            minor=True,
        )
