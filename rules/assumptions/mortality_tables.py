"""The valuation and industry mortality of each life, from the SOA's tables or the company's own."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import IndustryTable
from vm20.contracts.settings.plan_terms import ValuationTable
from vm20.engine.arrays import Floats
from vm20.published.soa_tables import ATTAINED_AGES, filled, select_factors, soa_grid, soa_table_id
from vm20.rules.assumptions.own_tables import own_mortality
from vm20.rules.rates import RateTables
from vm20.rules.small_tables import AnyTable, as_frame

_COMPOSITE = ("composite", "")
_LAST_AGE_OF_1980_CSO = 99
_CSO_CLASSES = {
    "super_preferred": "Super Preferred",
    "preferred": "Preferred",
    "standard": "Residual Standard",
}


def basic_rates(company: Company, table: ValuationTable, lives: pd.DataFrame) -> Floats:
    """3.C.1.e: those of the basic table behind a preferred structure table, always select."""
    family = "2001 VBT" if table.name == "2001 CSO" else "2017 CSO"

    def grid(sex: str, risk_class: str) -> Floats:
        forms = _cso_form(company, table, risk_class), _COMPOSITE
        return filled(*(soa_grid(family, sex, *form, company.age_basis, True, "unloaded") for form in forms))

    return _look_up(grid, lives)


def valuation_rates(files: RateTables, company: Company, table: ValuationTable, lives: AnyTable) -> Floats:
    """The valuation mortality of 3.C.1.a to e for each row of `lives`; NaN where the table has none."""
    if table.name is None:
        return own_mortality(files, company, table, as_frame(lives), company.risk_classes, table.select)
    family = table.name

    def grid(sex: str, risk_class: str) -> Floats:
        forms = _cso_form(company, table, risk_class), _COMPOSITE
        rates = filled(*(soa_grid(family, sex, *form, company.age_basis, table.select) for form in forms))
        if family != "1980 CSO":
            return rates
        factors = select_factors(table.factors, sex, forms[0][0]) if table.factors else 1.0
        return np.where(ATTAINED_AGES >= _LAST_AGE_OF_1980_CSO, 1.0, rates * factors)

    return _look_up(grid, lives)


def _cso_form(company: Company, table: ValuationTable, risk_class: str) -> tuple[str, str]:
    if table.classes == "composite":
        return _COMPOSITE
    own = company.risk_classes[risk_class]
    return "SM" if own.smoker else "NS", _CSO_CLASSES[own.cso_class] if table.classes == "preferred" else ""


def valuation_table_source(company: Company, table: ValuationTable, sex: str, risk_class: str) -> str:
    """Where `valuation_rates` finds a life's rates."""
    if table.name is None:
        return next(
            each.file
            for each in table.own_files
            if each.sex in (None, sex) and each.risk_class in (None, risk_class)
        )
    table_id = soa_table_id(table.name, sex, *_cso_form(company, table, risk_class), company.age_basis)
    return f"{table.title}, {company.age_basis} (SOA table {table_id})"


def industry_rates(files: RateTables, company: Company, table: IndustryTable, lives: pd.DataFrame) -> Floats:
    """The industry basic table of 9.C.3, unimproved, for each row of `lives`; NaN where it has none."""

    def grid(sex: str, risk_class: str) -> Floats:
        smoker = "SM" if company.risk_classes[risk_class].smoker else "NS"
        juvenile = "composite" if table.name == "2015 VBT" else smoker
        return filled(
            soa_grid(table.name, sex, smoker, vbt_form(table), company.age_basis, select=True),
            soa_grid(table.name, sex, juvenile, "Primary", company.age_basis, select=True),
        )

    if table.own_files:
        rates = own_mortality(files, company, table, lives, list(lives["risk_class"].unique()), select=True)
    else:
        rates = _look_up(grid, lives)
    return np.minimum(table.multiple * rates, 1.0)


def vbt_form(table: IndustryTable) -> str:
    if table.limited_underwriting:
        return "Limited Underwriting"
    return "Primary" if table.relative_risk is None else f"RR{table.relative_risk}"


def _look_up(grid: Callable[[str, str], Floats], lives: AnyTable) -> Floats:
    rates = np.full(len(lives), np.nan)
    issue_age, policy_year = np.asarray(lives["issue_age"]), np.asarray(lives["policy_year"])
    (sex, sexes), (risk_class, classes) = pd.factorize(lives["sex"]), pd.factorize(lives["risk_class"])
    pair = sex * len(classes) + risk_class
    for each in pd.unique(pair):
        rows, own = pair == each, grid(sexes[each // len(classes)], classes[each % len(classes)])
        rates[rows] = own[issue_age[rows], policy_year[rows] - 1]
    return rates
