"""The Treasury curve, and the NAIC's spreads and default costs."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from vm20.contracts.settings.economy import Market
from vm20.contracts.settings.files import PATHS
from vm20.contracts.vocabulary import TENOR_YEARS
from vm20.engine.arrays import Floats
from vm20.resources.company.files import Files
from vm20.resources.company.settings import read_settings
from vm20.resources.plausibility.doubt import ANNUAL_RATE, BASIS_POINTS, Doubt, Place, Range, shown
from vm20.resources.plausibility.neighbors import out_of_line
from vm20.resources.readers.interest_history import read_treasury_history
from vm20.resources.readers.naic.editions import SWAP_TABLES
from vm20.resources.readers.naic.tables import chosen

_CURVE = Range(0.008, 0.17, ANNUAL_RATE, "largest")
_HISTORY = Range(0.008, 0.17, ANNUAL_RATE, "each")
# Near zero, one true rate can be many times the next, so a tenor must be far off in points too.
_TENOR_FACTOR, _TENOR_GAP = 4.0, 0.005

# Round figures near the NAIC's published ones, in basis points, for a life of five to ten years.
_RATINGS = (1, 2, 3, 6, 9, 10, 13, 16, 19, 20)
_SPREADS = (60, 70, 80, 115, 175, 210, 380, 680, 1250, 1400)
_DEFAULT_COSTS = (0.12, 1.1, 2.4, 15, 45, 85, 280, 600, 1000, 6800)
_TO_USUAL_SPREADS = Range(0.15, 6, BASIS_POINTS)
_TO_USUAL_DEFAULT_COSTS = Range(0.15, 6, BASIS_POINTS)
_CURRENT_TO_LONG_TERM = Range(0.18, 5.5, BASIS_POINTS)
_SWAP_SPREADS = Range(2, 250, BASIS_POINTS, "largest")


def market_doubts(files: Files, starting_market: pd.DataFrame, valuation_date: date) -> Iterator[Doubt]:
    market = read_settings(files, Market)
    if market.treasury_history:
        history = pd.Series(read_treasury_history(files[market.treasury_history], valuation_date.year))
        yield from _HISTORY.doubts(Place(files[market.treasury_history]), "a 20-year rate", history)

    def place(key: str) -> Place:
        return (
            Place(files[market.treasury_file]) if market.treasury_file else Place(files[PATHS[Market]], key)
        )

    curve = pd.Series({tenor: starting_market[f"treasury_{tenor}"].iloc[0] for tenor in TENOR_YEARS})
    yield from _CURVE.doubts(place("treasury"), "the yield", curve)
    for row, (tenor, rate) in enumerate(curve.items()):
        first = int(np.clip(row - 1, 0, len(curve) - 3))
        near = curve.iloc[first : first + 3].drop(tenor)
        low, high = near.min(), near.max()
        if 0 < rate < min(low / _TENOR_FACTOR, low - _TENOR_GAP) or rate > max(
            high * _TENOR_FACTOR, high + 2 * _TENOR_GAP
        ):
            beside = " and ".join(f"{name} is {shown(each)}" for name, each in near.items())
            likely = "a decimal place out, or in percent" if rate > high else "a decimal place or two out"
            found, advice = (
                f"the {tenor} yield is {shown(rate)}, where {beside}",
                f"vm20 takes {ANNUAL_RATE.wanted}",
            )
            yield Doubt(place(f"treasury.{tenor}"), str(tenor), rate, found, f"It may be {likely}; {advice}")


def _usual(figures: tuple[float, ...], bps: pd.Series) -> Floats:
    ratings = bps.index.get_level_values("pbr_rating").to_numpy(float)
    return np.asarray(np.exp(np.interp(ratings, _RATINGS, np.log(figures))))


def _table_doubts(place: Place, name: str, bps: pd.Series) -> Iterator[Doubt]:
    costs = name == "default_costs"
    usual = _TO_USUAL_DEFAULT_COSTS if costs else _TO_USUAL_SPREADS
    ratios = bps / _usual(_DEFAULT_COSTS if costs else _SPREADS, bps)
    measure = f"the {'default cost' if costs else 'spread'} over the usual one for its rating"
    yield from usual.doubts(place, measure, ratios)
    yield from usual._replace(of="each").doubts(place, measure, ratios.groupby("pbr_rating").median())
    yield from out_of_line(place, bps, BASIS_POINTS, least_gap=5 if costs else 25, ends=True)


def naic_doubts(files: Files, valuation_date: date) -> Iterator[Doubt]:
    """Each table by itself; and if all pass, the current spreads against the long-term ones."""
    doubts, whole = list[Doubt](), {}
    for name in ("default_costs", "current_spreads", "long_term_spreads"):
        parts = [
            (each.file, each.figures.set_index(["pbr_rating", "wal"])["bps"])
            for each in chosen(files, name, valuation_date)
        ]
        doubts += [doubt for file, bps in parts for doubt in _table_doubts(Place(file), name, bps)]
        whole[name] = Place(parts[0][0]), pd.concat(bps for _, bps in parts)
    (place, current), (_, long_term) = whole["current_spreads"], whole["long_term_spreads"]
    measure, ratios = "the current spread over the long-term one", current / long_term.where(long_term > 0)
    yield from doubts or _CURRENT_TO_LONG_TERM.doubts(place, measure, ratios)


def swap_doubts(files: Files, valuation_date: date) -> Iterator[Doubt]:
    for each in (edition for name in SWAP_TABLES for edition in chosen(files, name, valuation_date)):
        yield from _SWAP_SPREADS.doubts(Place(each.file), "the swap spread", each.figures["bps"])
