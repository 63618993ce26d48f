"""The SOA's mortality tables, which come with pymort, and a company's own."""

from collections.abc import Callable
from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import MORTALITY_RATE
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.mortality import IndustryTable
from vm20.contracts.settings.plan_terms import ValuationTable
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats
from vm20.resources.folder import Files
from vm20.resources.own_tables import own_mortality
from vm20.resources.prescribed import bundled
from vm20.resources.rate_tables.library import library_rates
from vm20.resources.rate_tables.xtbml import read_xtbml

_COMPOSITE = ("composite", "")
_AGES = np.arange(LAST_AGE + 1)
_ATTAINED_AGES = np.add.outer(_AGES, _AGES)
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
        return filled(*(_soa_grid(family, sex, *form, company.age_basis, True, "unloaded") for form in forms))

    return _look_up(grid, lives)


def valuation_rates(files: Files, company: Company, table: ValuationTable, lives: pd.DataFrame) -> Floats:
    """The valuation mortality of 3.C.1.a to e for each row of `lives`; NaN where the table has none."""
    if table.name is None:
        return own_mortality(files, company, table, lives, company.risk_classes, table.select)
    family = table.name

    def grid(sex: str, risk_class: str) -> Floats:
        forms = _cso_form(company, table, risk_class), _COMPOSITE
        rates = filled(*(_soa_grid(family, sex, *form, company.age_basis, table.select) for form in forms))
        if family != "1980 CSO":
            return rates
        factors = _select_factors(table.factors, sex, forms[0][0]) if table.factors else 1.0
        return np.where(_ATTAINED_AGES >= _LAST_AGE_OF_1980_CSO, 1.0, rates * factors)

    return _look_up(grid, lives)


@cache
def _select_factors(kind: str, sex: str, smoker: str) -> Floats:
    """Of the 1980 CSO, by [issue age, policy year - 1]. The ends of a table's ages stand for all beyond."""
    if kind == "ten_year":
        ids = bundled("soa_table_ids")
        [table_id] = ids["table_id"][(ids["form"] == "selection_factors") & (ids["sex"] == sex)]
        return pd.DataFrame(_soa_table(table_id)[0]).ffill().fillna(1.0).to_numpy()
    table = bundled("model_830_select_factors")
    table = table[(table["sex"] == sex) & (table["smoker"] == smoker)]
    youngest = table["issue_age"].str.extract(r"(\d+)", expand=False).astype(int)
    percentages = table.set_index(youngest).filter(regex=r"^d\d").reindex(_AGES, method="ffill").to_numpy()
    return np.pad(percentages / 100, ((0, 0), (0, len(_AGES) - percentages.shape[1])), mode="edge")


def unloaded_cso(sex: str, smoker: str, table_class: str, select: bool) -> Floats:
    """The 2017 CSO without its margin, age nearest birthday, by [issue age, policy year - 1]."""
    return _soa_grid("2017 CSO", sex, smoker, table_class, "ANB", select, "unloaded")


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
    table_id = _table_id(table.name, sex, *_cso_form(company, table, risk_class), company.age_basis)
    return f"{table.title}, {company.age_basis} (SOA table {table_id})"


def industry_rates(files: Files, company: Company, table: IndustryTable, lives: pd.DataFrame) -> Floats:
    """The industry basic table of 9.C.3, unimproved, for each row of `lives`; NaN where it has none."""

    def grid(sex: str, risk_class: str) -> Floats:
        smoker = "SM" if company.risk_classes[risk_class].smoker else "NS"
        juvenile = "composite" if table.name == "2015 VBT" else smoker
        return filled(
            _soa_grid(table.name, sex, smoker, vbt_form(table), company.age_basis, select=True),
            _soa_grid(table.name, sex, juvenile, "Primary", company.age_basis, select=True),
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


def vbt_forms(family: str, smoker: bool) -> list[str]:
    """The forms in which the SOA publishes a VBT."""
    ids = bundled("soa_table_ids")
    return list(
        ids[(ids["family"] == family) & (ids["smoker"] == ("SM" if smoker else "NS"))]["risk_class"].unique()
    )


def _look_up(grid: Callable[[str, str], Floats], lives: pd.DataFrame) -> Floats:
    rates = np.full(len(lives), np.nan)
    issue_age, policy_year = lives["issue_age"].to_numpy(), lives["policy_year"].to_numpy()
    for sex, risk_class in lives[["sex", "risk_class"]].drop_duplicates().to_numpy():
        rows = ((lives["sex"] == sex) & (lives["risk_class"] == risk_class)).to_numpy()
        rates[rows] = grid(sex, risk_class)[issue_age[rows], policy_year[rows] - 1]
    return rates


def _table_id(family: str, sex: str, smoker: str, table_class: str, age_basis: str, loading: str = "") -> int:
    ids = (
        bundled("soa_table_ids").fillna("").set_index(["family", "sex", "smoker", "risk_class", "age_basis"])
    )
    ids = ids[ids["loading"] == (loading or ("loaded" if "CSO" in family else "unloaded"))]
    return int(ids["table_id"].to_dict()[family, sex, smoker, table_class, age_basis])


@cache
def _soa_grid(
    family: str, sex: str, smoker: str, table_class: str, age_basis: str, select: bool, loading: str = ""
) -> Floats:
    """By [issue age, policy year - 1]. An issue age that the select rates miss takes the ultimate ones."""
    select_rates, ultimate = _soa_table(_table_id(family, sex, smoker, table_class, age_basis, loading))
    # Tables whose ultimate rates start at 25 keep the younger ones in the select row of issue age 0.
    by_age: Floats = np.append(filled(ultimate, select_rates[0]), np.full(len(_AGES), np.nan))[_ATTAINED_AGES]
    return filled(select_rates, by_age) if select else by_age


@cache
def _soa_table(table_id: int) -> tuple[Floats, Floats]:
    """Select rates by [issue age, policy year - 1], and ultimate ones by attained age. A blank is NaN."""
    path, xml = f"SOA table {table_id}", resources.files("pymort.table_xml").joinpath(f"t{table_id}.xml")
    select, ultimate = np.full(_ATTAINED_AGES.shape, np.nan), np.full(len(_AGES), np.nan)
    for part in library_rates(path, read_xtbml(path, xml.read_bytes()), MORTALITY_RATE):
        if "issue_age" in part:
            select[part["issue_age"], part["policy_year"] - 1] = part["q"]
        else:
            ultimate[part["attained_age"]] = part["q"]
    return select, ultimate


def filled(rates: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(rates), fallback, rates)
