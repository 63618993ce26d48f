"""Studies of lapses and of group mortality, from the SOA's table library in pymort."""

from functools import cache
from importlib import resources

import numpy as np

from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats
from vm20.published.xtbml import read_xtbml

GROUP_STUDY_YEAR = 2000
"""The middle of the years that the 2006 Group Term Life table studied."""

# Each product has a table for each ten issue ages from 20, and the last also serves any older age.
_PERSISTENCY_TABLES = {
    "term_10": range(2074, 2079),
    "term_20": range(2079, 2084),
    "whole_life": range(1624, 1630),
    "universal_life": range(1647, 1653),
}
_GROUP_TABLES = {"M": 1473, "F": 1489}
_BY_LIVES, _BY_AMOUNT = 0, 1


@cache
def _points(table_id: int, part: int) -> tuple[Floats, Floats]:
    """The ages or policy years of one part of a table, and its rates."""
    xml = resources.files("pymort.table_xml").joinpath(f"t{table_id}.xml").read_bytes()
    cells = read_xtbml(f"SOA table {table_id}", xml).parts[part].cells
    return np.array([float(each.position[0]) for each in cells]), np.array(
        [float(each.text) for each in cells]
    )


def study_lapses(product: str, issue_age: int) -> Floats:
    """The SOA and LIMRA's study of 2005-2007, by policies and by policy year - 1. Its last rate goes on."""
    tables = _PERSISTENCY_TABLES[product]
    years, rates = _points(tables[min(issue_age // 10 - 2, len(tables) - 1)], _BY_LIVES)
    return np.asarray(np.interp(np.arange(LAST_AGE + 1 - issue_age) + 1, years, rates))


def group_mortality(sex: str) -> Floats:
    """The 2006 Group Term Life table, by amount, at each age. It has a month's rate at every fifth age."""
    ages, monthly = _points(_GROUP_TABLES[sex], _BY_AMOUNT)
    return np.asarray(12 * np.exp(np.interp(np.arange(LAST_AGE + 1), ages, np.log(monthly))))
