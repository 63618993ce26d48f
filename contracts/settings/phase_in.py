"""The phase-in of GOES (2.J): its amounts in company.toml, and the file that they are computed from."""

import datetime
from math import prod
from typing import Annotated, Final, Literal

from pydantic import AfterValidator, Field

from vm20.contracts.settings.base import Settings
from vm20.contracts.settings.scenarios import Scenarios

PHASE_IN_START: Final = datetime.date(2025, 12, 31)
_LAST_TO_ELECT = datetime.date(2026, 12, 31)


def _after_the_start(day: datetime.date) -> datetime.date:
    if day <= PHASE_IN_START:
        raise ValueError(f"give a date after {PHASE_IN_START}, when the phase-in starts")
    return day


def _in_time(day: datetime.date) -> datetime.date:
    if day > _LAST_TO_ELECT:
        raise ValueError(f"the phase-in must be elected by the valuation of {_LAST_TO_ELECT} (2.J)")
    return day


LaterDate = Annotated[datetime.date, AfterValidator(_after_the_start)]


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
    kind: Literal["sale", "cession"] = "sale"
    dr_remaining: Annotated[float, Field(ge=0, le=1)]
    sr_remaining: Annotated[float, Field(ge=0, le=1)]


class GroupPhaseIn(PhaseInReserves):
    before_reinsurance: PhaseInReserves | None = None
    reported_dr: float | None = None
    reported_sr: float | None = None
    reductions: list[Reduction] = []

    def scale(self, reserve: str, day: datetime.date, before_reinsurance: bool = False) -> float:
        """A cession leaves the reserve before reinsurance as it was."""
        past = (each for each in self.reductions if each.date <= day)
        counted = (each for each in past if each.kind == "sale" or not before_reinsurance)
        return float(prod(getattr(each, f"{reserve}_remaining") for each in counted))


class PhaseIn(Settings):
    groups: Annotated[dict[str, GroupPhaseIn], Field(min_length=1)]
    began: Annotated[LaterDate, AfterValidator(_in_time)] | None = None
    ended: LaterDate | None = None
    recaptured: list[str] = []
    explanation: str | None = None


class NewScenarios(Scenarios):
    """phase_in.toml: the keys of scenarios.toml, for the new scenarios as of the phase-in's start."""

    recaptured: list[str] = []
