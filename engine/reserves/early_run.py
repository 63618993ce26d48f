"""Adjusting a modeled reserve from an earlier date to the valuation date (2.E)."""

from typing import NamedTuple

from vm20.engine.arrays import Floats


class Measures(NamedTuple):
    """By group, on one date."""

    face_amount: Floats
    net_npr: Floats  # less due and deferred premiums, as 2.A compares it


def adjusted(method: str, early_reserve: Floats, then: Measures, now: Measures) -> Floats:
    """2.E names no method. Each of these keeps one relation between the modeled reserve and the NPR."""
    if method == "ratio_to_npr":
        return early_reserve * now.net_npr / then.net_npr
    growth = now.face_amount / then.face_amount if method == "excess_by_face" else 1.0
    return now.net_npr + (early_reserve - then.net_npr) * growth
