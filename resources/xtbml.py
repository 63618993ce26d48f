"""Mortality tables in the SOA's XTbML format.

pymort's own parser takes seconds over the two dozen tables of a valuation, and insists on metadata that a
company's own file may lack, so the rates are read here.
"""

from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from vm20.contracts.problems import InputError, Problem
from vm20.contracts.vocabulary import LAST_AGE
from vm20.engine.arrays import Floats

_AGES = LAST_AGE + 1
_LAYOUT = "give an ultimate table, a select one, or one of each, laid out like those of the SOA's library"


class SelectAndUltimate(NamedTuple):
    """NaN where there is no rate: a blank is not a zero."""

    select: Floats  # by [issue age, policy year - 1]
    ultimate: Floats  # by attained age

    def grid(self, select: bool, outside_select_ages: bool) -> Floats:
        """Rates by [issue age, policy year - 1].

        With `outside_select_ages`, an issue age that the select rates do not reach takes the ultimate ones.
        """
        # Tables whose ultimate rates start at 25 keep the younger ones in the select row of issue age 0.
        ultimate = np.append(filled(self.ultimate, self.select[0]), np.full(_AGES, np.nan))
        by_attained_age: Floats = ultimate[np.add.outer(np.arange(_AGES), np.arange(_AGES))]
        if not select:
            return by_attained_age
        if not outside_select_ages:
            select_period = np.flatnonzero(np.isfinite(self.select).any(axis=0)).max(initial=-1) + 1
            by_attained_age[:, :select_period] = np.nan
        return filled(self.select, by_attained_age)


def filled(rates: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(rates), fallback, rates)


def read_xtbml(path: str, content: bytes) -> SelectAndUltimate:
    try:
        tables = ElementTree.fromstring(content).findall("{*}Table")
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(Problem(path, "", f"cannot be read as XML ({error})", _LAYOUT)) from None
    rates = SelectAndUltimate(np.full((_AGES, _AGES), np.nan), np.full(_AGES, np.nan))
    for table in tables:
        if (scaling := table.findtext("{*}MetaData/{*}ScalingFactor", "0").strip()) not in ("0", "0.0"):
            raise InputError(
                Problem(path, "ScalingFactor", f"is {scaling!r}", "make it 0, with q as decimals")
            )
        for axis in table.iterfind("{*}Values/{*}Axis"):
            for cell in axis.iterfind(".//{*}Y"):
                if text := (cell.text or "").strip():
                    _enter(rates, path, axis.get("t"), cell.get("t", ""), text)
    if all(np.isnan(each).all() for each in rates):
        raise InputError(Problem(path, "", "holds no rates", _LAYOUT))
    return rates


def _enter(rates: SelectAndUltimate, path: str, issue_age: str | None, position: str, text: str) -> None:
    def fault(remedy: str) -> InputError:
        place = f"age {position}" if issue_age is None else f"age {issue_age}, duration {position}"
        return InputError(Problem(path, place, f"q is {text!r}", remedy))

    try:
        q = float(text)
        index = (int(position),) if issue_age is None else (int(issue_age), int(position) - 1)
    except ValueError:
        raise fault("give a number, at a whole age and duration") from None
    if not 0 <= q <= 1 or min(index) < 0:
        raise fault("give a rate from 0 to 1, with durations counted from 1")
    if max(index) <= LAST_AGE:
        table = rates.ultimate if issue_age is None else rates.select
        if not np.isnan(table[index]):
            raise fault(f"that place already has a rate: {_LAYOUT}")
        table[index] = q
