"""The in-force columns that rates and assumptions vary by.

Schemas, the readers of rate tables, look-ups, cell numbers and exhibits all derive from `KEYS`. To let
premiums, charges, lapses, expenses and treaty rates vary by another column, add one entry, such as

    Key("premium_mode", "Mode", "how often premiums are paid", partial(code, codes=INSTALMENTS_A_YEAR))

The column must have a value for every policy of `validated_inforce`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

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

_COLUMNS = {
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
