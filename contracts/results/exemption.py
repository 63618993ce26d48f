"""The Life PBR Exemption, and the test of secondary guarantees that it shares with 6.B.1.a."""

from vm20.contracts.columns import code, date, flag, number, table, text, whole

SECONDARY_GUARANTEE_TESTS = table(
    "secondary_guarantee_tests",
    "Whether each plan's secondary guarantee is non-material, if any could be (VM-01, 6.B.1.a).",
    ["plan"],
    {
        "plan": text("the plan's code"),
        "policies": whole("the policies tested: all under VM-20, and all others issued from 2020", 1),
        "mortality_table": text("the basic table; blank if the plan's terms decide the test", blank=True),
        "interest_basis": code(
            "the clause that gives the interest rate; blank if the plan's terms decide the test",
            ["3.C.2.a", "3.C.2.b"],
            blank=True,
        ),
        "required_premiums": number(
            "the present value at issue of the premiums that the guarantee requires", 0, blank=True
        ),
        "net_premiums": number(
            "the present value at issue of the net premiums over the guarantee's period", 0, blank=True
        ),
        "policies_short": whole("the policies that would fail if each were tested alone", blank=True),
        "non_material": flag("true if the guarantee meets all three conditions"),
        "reason": text("why the guarantee is or is not material"),
    },
)

LIFE_PBR_EXEMPTION = table(
    "life_pbr_exemption",
    "The Life PBR Exemption for the year, if it is claimed (Section II of the Manual, VM-20 3.C.1.g.i).",
    ["year"],
    {
        "year": whole("the calendar year of the valuation"),
        "passed": flag("true if the company meets the conditions for this year's issues"),
        "reason": text("why the conditions are or are not met"),
        "ordinary_life_premiums": number("the company's ordinary life premiums of the year before", 0),
        "excluded_premiums": number("the part of the company's premiums that does not count", 0),
        "premium_limit": number("the limit on the company's premiums", 0),
        "group_premiums": number("the NAIC group's premiums; blank if there is no group", 0, blank=True),
        "group_excluded_premiums": number("the part of the NAIC group's premiums that does not count", 0),
        "group_premium_limit": number("the limit on the NAIC group's premiums", 0),
        "state_conditions": flag("true if a limit or a condition differs from the Manual's"),
        "filed": date("the day on which the statement of exemption was filed, if it is given", blank=True),
        "refused": date("the day on which the commissioner refused it, if that is given", blank=True),
        "filing_continues": flag("true if a statement is taken to serve later years too"),
        "issues_only_from_options": flag("true if new policies arise only from options in older ones"),
        "earlier_years_listed": flag("true if the company lists the earlier years in which it was exempt"),
        "policies": whole("the policies issued from 2020 that are on an older basis", total=True),
        "face_amount": number("the face amount issued from 2020 that is on an older basis", 0, total=True),
        "issue_years": text("the years from 2020 whose issues are on an older basis", blank=True),
    },
)
