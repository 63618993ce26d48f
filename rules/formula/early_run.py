"""AG 38's two additional reserves in a quarter that is run early, which holds them unchanged."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from typing import Any

import pandas as pd

from vm20.contracts.coverage import is_among
from vm20.contracts.problems import InputError, Problem
from vm20.rules.policies.routing import is_projected_by_ag38
from vm20.rules.reserves.early_run import SHARE_TOLERANCE, treaty_terms
from vm20.rules.run import Run
from vm20.rules.settings_files import TreatiesFile


@dataclass
class ProjectedBusiness:
    """The tables of one date that show which policies AG 38 projects, and how they are reinsured."""

    treaties_file: TreatiesFile
    validated_inforce: pd.DataFrame
    validated_cessions: pd.DataFrame

    def face_and_shares(self) -> tuple[float, pd.Series]:
        """Give the face of the policies that are projected, and each treaty's share of it."""
        inforce, cessions = self.validated_inforce, self.validated_cessions
        policies = inforce[is_projected_by_ag38(inforce)]
        face, own = policies["face_amount"].sum(), cessions[is_among(cessions, policies)]
        return face, own.groupby("treaty")["amount"].sum() / face


@dataclass
class EarlierValuation:
    """The valuation of an earlier day, whose tables `read` gives by name."""

    day: date
    settings_path: str
    read: Callable[[str], Any]

    def adequacy_tests(self, run: Run, today: ProjectedBusiness) -> pd.DataFrame:
        """AG 38 8C: give the results of the earlier test."""
        if (tests := self._table("asset_adequacy_tests", today)).empty:
            raise self._refusal("when AG 38 8C's test was not run")
        run.warn_material(
            f"AG 38 8C's adequacy test is that of {self.day}, and any additional reserve is unchanged."
        )
        return tests

    def section_8d_excess(self, run: Run, method: str, today: ProjectedBusiness) -> float:
        """AG 38 8D.a: give the earlier required reserve less the formula reserve, which may be negative."""
        then = self._table("section_8d_reserves", today)
        if list(then["method"]) != [method]:
            raise self._refusal("when AG 38 8D's primary method was not run")
        run.warn_material(f"The excess under AG 38 8D is that of {self.day}, unchanged.")
        return float((then["required_reserve"] - then["formula_reserve"]).sum())

    def _table(self, name: str, today: ProjectedBusiness) -> pd.DataFrame:
        """Give an earlier table, unless the policies have since been added to or reinsured otherwise."""
        table: pd.DataFrame = self.read(name)
        then = ProjectedBusiness(*(self.read(each.name) for each in fields(ProjectedBusiness)))
        if table.empty:
            return table
        old_face, old_shares = then.face_and_shares()
        face, shares = today.face_and_shares()
        if face > (1 + SHARE_TOLERANCE) * old_face:
            raise self._refusal("and the face that AG 38 projects has since grown")
        old_terms, terms = treaty_terms(then.treaties_file), treaty_terms(today.treaties_file)
        for treaty, moved in shares.sub(old_shares, fill_value=0).items():
            if old_terms.get(str(treaty)) != terms.get(str(treaty)) or abs(moved) > SHARE_TOLERANCE:
                raise self._refusal(
                    f"and treaty {treaty!s} has since changed on policies that AG 38 projects"
                )
        return table

    def _refusal(self, found: str) -> InputError:
        remedy = "model this quarter in full"
        return InputError(Problem(self.settings_path, "date", f"is {self.day}, {found}", remedy))
