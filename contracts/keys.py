"""What rates and assumptions vary by.

Every stored table of rates has a column for each of `KEYS`. A company's own tables may go by any further
column of its in-force, which then adds a column to the stored table: see `FURTHER_KEYS`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from pandera.pandas import Column

from vm20.contracts.columns import code, number, text, whole
from vm20.contracts.statuses import UNISEX
from vm20.contracts.vocabulary import LAST_AGE, SEXES


@dataclass(frozen=True)
class Key:
    """Something about a policy that a rate table may have a column for."""

    name: str
    heading: str  # in the report
    description: str
    define: Callable[..., Column]  # makes its column from a description and options such as `blank`
    bands_of: str | None = None  # the in-force column, if each value is the least of a band of it
    of_life: bool = False  # then mortality may vary by it too, and a second life has its own
    makes_segment: bool = False  # whether it divides lives into mortality segments (9.C.1.a)

    def __post_init__(self) -> None:
        if self.makes_segment and not self.of_life:
            raise ValueError(f"{self.name} makes a mortality segment, so it must belong to a life")
        if self.bands_of and self.of_life:
            raise ValueError(f"{self.name} belongs to a life, so it cannot be banded")

    @property
    def source(self) -> str:
        """The in-force column that it comes from."""
        return self.bands_of or self.name


KEYS = (
    Key(
        "sex",
        "Sex",
        "the insured's sex",
        partial(code, codes=(*SEXES, UNISEX)),
        of_life=True,
        makes_segment=True,
    ),
    Key("risk_class", "Risk class", "a risk class of company.toml", text, of_life=True, makes_segment=True),
    Key(
        "issue_age",
        "Issue age",
        "age at issue, on the company's age basis",
        partial(whole, highest=LAST_AGE),
        of_life=True,
    ),
    Key(
        "min_face",
        "Face from",
        "the least face amount of the band",
        partial(number, lowest=0),
        bands_of="face_amount",
    ),
)

KEY_NAMES = [key.name for key in KEYS]

LIFE = [key.name for key in KEYS if key.of_life]
"""Lives that agree on these have the same mortality."""

SECOND_LIFE = {name: f"second_{name}" for name in LIFE}
"""The in-force column in which a joint policy gives each of those for its second life."""

MORTALITY_SEGMENT = [key.name for key in KEYS if key.makes_segment]

BANDS = {key.name: key.bands_of for key in KEYS if key.bands_of}
"""The in-force column that each banded key divides."""

CELL = ["plan", *KEY_NAMES]
"""Policies that agree on these share all their rates."""

LIFE_CELL = ["plan", *LIFE]
"""Lives that agree on these share their valuation mortality."""

BASIS = "basis_change"
"""The column that says which of its plan's valuation bases a policy is on."""

CELL_SOURCES = [
    "plan",
    *(key.source for key in KEYS),
    *SECOND_LIFE.values(),
    BASIS,
    "coverage_years",
    "status",
]
"""The in-force columns that decide the rates that each life on a policy needs."""

LIFE_KEYS = (*LIFE, "policy_year", "attained_age")
"""What a table of mortality, or of a factor on it, may vary by."""

POLICY_KEYS = (*LIFE_KEYS, *(key.name for key in KEYS if not key.of_life))
"""What any other rate table may vary by."""

SCALE_KEYS = ("sex", "attained_age", "year")
"""What a scale of mortality improvement may vary by."""

OWN, BY, FROM = "own_", "by_", "from_"
OWN_COLUMNS = {OWN: text("a column of the company's own, under its heading", blank=True)}
FURTHER_KEYS = {
    BY: text("the value of a further key; blank for a plan whose tables do not have it", blank=True),
    FROM: number("the least value in a band of a further key; blank if the tables lack it", blank=True),
}
SEGMENT_KEYS = {"min_face": number("the least face amount of the band", 0), **FURTHER_KEYS}
"""What mortality may be divided by, beyond `MORTALITY_SEGMENT`."""

SINCE_LEVEL = "years_since_level"
DERIVED_KEYS = ("issue_year", "level_years", "premium_jump")
"""The columns of `validated_inforce` that are there only for tables to go by."""

_COLUMNS = {
    SINCE_LEVEL: whole("years since the level period ended; 0 during it", 0, LAST_AGE + 1),
    "plan": text("the plan code"),
    **{key.name: key.define(key.description) for key in KEYS},
    "policy_year": whole("policy year, from 1", 1, LAST_AGE + 1),
    "attained_age": whole("age at the start of the policy year", 0, 150),
    "year": whole("calendar year", 1900, 2200),
}


def key_columns(*names: str) -> dict[str, Column]:
    """Give the schema's column for each of these keys, which may include the plan and the years."""
    return {name: _COLUMNS[name] for name in names}


def second_life_columns() -> dict[str, Column]:
    """Give the in-force's optional twin of each key that belongs to a life."""
    return {
        SECOND_LIFE[key.name]: key.define(
            f"the {key.heading.lower()} of the older life on a joint policy", optional=True
        )
        for key in KEYS
        if key.of_life
    }


def blank_key_columns() -> dict[str, Column]:
    """Give every key's column for an exhibit that leaves out the keys which make no difference."""
    return {
        key.name: key.define(f"{key.description}; blank if it makes no difference", blank=True)
        for key in KEYS
    }


def further_keys(names: Iterable[Any]) -> list[str]:
    """Pick out the columns of a stored table that stand for further keys."""
    return [name for name in names if name.startswith((BY, FROM))]


def key_behind(column: str) -> str:
    """Give a key as a company's table names it."""
    return column.removeprefix(BY if column.startswith(BY) else FROM) if further_keys([column]) else column


def segment_keys(names: Iterable[Any]) -> list[str]:
    """Pick out the columns of a table of mortality that say which segment a row is of."""
    return [*MORTALITY_SEGMENT, *(name for name in names if name.startswith(tuple(SEGMENT_KEYS)))]


def own_columns(names: Iterable[Any]) -> list[str]:
    return [name for name in names if name.startswith(OWN)]
