"""Each policy's cessions, and the rates of the treaties that are projected."""

import numpy as np
import pandas as pd

from vm20.assets.inputs import TREATY_PATHS
from vm20.contracts.results.reinsurance import TREATY_RATES, VALIDATED_CESSIONS
from vm20.contracts.settings.base import constant
from vm20.contracts.settings.treaties import Treaties
from vm20.graph.artifact import artifact
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.readers.cessions import read_cessions
from vm20.rules.rates import Rates, years_of_cover
from vm20.rules.run import Run
from vm20.rules.settings_files import PlansFile, TreatiesFile


@artifact(VALIDATED_CESSIONS, ui_group="treaties", only_with=TREATY_PATHS)
def validated_cessions(
    run: Run,
    treaties_file: SettingsWithFiles[Treaties],
    plans_file: PlansFile,
    validated_inforce: pd.DataFrame,
) -> pd.DataFrame:
    return read_cessions(
        treaties_file, treaties_file.files, plans_file.settings.root, validated_inforce, run.warn
    )


@artifact(TREATY_RATES, ui_group="treaties", only_with=TREATY_PATHS)
def treaty_rates(
    treaties_file: TreatiesFile, validated_cessions: pd.DataFrame, validated_inforce: pd.DataFrame
) -> pd.DataFrame:
    treaties, tables = treaties_file.settings.root, [pd.DataFrame()]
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
