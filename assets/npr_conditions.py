"""Whether the NPR's elections are open to the company, and what they leave out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vm20.contracts.results.exhibits import NPR_CONDITIONS
from vm20.contracts.settings.universal_life import UniversalLifePlan
from vm20.contracts.vocabulary import GUARANTEES
from vm20.engine.npr.mortality_test import value_of_claims
from vm20.engine.rates import HALF_CENT
from vm20.graph.artifact import artifact
from vm20.rules.assumptions.mortality_tables import basic_rates
from vm20.rules.checks.conditions import Condition, report_conditions
from vm20.rules.columns import floats
from vm20.rules.policies.plan_rates import insured_lives
from vm20.rules.policies.policy_arrays import LifeTables
from vm20.rules.rates import CELL, Rates
from vm20.rules.reinsurance.npr_credits import whole_npr
from vm20.rules.reserves.npr import NprInputs, value_fixed_premiums, value_universal_life
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile

_NOTABLE = 0.01


@dataclass
class Elections:
    basis: NprInputs
    plans_file: PlansFile
    company_file: CompanyFile

    def __post_init__(self) -> None:
        self.company = self.company_file.settings
        self.plans = self.plans_file.settings.root


def _shorter_periods(given: Elections, charges: pd.DataFrame, tests: pd.DataFrame) -> Iterator[Condition]:
    """What `test_every_period = false` leaves out."""
    basis = given.basis
    for code, own in basis.policies[basis.policies["category"] == "ulsg"].groupby("plan"):
        tried = basis.on(basis.valuation_date, own)
        elected = charges[charges["plan"] == code].sort_values("policy_year", ascending=False)
        within = elected.groupby(["scale", *CELL])["ends_period"].cummax() & elected["scale"].isin(GUARANTEES)
        if not (within & ~elected["ends_period"]).any():
            continue
        held, most = (
            value_universal_life(tried, each, tests, "ulsg")["npr"].sum()
            for each in (elected, elected.assign(ends_period=within | elected["ends_period"]))
        )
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
        )


def _unusual_cash_values(given: Elections, npr: pd.DataFrame, tests: pd.DataFrame) -> Iterator[Condition]:
    """What `hold_unusual_cash_values = false` leaves out."""
    basis, held = given.basis, whole_npr(npr.set_index("policy_id"))
    if given.company.hold_unusual_cash_values:
        return
    holding = given.company.model_copy(update={"hold_unusual_cash_values": True})
    unusual = basis.policies["policy_id"].isin(npr["policy_id"][npr["nonforfeiture_interest"].notna()])
    for code, own in basis.policies[unusual].groupby("plan"):
        excess = value_fixed_premiums(basis, own, tests, holding).npr - floats(held.loc[own["policy_id"]])
        yield Condition(
            "3.B.6",
            str(code),
            "the excess of Model #830's reserve for unusual cash values",
            (amount := float(excess.sum())) < HALF_CENT,
            f"Plan {code!s} has unusual cash values, for which Model #830 6D asks {amount:,.0f} more than "
            "its NPR. To hold that, remove hold_unusual_cash_values = false",
            amount,
            0.0,
        )


def _tables_by_class(given: Elections) -> Iterator[Condition]:
    for code, classes in insured_lives(given.basis.policies).groupby("plan")["risk_class"].unique().items():
        plan = given.plans[str(code)]
        smokers = {given.company.risk_classes[name].smoker for name in classes}
        if plan.valuation_table.name and plan.valuation_table.classes != "composite" and len(smokers) > 1:
            universal = isinstance(plan, UniversalLifePlan)
            rates = [plan.current.coi_rates, plan.guaranteed.coi_rates] if universal else [plan.premium_rates]  # type: ignore[union-attr]
            yield Condition(
                "3.C.1.c.ii",
                str(code),
                "whether its rates go by risk class",
                any("risk_class" in Rates(given.plans_file, each).keys for each in rates),
                f"Plan {code!s} charges smokers and nonsmokers alike, so it needs the composite table",
            )


def _preferred_classes(given: Elections, prudent_mortality: pd.DataFrame) -> Iterator[Condition]:
    basis, classes = given.basis, given.company.risk_classes
    tables = {
        code: plan.valuation_table
        for code, plan in given.plans.items()
        if plan.valuation_table.name and plan.valuation_table.classes == "preferred"
    }
    policies = basis.policies[basis.policies["plan"].isin(tables)]
    policies = policies[
        policies["risk_class"].map(lambda name: classes[name].cso_class != "standard").astype(bool)
    ]
    family = policies["plan"].map({code: table.name for code, table in tables.items()})
    for (name, table_name), own in policies.groupby(["risk_class", family]):
        basic = basic_rates(given.company, tables[own["plan"].iloc[0]], prudent_mortality)
        rates, (terms, dates) = LifeTables(prudent_mortality.assign(basic=basic), own), basis.terms(own)
        ten_years = terms._replace(
            coverage_years=np.minimum(terms.coverage_years, dates.policy_year + 9 + (dates.elapsed >= 0.5))
        )
        for period, covered in (("ten years", ten_years), ("their whole cover", terms)):
            expected, limit = (
                value_of_claims(covered, dates, rates[column], floats(own["interest_rate"]))
                for column in ("anticipated_q", "basic")
            )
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


@artifact(NPR_CONDITIONS, ui_group="exhibits", is_exhibit=True)
def npr_conditions(
    run: Run,
    given: Elections,
    fund_charges: pd.DataFrame,
    npr_mortality_tests: pd.DataFrame,
    prudent_mortality: pd.DataFrame,
    net_premium_reserves: pd.DataFrame,
) -> pd.DataFrame:
    return report_conditions(
        run,
        _shorter_periods(given, fund_charges, npr_mortality_tests),
        _unusual_cash_values(given, net_premium_reserves, npr_mortality_tests),
        _tables_by_class(given),
        _preferred_classes(given, prudent_mortality),
    )
