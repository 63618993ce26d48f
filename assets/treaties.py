"""Each policy's cessions, and the rates of the treaties that are projected."""

import numpy as np
import pandas as pd

from vm20.assets.artifact import Run, artifact
from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.results.reinsurance import TREATY_RATES, VALIDATED_CESSIONS
from vm20.contracts.settings.base import constant
from vm20.contracts.settings.plans import Plans
from vm20.contracts.settings.treaties import Treaties
from vm20.resources.cessions import read_cessions
from vm20.resources.folder import Files
from vm20.resources.rates import Rates, years_of_cover
from vm20.resources.settings import read_settings


@artifact(VALIDATED_CESSIONS, "treaties", only_with=TREATY_PATHS)
def validated_cessions(
    run: Run, treaties_file: Files, plans_file: Files, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    return read_cessions(treaties_file, read_settings(plans_file, Plans).root, validated_inforce, run.warn)


@artifact(TREATY_RATES, "treaties", only_with=TREATY_PATHS)
def treaty_rates(
    treaties_file: Files, validated_cessions: pd.DataFrame, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    treaties, tables = read_settings(treaties_file, Treaties).root, [pd.DataFrame()]
    modeled = validated_cessions.loc[validated_cessions["modeled"], ["policy_id", "treaty", "recapture_year"]]
    for (name, _), policies in modeled.merge(validated_inforce).groupby(["treaty", "plan"]):
        treaty = treaties[str(name)]
        settings = {
            "premium_rate": treaty.premium_rates or constant(0.0),
            "multiple": treaty.rate_multiples,
            "allowance": treaty.allowances,
            "allowance_per_policy": treaty.allowance_per_policy,
            "recapture_fee": treaty.recapture.fee if treaty.recapture else constant(0.0),
        }
        rates = {column: Rates(treaties_file, rate) for column, rate in settings.items()}
        last_year = policies["recapture_year"].fillna(policies["coverage_years"]).astype(np.int64)
        years = years_of_cover(policies.assign(coverage_years=last_year), rates.values())
        years = years.assign(**{column: each.at(years) for column, each in rates.items()}, treaty=str(name))
        tables.append(years.assign(premium_rate=years["premium_rate"] * years["multiple"]))
    return pd.concat(tables)
