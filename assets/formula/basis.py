"""The valuation basis of policies that are not under VM-20, and the tests of its mortality."""

import pandas as pd

from vm20.contracts.keys import BASIS
from vm20.contracts.results.formula import (
    EXEMPT_MORTALITY_TESTS,
    FORMULA_MORTALITY,
    LOW_BALANCE_CHARGES,
    X_FACTOR_TESTS,
)
from vm20.graph.artifact import artifact
from vm20.rules.formula.basis import OlderPlans, multiplied, warn_of_table_dates
from vm20.rules.formula.exempt_mortality import exempt_plan_test, warn_of_exempt_test
from vm20.rules.formula.fixed_premium_block import FixedPremiumInputs
from vm20.rules.formula.guarantee_block import GuaranteeInputs
from vm20.rules.formula.x_factors import (
    cut_to_first_segment,
    has_x_factors,
    refuse_missing_x_factors,
    warn_of_raised_x_factors,
    x_factor_results,
)
from vm20.rules.policies.fund_charges import look_up_charges, rates_of_scales
from vm20.rules.policies.routing import of_exempt_plans
from vm20.rules.policies.valuation_tables import look_up_formula_mortality
from vm20.rules.products.registry import product_of
from vm20.rules.reserves.npr_inputs import with_interest
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile
from vm20.rules.small_tables import SmallTable, stacked


@artifact(EXEMPT_MORTALITY_TESTS, ui_group="formula_reserves", only_for=["exempt"])
def exempt_mortality_tests(
    run: Run,
    plans: OlderPlans,
    company_file: CompanyFile,
    plan_rates: pd.DataFrame,
    npr_interest_rates: pd.DataFrame,
    formula_prudent_mortality: pd.DataFrame,
) -> pd.DataFrame:
    """3.C.1.g.i: test whether each exempt plan anticipates more claims than its valuation table gives."""
    company, inforce, rows = company_file.settings, plans.validated_inforce, []
    exempt = with_interest(inforce, npr_interest_rates)[of_exempt_plans(inforce)]
    tables: dict[str, list[SmallTable]] = {code: [] for code in exempt["plan"].unique()}
    for code, plan, lives in plans.on_each_basis():
        if code in tables:
            tables[code].append(look_up_formula_mortality(plans.plans_file, company, plan, lives).years)
    for code in sorted(tables):
        table = SmallTable.of(whole := stacked(tables[code]), whole.columns)
        test = exempt_plan_test(
            run, code, exempt[exempt["plan"] == code], plan_rates, table, formula_prudent_mortality
        )
        rows.append({"plan": code, **test._asdict()})
    return pd.DataFrame(rows)


@artifact(FORMULA_MORTALITY, ui_group="formula_reserves", only_for=["formula"])
def formula_mortality(
    run: Run, plans: OlderPlans, company_file: CompanyFile, exempt_mortality_tests: pd.DataFrame
) -> pd.DataFrame:
    """Model #830 5: give each plan's valuation mortality, raised if its test under 3.C.1.g.i requires."""
    multiples = exempt_mortality_tests.set_index("plan")["cso_multiple"].to_dict()
    company, tables = company_file.settings, []
    issued = plans.validated_inforce["issue_date"].dt.year.groupby(
        [plans.validated_inforce[key] for key in ("plan", BASIS)]
    )
    first, last = issued.min(), issued.max()
    for code, plan, policies in plans.on_each_basis():
        basis = code, policies[BASIS].iloc[0]
        warn_of_table_dates(run, code, plan, first[basis], last[basis])
        warn_of_exempt_test(run, code, last[basis], multiples.get(code))
        table = look_up_formula_mortality(plans.plans_file, company, plan, policies).years
        tables.append(multiplied(table, multiples.get(code, 1.0)))
    return stacked(tables)


@artifact(LOW_BALANCE_CHARGES, ui_group="validated_inforce/valuation_basis", only_for=["formula"])
def low_balance_charges(plans: OlderPlans) -> pd.DataFrame:
    """AG 38 8D and 8E: give the second set of charges, which a shadow account takes at a low balance."""
    scales = (
        each
        for _, plan, policies in plans.needing(
            lambda plan: rates_of_scales(product_of(plan).low_balance_scales())
        )
        for each in look_up_charges(plans.plans_file, policies, product_of(plan).low_balance_scales())
    )
    return stacked([scale.years for scale in scales])


@artifact(X_FACTOR_TESTS, ui_group="formula_reserves", only_for=["x_factors"])
def x_factor_tests(
    run: Run, fixed: FixedPremiumInputs, guarantees: GuaranteeInputs, formula_prudent_mortality: pd.DataFrame
) -> pd.DataFrame:
    """Model #830 5B: test each class's X factors against anticipated mortality in the first segment."""
    basis = fixed.basis
    policies = cut_to_first_segment(
        basis.policies[has_x_factors(basis.policies, basis.plans)], fixed, guarantees
    )
    refuse_missing_x_factors(basis, policies)
    table = x_factor_results(basis, policies, formula_prudent_mortality)
    warn_of_raised_x_factors(run, table)
    return table
