"""The mortality study of a forecast's later date, if its credibility is to grow with the claims."""

from datetime import date

import numpy as np

from vm20.contracts.paths import DERIVED_FOLDER, EXPERIENCE_PATH, name_of
from vm20.contracts.problems import InputError, Problem
from vm20.contracts.settings.company import Company
from vm20.contracts.settings.files import PATHS
from vm20.contracts.settings.forecast import Forecast
from vm20.contracts.settings.mortality import Mortality
from vm20.engine.arrays import Floats
from vm20.resources.company.files import Files
from vm20.resources.company.movement_files import ByName
from vm20.resources.company.other_inputs import derived
from vm20.resources.company.settings import SettingsWithFiles, read_settings
from vm20.resources.readers.experience_study import MOST_STUDY_YEARS, read_segmented, scaled_as_a_file
from vm20.rules.assumptions.mortality_basis import MortalityBasis


class GrowingStudy:
    def __init__(self, files: Files, today: date) -> None:
        basis = MortalityBasis(SettingsWithFiles(files, Mortality), read_settings(files, Company))
        file = files.get(EXPERIENCE_PATH) if basis.settings.use_company_experience is not False else None
        rows = read_segmented(file, basis, today, lambda warning: None) if file else None
        if rows is None or not rows["claim_amount"].any():
            found, remedy = "is 'grow', but no mortality study with claims is in use", "remove it"
            raise InputError(Problem(PATHS[Forecast], "credibility", found, remedy))
        self._rows = rows

    def grown(self, claims: Floats) -> ByName:
        """9.C.2.e.ii: add the `claims` of each month since, and keep the last ten years.

        Every row grows alike, so the ratios of actual to expected deaths stay. The study never shrinks.
        """
        years = self._rows["calendar_year"]
        kept = np.clip((MOST_STUDY_YEARS - len(claims) / 12) / (years.max() - years.min() + 1), 0, 1)
        multiple = kept + claims[-12 * MOST_STUDY_YEARS :].sum() / self._rows["claim_amount"].sum()
        if multiple <= 1:
            return {}
        name, content = (
            name_of(EXPERIENCE_PATH),
            scaled_as_a_file(self._rows, multiple).to_parquet(index=False),
        )
        return {name: derived(name, f"{DERIVED_FOLDER}{name}.parquet", content)}
