"""early_run.toml: taking a quarter's modeled reserves from a valuation up to three months before (2.E)."""

import datetime
from typing import Literal

from vm20.contracts.settings.base import Settings


class GroupAdjustments(Settings):
    dr: float = 0.0
    sr: float = 0.0
    pre_reinsurance_dr: float | None = None
    pre_reinsurance_sr: float | None = None

    def of(self, reserve: str, before_reinsurance: bool) -> float:
        own = getattr(self, f"pre_reinsurance_{reserve}") if before_reinsurance else None
        return float(getattr(self, reserve) if own is None else own)


class EarlyRun(Settings):
    date: datetime.date
    method: Literal["level_excess", "excess_by_face", "ratio_to_npr"]
    groups: dict[str, GroupAdjustments] = {}
