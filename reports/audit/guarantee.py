"""The reserve with one secondary guarantee in effect (3.B.5.c), and the expense allowance of 3.B.5."""

from vm20.contracts.vocabulary import BALANCE_COLUMNS
from vm20.engine.npr.secondary_guarantee import LAPSE_AT_ISSUE
from vm20.reports.audit import fund
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.policy import interest_rate, rest_of_year
from vm20.reports.formats import CENTS, EXACT, FACTOR, RATE, WHOLE
from vm20.rules.audit.policy_file import PolicyFile, Scale


def expense_allowance(work: Calculation, years: Schedule, clause: str) -> None:
    """From `level_premium`, `net_premium` and the column `annuity`, which is 0 once premiums have ended."""
    share = "1 / annuity if year >= 2 and year <= min(policy_year, 5) and annuity > 0 else 0"
    work.fill(years, Rule("renewal_share", "Terms of C", share, FACTOR, clause))
    work.step(
        "premium_ratio",
        "Valuation net premium ratio",
        "net_premium / level_premium if level_premium > 0 else 0",
        FACTOR,
        clause,
    )
    expenses = (
        "(level_premium + 2.5 * face_amount / 1000) / annuity[1] + 0.1 * level_premium * total(renewal_share)"
    )
    work.step(
        "expense_allowance",
        "E, the expense allowance at the next anniversary",
        f"premium_ratio * annuity[policy_year + 1] * ({expenses})",
        source=clause,
    )


def with_guarantee(work: Calculation, policy: PolicyFile, scale: Scale, last_year: int, title: str) -> None:
    interest_rate(work, policy, "rate", for_term=True)
    rest_of_year(work, "rate")
    fund.charges(work, policy, scale, f"{title} charges", last_year)
    months = fund.months_of(work, f"{title} fund", last_year)
    fund.level_premium(work, months, "0", "Level premium that keeps the guarantee up", "3.B.5.c.i.1")

    years = work.schedule(f"{title} values", "year", 1, last_year)
    work.given("issue_lapse", "Lapse rate at issue", LAPSE_AT_ISSUE, RATE, "3.C.3.c", minor=True)
    carry = "(1 - q) * (1 - issue_lapse) / (1 + rate)"
    work.fill(
        years,
        Rule("q", "Mortality", "mortality[year]", EXACT),
        Rule(
            "single_at_issue",
            "Net single premium, on the lapses at issue",
            f"q * rate_claim + {carry} * next(single_at_issue)",
            FACTOR,
            closing="0",
        ),
        fund.premium_annuity(carry),
        backward=True,
    )
    work.step(
        "net_premium", "Net premium", "face_amount * single_at_issue[1] / annuity[1]", source="3.B.5.c.i.2"
    )
    expense_allowance(work, years, "3.B.5.c.i.3")
    _balances(work, policy, scale, months, years)

    unfunded = (
        "min(max((fully_funded - actual) / (fully_funded - level), 0), 1) if "
        "fully_funded > level else 0 if actual >= fully_funded else 1"
    )
    work.step("unfunded", "(FFSG - ASG) / (FFSG - LSG), from 0 to 1", unfunded, FACTOR, "3.C.3.c")
    work.step(
        "lapse", "Lapse rate", "unfunded * 0.01 + (1 - unfunded) * 0.005 * fund_ratio", EXACT, "3.C.3.c"
    )
    single = "q * rate_claim + (1 - q) * (1 - lapse) / (1 + rate) * next(single_now)"
    work.fill(
        years,
        Rule("single_now", "Net single premium, on today's lapses", single, FACTOR, closing="0"),
        backward=True,
    )
    today = (
        "(face_amount + option_b * actual_fund) * (on_death + on_survival * "
        "(1 - lapse) * single_now[policy_year + 1])"
    )
    work.step("single_premium", "NSP, the net single premium today", today, source="3.B.5.c.ii.3")
    work.step(
        "allowance_today",
        "E, brought to the valuation date",
        "expense_allowance * on_survival * (1 - issue_lapse)",
        source="3.B.5.c.ii.4",
    )
    work.step(
        "funded",
        "ASG over FFSG, at most 1",
        "min(max(actual / fully_funded, 0), 1) if fully_funded > 0 else 1",
        FACTOR,
        "3.B.5.c.ii.2",
    )
    work.step(
        "reserve",
        "Reserve: that share of the NSP, less E",
        "funded * single_premium - allowance_today",
        source="3.B.5.c.ii.4",
    )


