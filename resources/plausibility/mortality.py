"""The company's own mortality tables against a published one, and its study against its policies."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from vm20.contracts.keys import LIFE
from vm20.contracts.settings.base import OwnMortality
from vm20.engine.arrays import Floats
from vm20.published.soa_tables import unloaded_cso
from vm20.resources.company.files import Files
from vm20.resources.parsing.input_file import InputFile
from vm20.resources.plausibility.doubt import DOLLARS, PROBABILITY, Doubt, Place, Range, Unit
from vm20.resources.plausibility.neighbors import out_of_line

_TO_PUBLISHED = Range(0.25, 8, PROBABILITY)
_AGES = (50, 90)  # at which tables of every era and class are most alike
_CLAIM_TO_FACE = Range(0.02, 30, DOLLARS)
_EXPOSURE = Unit(
    "lives, each with the share of a year for which it was exposed",
    {
        12: "that exposure was divided by 12",
        100: "that exposure was divided by 100",
        1000: "that lives are in thousands",
    },
)
_ACTUAL_TO_EXPECTED = Range(0.15, 7, _EXPOSURE)
_LEAST_CLAIMS = 10


def published_q(years: pd.DataFrame) -> Floats:
    """A yardstick that no input can have spoilt: the unloaded 2017 CSO, composite and ultimate."""
    female, male = (
        unloaded_cso(sex, "composite", "", False)[years["issue_age"], years["policy_year"] - 1]
        for sex in "FM"
    )
    return np.where(years["sex"] == "F", female, male)


def own_table_doubts(files: Files, table: OwnMortality, years: pd.DataFrame) -> Iterator[Doubt]:
    """`years` has the q that the table gave for each life and policy year."""
    for entry in table.own_files:
        its = years["sex"] == entry.sex if entry.sex else pd.Series(True, years.index)
        if entry.risk_class:
            its &= years["risk_class"] == entry.risk_class
        own, years = years[its].drop_duplicates([*LIFE, "policy_year"]), years[~its]
        if own.empty:
            continue
        place, q = Place(files[entry.file]), own.set_index([*LIFE, "policy_year"])["q"]
        ratios, alike = (
            q / published_q(own),
            (own["issue_age"] + own["policy_year"]).between(*_AGES).to_numpy(),
        )
        yield from _TO_PUBLISHED.doubts(
            place, "q over that of the 2017 CSO", ratios[alike] if alike.any() else ratios
        )
        yield from out_of_line(place, q.where(q < 1), PROBABILITY)


def study_doubts(file: InputFile, study: pd.DataFrame, policies: pd.DataFrame) -> Iterator[Doubt]:
    claims, actual, expected = study[["claims", "actual", "expected"]].sum()
    if claims > 0:
        size = actual / claims / policies["face_amount"].mean()
        yield from _CLAIM_TO_FACE.doubts(
            Place(file), "the average claim over the average face in force", size
        )
    if claims >= _LEAST_CLAIMS and expected > 0:
        yield from _ACTUAL_TO_EXPECTED.doubts(Place(file), "actual over expected claims", actual / expected)
