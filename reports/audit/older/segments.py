"""What is known of an older policy: its segments, and its rates by year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from vm20.reports.audit.policy import ByYear, PolicyFile


class Segmented(NamedTuple):
    """A row of `model_830_reserves` or `ag38_steps`, and its rates to the end of the mortality table."""

    row: Mapping[Any, Any]
    years: ByYear


@dataclass
class OlderFile(PolicyFile):
    segmented: list[Segmented]  # one for fixed premiums, or one for each guarantee
    model_585: Mapping[Any, Any] | None  # its row of `model_585_reserves`
    implicit_reserves: pd.DataFrame  # its row of `implicit_guarantees`, if it has one
    whole: Mapping[Any, Any]  # of `whole_policy_reserves`
    reserve: Mapping[Any, Any]  # of `formula_reserves`
    exempt_test: pd.DataFrame  # its plan's row of `exempt_mortality_tests`, if it has one
    credits: pd.DataFrame  # its rows of `formula_reinsurance_credits`
