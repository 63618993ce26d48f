"""The valuation and industry mortality of each life, from the SOA's tables or the company's own."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import IndustryTable
from vm20.contracts.settings.plan_terms import PlanTerms
from vm20.contracts.settings.valuation_basis import BEFORE_2001, ValuationTable
from vm20.contracts.statuses import UNISEX
from vm20.engine.arrays import Floats
from vm20.published.soa_tables import (
    ATTAINED_AGES,
    filled,
    published_blend,
    select_factors,
    soa_grid,
    soa_table_id,
)
from vm20.rules.assumptions.own_tables import own_mortality
from vm20.rules.rates import RateTables
from vm20.rules.small_tables import AnyTable, as_frame

_COMPOSITE = ("composite", "")
_LAST_AGE_OF_OLD_TABLES, _SETBACK_OF_1958 = 99, 3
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


def valuation_rates(
    files: RateTables, company: Company, table: ValuationTable, lives: AnyTable, plan: PlanTerms | None = None
) -> Floats:
    """The valuation mortality of 3.C.1.a to e for each row of `lives`; NaN where the table has none."""
    company, male_share = on_age_basis(company, plan), plan.male_share if plan else None

    def grid(sex: str, risk_class: str) -> Floats:
        form = _cso_form(company, table, risk_class)
        if male_share is None or not (table.unisex or sex == UNISEX):
            return _published_grid(table, sex, form, company.age_basis)
        if not table.factors and (blend := published_blend(table.name or "", male_share, form[1])):
            return _published_grid(table, blend, form, company.age_basis)
        men, women = (_published_grid(table, each, form, company.age_basis) for each in "MF")
        return male_share * men + (1 - male_share) * women

    def own(rows: pd.DataFrame) -> Floats:
        return own_mortality(files, company, table, rows, company.risk_classes, table.select)

    if table.name:
        rates = _look_up(grid, lives)
    elif male_share is None:
        rates = own(as_frame(lives))
    else:
        rows = as_frame(lives)
        men, women = (
            own(rows.assign(sex=rows["sex"].mask((rows["sex"] == UNISEX) | table.unisex, each)))
            for each in "MF"
        )
        rates = male_share * men + (1 - male_share) * women
    return rates if table.multiple == 1 else np.minimum(table.multiple * rates, 1.0)


def on_age_basis(company: Company, plan: PlanTerms | None) -> Company:
    """Give the company's settings as they apply to a plan, which may have an age basis of its own."""
    return company.model_copy(update={"age_basis": plan.age_basis}) if plan and plan.age_basis else company


def _published_grid(table: ValuationTable, sex: str, form: tuple[str, str], age_basis: str) -> Floats:
    """By [issue age, policy year - 1]. Nobody outlives the last age of a table that ends early."""
    assert table.name
    if sex == "F" and table.female_setback is not None:  # Model #820 4A
        by_age = _published_grid(table, "M", form, age_basis)[0]
        younger = np.clip(ATTAINED_AGES - table.female_setback, 0, len(by_age) - 1)
        return np.asarray(by_age[younger])
    rates = filled(
        *(soa_grid(table.name, sex, *each, age_basis, table.select) for each in (form, _COMPOSITE))
    )
    if table.name not in BEFORE_2001:
        return rates
    factors = select_factors(table.factors, sex, form[0]) if table.factors else 1.0
    last_age = _LAST_AGE_OF_OLD_TABLES + _SETBACK_OF_1958 * (sex == "F" and table.name.startswith("1958"))
    return np.where(last_age <= ATTAINED_AGES, 1.0, rates * factors)


def _cso_form(company: Company, table: ValuationTable, risk_class: str) -> tuple[str, str]:
    if table.classes == "composite":
        return _COMPOSITE
    own = company.risk_classes[risk_class]
    return "SM" if own.smoker else "NS", _CSO_CLASSES[own.cso_class] if table.classes == "preferred" else ""


def valuation_table_source(
    company: Company, table: ValuationTable, sex: str, risk_class: str, plan: PlanTerms | None = None
) -> str:
    """Where `valuation_rates` finds a life's rates."""
    if table.name is None:
        own = (
            each.file
            for each in table.own_files
            if (each.sex in (None, sex) or sex == UNISEX or table.unisex)
            and each.risk_class in (None, risk_class)
        )
        return " and ".join(own)
    form, age_basis = _cso_form(company, table, risk_class), on_age_basis(company, plan).age_basis
    sexes = ["M" if table.female_setback is not None else sex]
    if plan and plan.male_share is not None and (table.unisex or sex == UNISEX):
        blend = None if table.factors else published_blend(table.name, plan.male_share, form[1])
        sexes = [blend] if blend else ["M", "F"]
    ids = " and ".join(str(soa_table_id(table.name, each, *form, age_basis)) for each in sexes)
    return f"{table.title}, {age_basis} (SOA table {ids})"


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
