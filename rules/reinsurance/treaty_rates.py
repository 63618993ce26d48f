"""The rates of a treaty that is projected (8.C)."""

import numpy as np
import pandas as pd

from vm20.contracts.settings.base import constant
from vm20.rules.rates import Rates, cover_of, years_of_cover
from vm20.rules.settings_files import TreatiesFile
from vm20.rules.small_tables import SmallTable


def rates_of_treaty(treaties_file: TreatiesFile, name: str, policies: pd.DataFrame) -> SmallTable:
    """Look up a treaty's premiums, allowances and fees for one plan's policies, until they are recaptured."""
    treaty = treaties_file.settings.root[name]
    settings = {
        "premium_rate": treaty.premium_rates or constant(0.0),
        "multiple": treaty.rate_multiples,
        "allowance": treaty.allowances,
        "allowance_per_policy": treaty.allowance_per_policy,
        "recapture_fee": treaty.recapture.fee if treaty.recapture else constant(0.0),
    }
    rates = {column: Rates(treaties_file, rate) for column, rate in settings.items()}
    last_year = policies["recapture_year"].fillna(policies["coverage_years"]).to_numpy(np.int64)
    years, _ = years_of_cover(cover_of(policies).assign(coverage_years=last_year), policies, rates.values())
    years = years.assign(**{column: each.at(years) for column, each in rates.items()}, treaty=name)
    return years.assign(premium_rate=years["premium_rate"] * years["multiple"])
