"""The drafts of plans.toml, riders.toml and company.toml."""

from collections.abc import Iterable, Iterator

from vm20.contracts.settings.plans import PLAN_KINDS
from vm20.contracts.statuses import RIDER_KINDS
from vm20.contracts.vocabulary import RESERVE_BASES
from vm20.resources.drafting.marks import HOW_TO_DECIDE, MARK, held_open, left_out
from vm20.resources.drafting.plan_facts import PlanFacts
from vm20.resources.drafting.survey import MOST_CODES, Survey
from vm20.resources.drafting.toml_text import comment, counted, key, shown

_PLAN_KEYS = (
    left_out("kind", ", ".join(PLAN_KINDS)),
    held_open("reserve_basis", f"{', '.join(RESERVE_BASES)}; that of its earliest policies"),
    left_out("group", "a group of company.toml, if it has policies under VM-20"),
    left_out("coverage_years", "or expiry_age for term, or maturity_age for the other kinds"),
    held_open("premium_years", "or premium_to_age; delete it if premiums run as long as the cover"),
    left_out("premium_rates", "guaranteed, a year, per 1,000; universal life has scales of charges instead"),
    held_open("policy_fee", "a year's fee; delete it if there is none"),
    left_out("cash_values", "per 1,000, for whole life and endowments"),
    left_out("valuation_table.name", 'such as "1980 CSO", "2001 CSO" or "2017 CSO"'),
    held_open("valuation_table.classes", "composite, smoker_distinct or preferred"),
    held_open("valuation_table.select", "true or false"),
)
_RIDER_KEYS = (
    left_out("kind", ", ".join(RIDER_KINDS)),
    held_open("expiry_age", "or coverage_years; delete it if the rider lasts as long as its base policy"),
    held_open("premium_rates", "a year, per 1,000; delete it if there is no premium"),
    left_out("soa_table", "the id of its valuation table, or else claim_rates"),
)


def plans_lines(plans: Iterable[PlanFacts]) -> Iterator[str]:
    yield HOW_TO_DECIDE
    yield "# Delete a line that does not apply. Numbers, true and false take no quotes."
    yield "# A rate is a number, a list by policy year or the path of a table."
    yield "# These are only the keys that most plans need. For dividends, loans, universal life and the older"
    yield "# methods and interest rates, see docs/reference/plans.md and docs/reference/older-business.md."
    yield "# Delete the section of a plan whose rows have all ended, or that other_reserves.csv replaces."
    yield "# Move waiver, accidental death and the like to riders.toml."
    yield from _sections(plans, _PLAN_KEYS)


def riders_lines(riders: Iterable[PlanFacts]) -> Iterator[str]:
    yield HOW_TO_DECIDE
    yield "# These codes only look like riders. Move any that is life cover with level premiums of its own to"
    yield "# plans.toml. See docs/reference/riders.md."
    yield from _sections(riders, _RIDER_KEYS)


def _sections(plans: Iterable[PlanFacts], keys: Iterable[str]) -> Iterator[str]:
    for plan in plans:
        yield from ("", f"[{key(plan.code)}]")
        yield from (line for fact in plan.facts for line in comment(fact))
        yield from keys


def company_lines(survey: Survey) -> Iterator[str]:
    yield HOW_TO_DECIDE
    yield "# For the elections that have a default, see docs/reference/company.md."
    yield left_out("name", "the company's name")
    yield left_out("age_basis", '"ANB" for age nearest birthday, or "ALB" for age last birthday')
    counts = (
        survey.codes("risk_class")
        .value_counts()
        .add(survey.codes("second_risk_class").value_counts(), fill_value=0)
    )
    counts, column = counts.drop("", errors="ignore"), survey.column("risk_class")
    if column and 0 < len(counts) <= MOST_CODES:
        yield from ("", f"# The codes of {shown(column.heading)}. On preferred tables, give a cso_class too.")
        for code, count in counts.items():
            yield f"[risk_classes.{key(str(code))}]  # {counted(int(count))}"
            yield left_out("smoker", "true or false, without quotes")
    else:
        yield from ("", f"{MARK} no risk classes were found: give each a section [risk_classes.NAME]")
    yield from ("", f"{MARK} [groups.NAME]  # one for each group of VM-20 plans, with its exclusion tests")
