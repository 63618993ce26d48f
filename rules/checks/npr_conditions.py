"""Whether the NPR's elections are open to the company, and what they leave out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.contracts.coverage import by_row, is_among, row_ids
from vm20.contracts.keys import CELL, further_keys
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.vocabulary import GUARANTEES
from vm20.engine.npr.mortality_test import value_of_claims
from vm20.engine.rates import HALF_CENT
from vm20.rules.assumptions.mortality_tables import basic_rates
from vm20.rules.checks.conditions import Condition
from vm20.rules.columns import floats
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.policies.plans_held import PlansHeld
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.products.registry import product_of
from vm20.rules.rates import Rates
from vm20.rules.reinsurance.npr_credits import whole_npr
from vm20.rules.reserves.fixed_premium_npr import value_fixed_premiums
from vm20.rules.reserves.npr import value_universal_life
from vm20.rules.reserves.npr_inputs import NprInputs
from vm20.rules.settings_files import PlansFile

_NOTABLE = 0.01


def shorter_guarantee_periods(
    basis: NprInputs, charges: pd.DataFrame, tests: pd.DataFrame
) -> Iterator[Condition]:
    """3.B.5.c: measure the reserve that `test_every_period = false` leaves out."""
    # Each cell's years are in order. A period is left out where one ends after a year that ends none.
    ends = charges["ends_period"].to_numpy()
    gaps = ends & ~np.roll(ends, 1) & (charges["policy_year"] > 1) & charges["scale"].isin(GUARANTEES)
    policies = basis.policies[
        (basis.policies["category"] == "ulsg") & basis.policies["plan"].isin(charges["plan"][gaps].unique())
    ]
    for code, own in policies.groupby("plan"):
        tried = basis.on(basis.valuation_date, own)
        elected = charges[charges["plan"] == code].sort_values("policy_year", ascending=False)
        within = elected.groupby(["scale", *CELL, *further_keys(elected)], dropna=False)[
            "ends_period"
        ].cummax() & elected["scale"].isin(GUARANTEES)
        every_period = elected.assign(ends_period=within | elected["ends_period"])
        held = value_universal_life(tried, elected, tests, "ulsg")["npr"].sum()
        most = value_universal_life(tried, every_period, tests, "ulsg")["npr"].sum()
        yield Condition(
            "3.B.5.c",
            str(code),
            f"the NPR of {len(tried.policies):,} policies on every period, against that held",
            most <= (1 + _NOTABLE) * held,
            f"Shorter guarantee periods would raise the NPR of {len(tried.policies):,} policies of "
            f"plan {code!s} from {held:,.0f} to {most:,.0f}. Unless that is immaterial, "
            "test_every_period = false departs from the regulation: remove it",
            most,
            held,
            amount=most - held,
        )


def unusual_cash_values(
    basis: NprInputs, company: Company, npr: pd.DataFrame, tests: pd.DataFrame
) -> Iterator[Condition]:
    """3.B.6: measure the reserve that `hold_unusual_cash_values = false` leaves out."""
    if company.hold_unusual_cash_values:
        return
    held = whole_npr(by_row(npr.assign(rider_reserve=0.0)))
    holding = company.model_copy(update={"hold_unusual_cash_values": True})
    unusual = is_among(basis.policies, npr[npr["nonforfeiture_interest"].notna()])
    for code, own in basis.policies[unusual].groupby("plan"):
        excess = value_fixed_premiums(basis, own, tests, holding).npr - floats(held.loc[row_ids(own)])
        yield Condition(
            "3.B.6",
            str(code),
            "the excess of Model #830's reserve for unusual cash values",
            (amount := float(excess.sum())) < HALF_CENT,
            f"Plan {code!s} has unusual cash values, for which Model #830 6D asks {amount:,.0f} more than "
            "its NPR. To hold that, remove hold_unusual_cash_values = false",
            amount,
            0.0,
            amount=amount,
        )


def tables_by_class(policies: pd.DataFrame, company: Company, plans_file: PlansFile) -> Iterator[Condition]:
    """3.C.1.c.ii: a plan that is valued on tables by class must have rates by class."""
    for code, classes in insured_lives(policies).groupby("plan")["risk_class"].unique().items():
        plan = plans_file.settings.root[str(code)].on_each_basis[-1]
        smokers = {company.risk_classes[name].smoker for name in classes}
        if plan.valuation_table.name and plan.valuation_table.classes != "composite" and len(smokers) > 1:
            rates = product_of(plan).mortality_charges()
            yield Condition(
                "3.C.1.c.ii",
                str(code),
                "whether its rates go by risk class",
                any("risk_class" in Rates(plans_file, each).keys for each in rates),
                f"Plan {code!s} charges smokers and nonsmokers alike, so it needs the composite table",
            )


def preferred_classes(
    basis: NprInputs, company: Company, prudent_mortality: pd.DataFrame
) -> Iterator[Condition]:
    """3.C.1.e: a preferred class must anticipate fewer claims than the basic table behind its own."""
    classes = company.risk_classes
    plans = PlansHeld(basis.policies, basis.plans_file.settings.root)
    family = plans.texts(
        lambda plan: plan.valuation_table.name if plan.valuation_table.classes == "preferred" else None
    )
    policies = basis.policies[family.notna()]
    policies = policies[
        policies["risk_class"].map(lambda name: classes[name].cso_class != "standard").astype(bool)
    ]
    for (name, table_name), own in policies.groupby(["risk_class", family[policies.index]]):
        basic = basic_rates(
            company,
            ValuationTable.model_validate({"name": table_name, "classes": "preferred"}),
            prudent_mortality,
        )
        rates = LifeTables(prudent_mortality.assign(basic=basic), own)
        terms, dates = basis.terms(own)
        ten_years = terms._replace(
            coverage_years=np.minimum(terms.coverage_years, dates.policy_year + 9 + (dates.elapsed >= 0.5))
        )
        interest = floats(own["interest_rate"])
        for period, covered in (("ten years", ten_years), ("their whole cover", terms)):
            expected = value_of_claims(covered, dates, rates["anticipated_q"], interest)
            limit = value_of_claims(covered, dates, rates["basic"], interest)
            yield Condition(
                "3.C.1.e",
                f"{name!s}, {table_name!s}",
                f"anticipated claims over {period}, against the basic table's",
                expected < limit,
                f"Over {period}, class {name!s} anticipates claims of {expected:,.0f}, against {limit:,.0f} "
                f"on the basic table behind its preferred {table_name!s}. It needs a heavier cso_class",
                expected,
                limit,
            )
