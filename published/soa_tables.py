"""The SOA's mortality tables, which come with pymort."""

from collections.abc import Hashable
from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import MORTALITY_RATE
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats
from vm20.published.prescribed import bundled
from vm20.published.soa_library import library_rates
from vm20.published.table_labels import Labels
from vm20.published.xtbml import read_xtbml

_AGES = np.arange(LAST_AGE + 1)
ATTAINED_AGES = np.add.outer(_AGES, _AGES)


@cache
def select_factors(kind: str, sex: str, smoker: str) -> Floats:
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
    return soa_grid("2017 CSO", sex, smoker, table_class, "ANB", select, "unloaded")


@cache
def vbt_forms(family: str, smoker: bool) -> list[str]:
    """The forms in which the SOA publishes a VBT."""
    ids = bundled("soa_table_ids")
    return list(
        ids[(ids["family"] == family) & (ids["smoker"] == ("SM" if smoker else "NS"))]["risk_class"].unique()
    )


def soa_table_id(
    family: str, sex: str, smoker: str, table_class: str, age_basis: str, loading: str = ""
) -> int:
    loading = loading or ("unloaded" if "VBT" in family else "loaded")
    return int(_table_ids()[family, sex, smoker, table_class, age_basis, loading])


def published_blend(family: str, male_share: float, table_class: str) -> str | None:
    """Give what stands for the sex of a unisex table that the SOA publishes, if there is one."""
    sex = f"{100 * male_share:g}% M"
    return (
        sex if not table_class and (family, sex, "composite", "", "ANB", "loaded") in _table_ids() else None
    )


@cache
def rates_by_age(table_id: int) -> tuple[Floats, Labels] | None:
    """Give any table of the library that goes by attained age alone, or None if it has no such table."""
    if not (xml := resources.files("pymort.table_xml").joinpath(f"t{table_id}.xml")).is_file():
        return None
    table = read_xtbml(path := f"SOA table {table_id}", xml.read_bytes())
    # A table that comes both by groups of ages and by single ages has the latter last.
    [rates] = library_rates(path, table._replace(parts=table.parts[-1:]), MORTALITY_RATE)
    if "attained_age" not in rates:
        return None
    return rates.set_index("attained_age")["q"].reindex(_AGES).to_numpy(), table.labels


@cache
def _table_ids() -> dict[Hashable, int]:
    keys = ["family", "sex", "smoker", "risk_class", "age_basis", "loading"]
    return bundled("soa_table_ids").fillna("").set_index(keys)["table_id"].to_dict()


@cache
def soa_grid(
    family: str, sex: str, smoker: str, table_class: str, age_basis: str, select: bool, loading: str = ""
) -> Floats:
    """By [issue age, policy year - 1]. An issue age that the select rates miss takes the ultimate ones."""
    select_rates, ultimate = _soa_table(soa_table_id(family, sex, smoker, table_class, age_basis, loading))
    # Tables whose ultimate rates start at 25 keep the younger ones in the select row of issue age 0.
    by_age: Floats = np.append(filled(ultimate, select_rates[0]), np.full(len(_AGES), np.nan))[ATTAINED_AGES]
    return filled(select_rates, by_age) if select else by_age


@cache
def _soa_table(table_id: int) -> tuple[Floats, Floats]:
    """Select rates by [issue age, policy year - 1], and ultimate ones by attained age. A blank is NaN."""
    path, xml = f"SOA table {table_id}", resources.files("pymort.table_xml").joinpath(f"t{table_id}.xml")
    select, ultimate = np.full(ATTAINED_AGES.shape, np.nan), np.full(len(_AGES), np.nan)
    for part in library_rates(path, read_xtbml(path, xml.read_bytes()), MORTALITY_RATE):
        if "issue_age" in part:
            select[part["issue_age"], part["policy_year"] - 1] = part["q"]
        else:
            ultimate[part["attained_age"]] = part["q"]
    return select, ultimate


def filled(rates: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(rates), fallback, rates)
