"""AG 38's two additional reserves in a quarter that is run early, which holds them unchanged."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from vm20.assets.early_run import SHARE_TOLERANCE, checked_date, treaty_terms
from vm20.contracts.problems import InputError, Problem
from vm20.graph.artifact import QuarterRun
from vm20.rules.policies.routing import is_projected_by_ag38
from vm20.rules.settings_files import EarlyRunFile, TreatiesFile


def _projected(inforce: pd.DataFrame, cessions: pd.DataFrame) -> tuple[float, pd.Series]:
    """The face of the policies that are projected, and each treaty's share of it."""
    policies = inforce[is_projected_by_ag38(inforce)]
    face, own = policies["face_amount"].sum(), cessions[cessions["policy_id"].isin(policies["policy_id"])]
    return face, own.groupby("treaty")["amount"].sum() / face


@dataclass
class EarlyDate:
    run: QuarterRun
    early_run_file: EarlyRunFile
    early_run_adjustments: pd.DataFrame  # for its lineage, which takes in the earlier date's inputs
    treaties_file: TreatiesFile
    validated_inforce: pd.DataFrame
    validated_cessions: pd.DataFrame

    @property
    def day(self) -> date | None:
        has_one = self.early_run_file.is_given
        return checked_date(self.early_run_file, self.run.inputs) if has_one else None

    def refusal(self, found: str) -> InputError:
        path = self.early_run_file.path
        return InputError(Problem(path, "date", f"is {self.day}, {found}", "model this quarter in full"))

    def table(self, name: str) -> pd.DataFrame:
        """As it was then. It is refused if the policies have since been added to, or reinsured otherwise."""
        day = checked_date(self.early_run_file, self.run.inputs)
        then: pd.DataFrame = self.run.others.current(day, name)
        treaties, inforce, cessions = (
            self.run.others.current(day, each)
            for each in ("treaties_file", "validated_inforce", "validated_cessions")
        )
        if then.empty:
            return then
        old_face, old_shares = _projected(inforce, cessions)
        face, shares = _projected(self.validated_inforce, self.validated_cessions)
        if face > (1 + SHARE_TOLERANCE) * old_face:
            raise self.refusal("and the face that AG 38 projects has since grown")
        old_terms, terms = treaty_terms(treaties), treaty_terms(self.treaties_file)
        for treaty, moved in shares.sub(old_shares, fill_value=0).items():
            if old_terms.get(str(treaty)) != terms.get(str(treaty)) or abs(moved) > SHARE_TOLERANCE:
                raise self.refusal(f"and treaty {treaty!s} has since changed on policies that AG 38 projects")
        return then
