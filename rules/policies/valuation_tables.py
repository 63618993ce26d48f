"""A plan's valuation mortality for policies that are all on one of its bases, year by year."""

import numpy as np
import pandas as pd

from vm20.contracts.keys import BASIS, LIFE, LIFE_CELL
from vm20.contracts.settings.base import constant
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.plans import Plan
from vm20.contracts.settings.valuation_basis import ValuationTable
from vm20.contracts.vocabulary import LAST_AGE
from vm20.rules.assumptions.mortality_tables import valuation_rates
from vm20.rules.policies.paid_up import is_extended_term
from vm20.rules.policies.plan_rates import LookedUp, lives_of, look_up
from vm20.rules.products.registry import product_of
from vm20.rules.rates import RateTables
from vm20.rules.small_tables import SmallTable


def look_up_valuation_mortality(
    files: RateTables, company: Company, plan: Plan, policies: pd.DataFrame
) -> LookedUp:
    """3.C.1: give the columns of `valuation_mortality`. CRVM needs them to the table's end."""
    lives = lives_of(policies)
    product = product_of(plan)
    if product.is_permanent:
        lives["coverage_years"] = LAST_AGE + 1 - lives["issue_age"]
    years, cells, _ = look_up(files, lives, policies, {}, cell=LIFE_CELL)
    table, years[BASIS] = plan.valuation_table, policies[BASIS].iloc[0]
    if product.needs_later_mortality(files, policies):
        return _with_mortality(files, company, plan, years, cells, q=table, later_q=table.after_first_segment)
    found = _with_mortality(files, company, plan, years, cells, q=table)
    return found._replace(years=found.years.assign(later_q=found.years["q"]))


def look_up_formula_mortality(
    files: RateTables, company: Company, plan: Plan, policies: pd.DataFrame
) -> LookedUp:
    """Give the columns of `formula_mortality`. X factors may stop with the first segment, so may be blank."""
    lives = lives_of(policies)
    lives["coverage_years"] = LAST_AGE + 1 - lives["issue_age"]
    years, cells, _ = look_up(
        files, lives, policies, {"x_factor": plan.x_factors or constant(1.0)}, cell=LIFE_CELL
    )
    basic, deficiency = plan.valuation_table, plan.deficiency_basis
    later = {"later_q": basic.after_first_segment, "later_deficiency_q": deficiency.after_first_segment}
    years = years.assign(**{BASIS: policies[BASIS].iloc[0]}, extended_term_q=np.nan)
    if is_extended_term(policies).any():
        later["extended_term_q"] = plan.extended_term_basis
    return _with_mortality(files, company, plan, years, cells, q=basic, deficiency_q=deficiency, **later)


def _with_mortality(
    files: RateTables,
    company: Company,
    plan: Plan,
    years: SmallTable,
    cells: SmallTable,
    **tables: ValuationTable,
) -> LookedUp:
    keys = [*LIFE, "policy_year"]
    return LookedUp(
        years.assign(
            **{
                column: valuation_rates(files, company, table, years, plan)
                for column, table in tables.items()
            }
        ),
        cells,
        {column: (table.name or table.title, keys) for column, table in tables.items()},
    )