def _rolled(name: str, label: str, premium: str) -> tuple[Rule, Rule]:
    """A balance from nothing at issue."""
    start = fund.month_end(f"{name}_paid", f"(face_amount + option_b * max(prev({name}_paid), 0))")
    return (
        Rule(name, label, start, first="0", closing=start),
        Rule(
            f"{name}_paid",
            "After premium and charge",
            f"{name} - charge{f' + {premium} * kept' if premium else ''}",
        ),
    )


def _balances(work: Calculation, policy: PolicyFile, scale: Scale, months: Schedule, years: Schedule) -> None:
    """`actual`, `level` and `fully_funded`."""
    work.given(
        "actual",
        "ASG, the actual secondary guarantee",
        policy.record[scale.name],
        CENTS,
        f"3.B.1.c: {policy.inforce_path}, {scale.name}",
    )
    work.fill(
        months,
        fund.required_fund("paid_up", "Balance needed with no more premiums", "", "0", "3.B.1.b"),
        backward=True,
    )
    work.fill(months, *_rolled("level_balance", "Balance on the level premium", "level_premium"))
    past = ""
    if scale.name in BALANCE_COLUMNS["cumulative_premium"]:
        work.fill(months, *_rolled("arrears", "Balance with no premium", ""))
        work.step("required_so_far", "Premiums required so far, with interest", "0 - arrears[next_month]")
        past = " + required_so_far"
    work.step(
        "level", "LSG, the level secondary guarantee", f"level_balance[next_month]{past}", source="3.B.1.d"
    )
    fully_funded = f"paid_up[next_month]{past}"
    if scale.charges.rates["premium_limit"].notna().any():
        work.step("at_once", "The balance that would fund it at once", fully_funded)
        _permitted_premiums(work, months, years, f"actual{past.replace('+', '-')}")
        fully_funded = "actual + permitted if actual < at_once else at_once"
    work.step("fully_funded", "FFSG, the fully funded secondary guarantee", fully_funded, source="3.B.1.b")


def _permitted_premiums(work: Calculation, months: Schedule, years: Schedule, balance: str) -> None:
    """Each year's limit is paid until less will do. What no premium can make up counts in full."""
    later = (
        "1 if year <= policy_year else on_survival if year == policy_year + 1 "
        "else prev(to_today) * (1 - prev(q)) / (1 + rate)"
    )
    work.fill(
        years,
        Rule("to_today", "Value today of 1 at the year's start", later, FACTOR, first="1", closing=later),
    )
    work.step(
        "last_chance",
        "The month from which no premium counts",
        "max(next_month, min(largest(month), 12 * premium_years))",
        WHOLE,
        minor=True,
    )
    start = fund.month_end("topped_up", "(face_amount + option_b * max(prev(topped_up), 0))")
    start = f"0 if month < next_month else {balance} if month == next_month else {start}"
    still_short = (
        "1 if month == next_month else prev(short) * (0 if prev(is_due) == 1 "
        "and prev(needed) <= prev(payment) else 1)"
    )
    due = "1 if short == 1 and month < last_chance and (month == next_month or month % 12 == 0) else 0"
    discount = "(1 if month == next_month else to_today[its_year])"
    remainder = f"short * {discount} * (paid_up - limited) if month == last_chance else 0"
    work.fill(
        months,
        Rule("limited", "Balance on permitted premiums", start, first="0", closing=start),
        Rule("short", "1 while it is not funded", still_short, WHOLE, first="0", closing=still_short),
        Rule("is_due", "1 if a premium can be paid", due, WHOLE),
        Rule("needed", "Premium that would fund it", "(paid_up - limited) / kept_in[its_year] * is_due"),
        Rule(
            "payment",
            "Premium that is permitted",
            "min(needed, premium_limit[its_year] * face_amount / 1000)",
        ),
        Rule(
            "topped_up",
            "After premium and charge",
            "limited + payment * kept_in[its_year] - charge if month >= next_month else 0",
        ),
        Rule("payment_value", "Its value today", f"{discount} * payment + ({remainder})", closing=remainder),
    )
    work.step(
        "permitted",
        "Value of the permitted premiums that fund it soonest",
        "total(payment_value)",
        source="3.B.1.b",
    )
