"""The phase-in of GOES (2.J): its amounts, which are computed once, and each later quarter's share."""

import pandas as pd

from vm20.contracts.results.phase_in import GOES_PHASE_IN, PHASE_IN_AMOUNTS
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.phase_in import PHASE_IN_START, NewScenarios
from vm20.contracts.settings.scenarios import Scenarios
from vm20.graph.artifact import Reruns, artifact, source
from vm20.resources.company.settings import SettingsWithFiles
from vm20.rules.analysis.phase_in_runs import check_scenarios, phase_in_reserves
from vm20.rules.policies.selections import Vm20Policies
from vm20.rules.reserves.group_reserves import unadjusted_reserves
from vm20.rules.reserves.phase_in import phase_in_by_group, warn_of_gaps
from vm20.rules.run import Run
from vm20.rules.settings_files import CompanyFile
from vm20.rules.variants import Revaluation

phase_in_file = source(
    "phase_in_file",
    "reporting/phase_in",
    "The new scenarios as of January 1, 2026, and the treaties to be recaptured that year (2.J.b).",
    NewScenarios,
    optional=True,
    on_request="phase_in",
)


@artifact(
    PHASE_IN_AMOUNTS,
    ui_group="reporting/phase_in",
    only_with=(PATHS[NewScenarios],),
    on_request="phase_in",
    modeled=True,
    needs_projection=True,
    uses_cluster=True,
    reruns=Reruns(("stochastic_reserves",)),
)
def phase_in_amounts(
    run: Run,
    valuation: Revaluation,
    phase_in_file: SettingsWithFiles[NewScenarios],
    scenarios_file: SettingsWithFiles[Scenarios],
) -> pd.DataFrame:
    """2.J.b, 2.J.c: value the in-force of January 1, 2026 on the new scenarios and on the old."""
    if run.valuation_date != PHASE_IN_START:
        return pd.DataFrame()
    check_scenarios(phase_in_file, scenarios_file)
    new_keys = {key: value for key, value in phase_in_file.as_written().items() if key != "recaptured"}
    return phase_in_reserves(run, valuation, phase_in_file, new_keys)


@artifact(GOES_PHASE_IN, ui_group="minimum_reserves")
def goes_phase_in(
    run: Run,
    company_file: CompanyFile,
    validated_inforce: Vm20Policies,
    deterministic_reserves: pd.DataFrame,
    stochastic_reserves: pd.DataFrame,
    early_run_adjustments: pd.DataFrame,
) -> pd.DataFrame:
    """2.J.d: take the remaining share of the phase-in's amounts off each group's DR and SR."""
    modeled = unadjusted_reserves(deterministic_reserves, stochastic_reserves, early_run_adjustments)
    table = phase_in_by_group(run, company_file, modeled)
    warn_of_gaps(run, table, validated_inforce)
    return table
