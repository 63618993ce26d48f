"""A universal life fund, real or shadow, month by month; and the level premium that keeps it in force."""

from collections.abc import Callable
from functools import partial

from vm20.contracts.vocabulary import BALANCE_COLUMNS
from vm20.reports.audit.calculation import Calculation, Rule, Schedule
from vm20.reports.audit.mortality import two_lives
from vm20.reports.audit.policy import rates
from vm20.reports.formats import EXACT, FACTOR, WHOLE
from vm20.rules.audit.policy_file import PolicyFile, Scale

_MOST_CORRECTIONS = 12


def charges(work: Calculation, policy: PolicyFile, scale: Scale, title: str, last_year: int) -> None:
    """The columns `kept_in`, `charge_in`, `coi_in` and `growth_in`, by policy year."""
    years, cumulative = (
        work.schedule(title, "year", 1, last_year),
        scale.name in BALANCE_COLUMNS["cumulative_premium"],
    )
    rates(
        work,
        years,
        scale.charges,
        premium_load="Premium load",
        monthly_fee="Monthly fee",
        monthly_per_1000=f"Monthly {'premium required' if cumulative else 'charge'} per 1,000",
        coi_rate="Monthly cost of insurance per 1,000",
        credited="Interest",
    )
    coi = "coi_rate * rating_multiple"
    if policy.is_joint and not cumulative:
        rates(work, years, scale.charges, second_coi="The second life's cost")
        two_lives(
            work,
            policy,
            years,
            "joint_cost",
            *(f"1 - (1 - min({each} / 1000, 1)) ** 12" for each in (coi, "second_coi * second_multiple")),
        )
        coi = "1000 * (1 - (1 - joint_cost) ** (1 / 12))"
    per_1000 = "monthly_per_1000 * rating_multiple" if cumulative else "monthly_per_1000"
    work.fill(
        years,
        Rule("kept_in", "Share of premium kept", "1 - premium_load", FACTOR),
        Rule("charge_in", "Monthly charge", f"monthly_fee + {per_1000} * face_amount / 1000"),
        Rule(
            "coi_in",
            "Monthly cost of 1 at risk",
            "0" if cumulative else f"min(({coi} + extra[year] / 12) / 1000, 1)",
            EXACT,
        ),
        Rule("growth_in", "A month's growth", "(1 + credited) ** (1 / 12)", EXACT),
    )
    if scale.charges.rates["premium_limit"].notna().any():
        rates(work, years, scale.charges, premium_limit="Most premium that counts, per 1,000")


def months_of(work: Calculation, title: str, years: int) -> Schedule:
    months = work.schedule(title, "month", 0, 12 * years - 1)
    at_risk = "coi / (1 + coi * (1 - option_b / growth))"
    work.fill(
        months,
        Rule("its_year", "Policy year", "month // 12 + 1", WHOLE, closing="month // 12 + 1"),
        Rule(
            "kept",
            "Kept of a premium due now",
            "kept_in[its_year] if month % 12 == 0 and its_year <= premium_years else 0",
            FACTOR,
        ),
        Rule("charge", "Charge", "charge_in[its_year]"),
        Rule("coi", "Cost of 1 at risk", "coi_in[its_year]", EXACT),
        Rule("growth", "Growth", "growth_in[its_year]", EXACT),
        Rule(
            "shrink",
            "Needed now for 1 next month",
            f"(1 - {at_risk} * (1 - option_b / growth)) / growth",
            EXACT,
            "while anything is at risk",
        ),
        Rule("face_cost", "Needed now for the face", f"face_amount / growth * {at_risk}", source="the same"),
    )
    return months


def required_fund(name: str, label: str, premium: str, at_end: str, source: str = "") -> Rule:
    """The least fund at a month's start that stays in force. The first term is for nothing at risk."""
    later = f"max(next({name}), 0)"
    paid = f" - {premium} * kept" if premium else ""
    return Rule(
        name,
        label,
        f"max({later} / growth, {later} * shrink + face_cost) + charge{paid}",
        source=source,
        closing=at_end,
    )


def premiums_so_far(work: Calculation, months: Schedule, at_end: str) -> None:
    """The column `enough`: while something is at risk, the premium is the ratio of costs to premiums of 1."""
    costs = "weight * (face_cost + charge)"
    work.fill(
        months,
        Rule(
            "weight",
            "Needed at issue for 1 now",
            "prev(weight) * prev(shrink)",
            EXACT,
            first="1",
            closing="prev(weight) * prev(shrink)",
        ),
        Rule(
            "costs",
            "Costs so far, at issue",
            f"prev(costs) + {costs}",
            first=costs,
            closing=f"prev(costs) + weight * {at_end}",
        ),
        Rule(
            "funding",
            "Premiums of 1 so far, at issue",
            "prev(funding) + weight * kept",
            FACTOR,
            first="kept",
            closing="prev(funding)",
        ),
        Rule("enough", "Premium that lasts this far", "costs / funding", closing="costs / funding"),
    )


def corrected(
    work: Calculation,
    months: Schedule,
    needed: Callable[[str, str, str], Rule],
    slope: str,
    label: str,
    clause: str,
) -> None:
    """`level_premium` by Newton's steps from a `trial_premium` below it, and the column `required`.

    `needed` gives the rule for the fund, from its name, its label and the premium.
    """
    for left in reversed(range(_MOST_CORRECTIONS)):
        work.fill(
            months,
            needed("trial_fund", "Fund needed on the trial premium", "trial_premium"),
            Rule("slope", "Its fall for 1 more of premium", slope, FACTOR, closing="0"),
            backward=True,
        )
        better = "trial_premium + max(trial_fund[0], 0) / slope[0]"
        if not left or work["trial_fund"][0] <= 1e-9 * work["trial_premium"]:
            break
        work.step("trial_premium", "Trial premium, corrected", better, minor=True)
    work.step("level_premium", label, better, source=clause)
    work.fill(
        months,
        needed("required", "Fund needed on the level premium", "level_premium")._replace(source=clause),
        backward=True,
    )
    work.step(
        "shortfall",
        "Check: the fund that it still needs at issue, which should be 0",
        "max(required[0], 0)",
        minor=True,
    )


def level_premium(work: Calculation, months: Schedule, at_end: str, label: str, clause: str) -> None:
    """`level_premium`, with the column `required` for it. No circular reference or goal seek is needed.

    While something is at risk the fund is linear in the premium, so the answer is the greatest ratio of
    costs to premiums over any number of months. Newton's steps put that right if the fund passes the face.
    """
    premiums_so_far(work, months, at_end)
    work.step(
        "trial_premium", "Trial premium: the most that any month needs", "max(largest(enough), 0)", minor=True
    )
    slope = (
        "kept + (0 if next(trial_fund) <= 0 else next(slope) * (shrink if next(trial_fund) * "
        "shrink + face_cost > next(trial_fund) / growth else 1 / growth))"
    )
    corrected(work, months, partial(required_fund, at_end=at_end), slope, label, clause)


def month_end(fund: str, benefit: str) -> str:
    """The fund at a month's start, from last month's after premium and charge, and its death benefit."""
    return f"(prev({fund}) - prev(coi) * max({benefit} / prev(growth) - prev({fund}), 0)) * prev(growth)"


def premium_annuity(carry: str) -> Rule:
    """`carry` is the formula that takes a value back by a year."""
    formula = f"1 + {carry} * next(annuity) if year <= premium_years else 0"
    return Rule("annuity", "Annuity while premiums may be paid", formula, FACTOR, closing="0")
