"""The validated in-force, and its plans' rates."""

import pandas as pd

from vm20.contracts.problems import Problem, refuse
from vm20.contracts.results.policies import (
    FUND_CHARGES,
    PLAN_RATES,
    VALIDATED_INFORCE,
    VALUATION_MANUAL,
    VALUATION_MORTALITY,
    VARIABLE_ACCOUNTS,
)
from vm20.graph.artifact import artifact
from vm20.resources.company.files import Files
from vm20.resources.readers.extract import Extract
from vm20.resources.readers.fund_values import read_variable_accounts
from vm20.rules.editions.manuals import EDITIONS, description_of, edition_for
from vm20.rules.policies.fund_charges import above_the_guarantee, look_up_charges, rates_of_scales
from vm20.rules.policies.plans_in_force import PlansInForce, Vm20Plans
from vm20.rules.policies.valuation_tables import look_up_valuation_mortality
from vm20.rules.products.registry import product_of
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile, PlansFile
from vm20.rules.small_tables import stacked


@artifact(VALUATION_MANUAL, ui_group="validated_inforce/valuation_basis", of_every_company=True)
def valuation_manual(run: Run, company_file: CompanyFile) -> pd.DataFrame:
    """Record the edition of the Manual, and warn if it cannot be the one that governs the date."""
    edition, day = run.edition, run.valuation_date
    row = description_of(edition, day)
    if edition != edition_for(day):
        run.bar_filing(f"It is on the {edition.year} Manual, which does not govern {day}.")
    elif day.year > max(EDITIONS):
        run.warn(f"{day} was valued on the {edition.year} Manual. {row['caveat']}")
    return pd.DataFrame([row]).assign(set_by_company=company_file.settings.valuation_manual is not None)


@artifact(VALIDATED_INFORCE, ui_group="validated_inforce")
def validated_inforce(extract: Extract) -> pd.DataFrame:
    """1.A: check each life coverage against its plan, and give it its basis, group and category."""
    return extract.policies()


@artifact(PLAN_RATES, ui_group="validated_inforce")
def plan_rates(plans: PlansInForce) -> pd.DataFrame:
    """3.B.4.c, 3.B.7: give each plan's premiums, benefits and values by year of cover."""
    tables, path = [], plans.plans_file.path
    for code, plan, policies in plans.needing(lambda plan: product_of(plan).rate_settings().values()):
        product = product_of(plan)
        tables.append(product.plan_rates(plans.plans_file, policies).years)
        faults = product.faults_in_rates(tables[-1])
        refuse([Problem(path, f"{code}.{key}", found, remedy) for key, found, remedy in faults])
    return stacked(tables)


@artifact(FUND_CHARGES, ui_group="validated_inforce")
def fund_charges(run: Run, plans: PlansInForce) -> pd.DataFrame:
    """3.B.1, 3.B.5: give the guaranteed and current charges of each fund, and those of its guarantees."""
    tables = []
    for code, plan, policies in plans.needing(lambda plan: rates_of_scales(product_of(plan).charge_scales())):
        if scales := list(look_up_charges(plans.plans_file, policies, product_of(plan).charge_scales())):
            tables += [scale.years for scale in scales]
            for charge in above_the_guarantee(*scales[:2]):
                run.warn_material(
                    f"The current {charge} of plan {code} exceeds the guaranteed, which is charged instead."
                )
    return stacked(tables)


@artifact(VARIABLE_ACCOUNTS, ui_group="validated_inforce")
def variable_accounts(
    run: Run,
    inforce_file: Files,
    validated_inforce: pd.DataFrame,
    unvalued_rows: pd.DataFrame,
    plans_file: PlansFile,
) -> pd.DataFrame:
    """7.G.2.b, 7.J: map what each variable policy holds to the prescribed funds."""
    return read_variable_accounts(
        inforce_file, plans_file.settings.root, validated_inforce, unvalued_rows, run.warn
    )


@artifact(VALUATION_MORTALITY, ui_group="validated_inforce/valuation_basis")
def valuation_mortality(plans: Vm20Plans, company_file: CompanyFile) -> pd.DataFrame:
    """3.C.1: give the valuation table's rates for each life on each plan."""
    company = company_file.settings
    return stacked(
        [
            look_up_valuation_mortality(plans.plans_file, company, plan, own).years
            for _, plan, own in plans.on_each_basis()
        ]
    )
