"""The factor-based charge."""

import numpy as np

from vm20.engine.arrays import Floats

STABILIZATION_CREDIT = 0.5


def in_bands(total: float, band_starts: Floats) -> Floats:
    """C-2 Table 1: the part of a line's net amount at risk that falls in each size band."""
    return np.clip(total - band_starts, 0, np.diff(band_starts, append=np.inf))


def stabilization_credits(group_charges: Floats, reserves: float) -> Floats:
    """C-2, "Credit for Group Life Premium Stabilization Reserves": half of them, up to the group charge."""
    total = float(group_charges.sum())
    return group_charges * (min(STABILIZATION_CREDIT * reserves / total, 1.0) if total else 0.0)
