"""The experience study (9.C.2.e, 9.D.1.c). No assumption and no reserve is made from it."""

import pandas as pd

from vm20.contracts.results.study import (
    LAPSE_EXPOSURES,
    LAPSE_RESULTS,
    MORTALITY_EXPOSURES,
    MORTALITY_RESULTS,
    STUDY_EXPERIENCE,
    STUDY_RECONCILIATION,
    STUDY_RECORDS,
)
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.study import Study
from vm20.graph.artifact import artifact, source
from vm20.resources.company.settings import SettingsWithFiles
from vm20.resources.readers.study_history import History
from vm20.rules.settings_files import RidersFile
from vm20.rules.study import lapses, mortality, records, results
from vm20.rules.study.inputs import StudyInputs

_GROUP, _WITH = "reporting/experience_study", (PATHS[Study],)

study_file = source(
    "study_file",
    _GROUP,
    "The period of the experience study, and its records (9.C.2.e).",
    Study,
    optional=True,
)


@artifact(STUDY_RECORDS, _GROUP, only_with=_WITH)
def study_records(
    inputs: StudyInputs, study_file: SettingsWithFiles[Study], riders_file: RidersFile
) -> pd.DataFrame:
    """9.C.2.e.i: read when each coverage was in force, on what terms, and how it ended."""
    history = History(inputs, study_file.files, list(riders_file.settings.root))
    return records.study_records(inputs, history.stretches())


@artifact(STUDY_RECONCILIATION, _GROUP, only_with=_WITH)
def study_reconciliation(study_records: pd.DataFrame) -> pd.DataFrame:
    """9.C.2.f: count the coverages that each study has, and those that it leaves out."""
    return records.reconciliation(study_records)


@artifact(MORTALITY_EXPOSURES, _GROUP, only_with=_WITH)
def mortality_exposures(
    inputs: StudyInputs, study_records: pd.DataFrame, mortality_segments: pd.DataFrame
) -> pd.DataFrame:
    """9.C.2.e: find each cell's exposure to death."""
    return mortality.mortality_exposures(inputs, study_records, mortality_segments)


@artifact(LAPSE_EXPOSURES, _GROUP, only_with=_WITH)
def lapse_exposures(inputs: StudyInputs, study_records: pd.DataFrame) -> pd.DataFrame:
    """9.D.1.c: find each cell's exposure to lapse and conversion."""
    return lapses.lapse_exposures(inputs, study_records)


@artifact(STUDY_EXPERIENCE, _GROUP, only_with=_WITH)
def study_experience(inputs: StudyInputs, mortality_exposures: pd.DataFrame) -> pd.DataFrame:
    """9.C.5.a: put the study in the form of experience.csv, for the actuary to adopt or not."""
    return mortality.as_experience(inputs.basis, mortality_exposures)


@artifact(MORTALITY_RESULTS, _GROUP, only_with=_WITH)
def mortality_results(inputs: StudyInputs, mortality_exposures: pd.DataFrame) -> pd.DataFrame:
    """9.C.2.e: set actual deaths against the industry's and the company's rates."""
    return results.mortality_results(inputs, mortality_exposures)


@artifact(LAPSE_RESULTS, _GROUP, only_with=_WITH)
def lapse_results(inputs: StudyInputs, lapse_exposures: pd.DataFrame) -> pd.DataFrame:
    """9.D.1.c: set actual lapses and conversions against the anticipated rates."""
    return results.lapse_results(inputs, lapse_exposures)
