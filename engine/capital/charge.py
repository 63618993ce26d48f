"""The factor-based charge."""

import numpy as np

from vm20.engine.arrays import Floats

STABILIZATION_CREDIT = 0.5


def in_bands(total: float, band_starts: Floats) -> Floats:
    """LR025: the part of a line's net amount at risk, or of annuity reserves, in each size band."""
    return np.clip(total - band_starts, 0, np.diff(band_starts, append=np.inf))


def stabilization_credits(group_charges: Floats, reserves: float) -> Floats:
    """C-2, "Credit for Group Life Premium Stabilization Reserves": half of them, up to the group charge."""
    total = float(group_charges.sum())
    return group_charges * (min(STABILIZATION_CREDIT * reserves / total, 1.0) if total else 0.0)


def combined(mortality: float, longevity: float, correlation: float, guardrail: float) -> float:
    """LR031: the two charges as correlated risks, but at least the guardrail's share of either."""
    square = mortality**2 + longevity**2 + 2 * correlation * mortality * longevity
    return max(float(np.sqrt(max(square, 0.0))), guardrail * mortality, guardrail * longevity)
