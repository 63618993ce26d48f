"""The phase-in of GOES (2.J): its amounts in company.toml, and the file that they are computed from."""

import datetime
from typing import Annotated, Final

from pydantic import Field

from vm20.contracts.settings.base import Settings
from vm20.contracts.settings.scenarios import Scenarios

PHASE_IN_START: Final = datetime.date(2025, 12, 31)
_LAST_TO_ELECT = datetime.date(2026, 12, 31)
LaterDate = Annotated[datetime.date, Field(gt=PHASE_IN_START)]


class PhaseInReserves(Settings):
    """As of January 1, 2026: 1 is on the new scenarios, and 2 on the old."""

    dr1: float
    dr2: float
    sr1: float
    sr2: float

    def difference(self, reserve: str) -> float:
        return float(getattr(self, f"{reserve}1") - getattr(self, f"{reserve}2"))


class Reduction(Settings):
    """A sale or cession, and the share of each reserve that it left."""

    date: LaterDate
    dr_remaining: Annotated[float, Field(ge=0, le=1)]
    sr_remaining: Annotated[float, Field(ge=0, le=1)]


class GroupPhaseIn(PhaseInReserves):
    before_reinsurance: PhaseInReserves | None = None
    reported_dr: float | None = None
    reported_sr: float | None = None
    reductions: list[Reduction] = []


class PhaseIn(Settings):
    groups: Annotated[dict[str, GroupPhaseIn], Field(min_length=1)]
    began: Annotated[datetime.date, Field(gt=PHASE_IN_START, le=_LAST_TO_ELECT)] | None = None
    ended: LaterDate | None = None
    recaptured: list[str] = []
    explanation: str | None = None


class NewScenarios(Scenarios):
    """phase_in.toml: the keys of scenarios.toml, for the new scenarios as of the phase-in's start."""

    recaptured: list[str] = []
