"""All that is needed to work a rider's reserve again, or a disabled life's, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from vm20.engine.arrays import Floats
from vm20.rules.audit.policy_file import ByYear, CoverageFile


class Premiums(NamedTuple):
    """One coverage's premiums, by the years of the row whose reserve is being worked."""

    label: str
    amounts: Floats
    source: str
    record: Mapping[Any, Any] | None = None  # of a coverage whose `amounts` are rates per 1,000
    years_ahead: int = 0  # of its own policy year


class Waiver(NamedTuple):
    premiums: Sequence[Premiums]
    first_age: int  # of the base policy's insured, in the row's first year
    end_age: int | None
    end_source: str
    terminations: pd.DataFrame  # `rate`, by the year in which a claim `began` and its `claim_year`
    termination_source: str


@dataclass
class RiderFile(CoverageFile):
    """Its `record` also has the base policy's status, mode, paid-to date and guarantee duration."""

    years: ByYear
    waiver: Waiver | None
    reserve: Mapping[Any, Any]  # its row of `rider_reserves`


@dataclass
class DisabledFile(CoverageFile):
    waiver: Waiver
    reserve: Mapping[Any, Any]  # its row of `disabled_life_reserves`
