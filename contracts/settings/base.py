"""What the settings files have in common: strictness, and the three ways to give a rate."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import isclose
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, model_validator

from vm20.contracts.goes_layout import ALL_FUNDS, funds_to_hold
from vm20.contracts.keys import LIFE_KEYS, POLICY_KEYS, SCALE_KEYS, SINCE_LEVEL
from vm20.contracts.paths import TABLE_SUFFIXES, XTBML_SUFFIX, file_path
from vm20.contracts.problems import choose_from
from vm20.contracts.reads import WHOLE, note_read

_RATE_SUFFIXES = (*TABLE_SUFFIXES, XTBML_SUFFIX)


@cache
def _reads_of(model: type[BaseModel]) -> dict[str, str]:
    """What is noted for each attribute that can tell a setting's value."""
    kept = [
        name for each in model.__mro__ for name, it in vars(each).items() if isinstance(it, cached_property)
    ]
    whole = ("__dict__", "__pydantic_fields_set__", "__pydantic_private__", *kept)
    keys = {key: key for key in model.model_fields} | dict.fromkeys(whole, WHOLE)
    return {name: f"{model.__name__}.{key}" for name, key in keys.items()}


class Settings(BaseModel):
    """Unknown keys and values of the wrong type are errors, so no setting is ever ignored."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    if not TYPE_CHECKING:  # or the checker would take any name for a setting

        def __getattribute__(self, name: str) -> Any:
            if read := _reads_of(type(self)).get(name):
                note_read(read)
            return object.__getattribute__(self, name)

    def at_most_one(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) > 1:
            raise ValueError(f"give only one of {', '.join(keys)}")

    def exactly_one(self, *keys: str) -> None:
        self.at_most_one(*keys)
        if all(getattr(self, key) is None for key in keys):
            raise ValueError(f"give one of {', '.join(keys)}")


@dataclass(frozen=True)
class Rate:
    """Values by year, the last of which repeats, or the path of a table; with what a table may hold."""

    source: tuple[float, ...] | str
    lowest: float
    highest: float
    keys: tuple[str, ...] = POLICY_KEYS
    column: str = "rate"
    at_year_end: bool = False  # so that duration 0 is the date of issue, not the first year
    confirmed: tuple[str, ...] = ()  # what its file says of itself, but is not to be held to

    @property
    def is_mortality(self) -> bool:
        return self.column == "q"

    @property
    def takes_any_key(self) -> bool:
        """Whether its table may go by any column of the in-force, as one that may go by face band can."""
        return "min_face" in self.keys

    @property
    def is_scale(self) -> bool:
        return self.keys == SCALE_KEYS


MORTALITY_RATE = Rate((), 0, 1, LIFE_KEYS, column="q")


def rate(lowest: float, highest: float, keys: tuple[str, ...] = POLICY_KEYS) -> PlainValidator:
    """Accept a number, a list (unless the rate cannot vary by policy year) or a table (if it has `keys`)."""
    lists = not keys or "policy_year" in keys or SINCE_LEVEL in keys

    def validate(value: Any) -> Rate:
        if isinstance(value, str) and keys:
            return Rate(file_path(value, _RATE_SUFFIXES), lowest, highest, keys)
        values = value if isinstance(value, list) and lists else [value]
        if not values or any(type(each) not in (int, float) for each in values):
            forms = ["a number", *["a list of numbers by year"] * lists, *["a table's path"] * bool(keys)]
            raise ValueError(f"give {' or '.join(forms)}")
        if not all(lowest <= each <= highest for each in values):
            hint = " (rates are decimals: 0.05 for 5%)" if highest <= 1 else ""
            raise ValueError(f"must be from {lowest:g} to {highest:g}{hint}")
        return Rate(tuple(map(float, values)), lowest, highest, keys)

    return PlainValidator(validate)


def constant(value: float) -> Rate:
    return Rate((value,), value, value)


def check_shares(total: float) -> None:
    if not isclose(total, 1, abs_tol=1e-6):
        raise ValueError(f"the shares add up to {total:g}: make them add up to 1")


def _onto_prescribed_funds(mapping: dict[str, float]) -> dict[str, float]:
    """With a share for each fund in their order, but for GOES's other funds only if one has a share."""
    for name in mapping.keys() - set(ALL_FUNDS):
        raise ValueError(f"{name!r} is not a prescribed fund: {choose_from(name, ALL_FUNDS)}")
    check_shares(total := sum(mapping.values()))
    return {fund: mapping.get(fund, 0.0) / total for fund in funds_to_hold(filter(mapping.get, mapping))}


FundMapping = Annotated[
    dict[str, Annotated[float, Field(ge=0, le=1)]], AfterValidator(_onto_prescribed_funds)
]
Share = Annotated[Rate, rate(0, 1)]
Amount = Annotated[Rate, rate(0, 1e6)]
PerThousand = Annotated[Rate, rate(0, 10_000)]
TablePath = Annotated[str, AfterValidator(file_path)]
MortalityPath = Annotated[str, AfterValidator(lambda text: file_path(text, _RATE_SUFFIXES))]
Label = Literal["content", "age_basis", "sex", "smoker"]
AT_YEAR_END = AfterValidator(lambda given: given and replace(given, at_year_end=True))


class MortalityFile(Settings):
    """A company's own mortality table, and the lives that it is for."""

    file: MortalityPath
    sex: Literal["F", "M"] | None = None
    risk_class: str | None = None
    confirmed: list[Label] = []


class OwnMortality(Settings):
    """The keys that put a company's own table in the place of one of the SOA's."""

    file: MortalityPath | None = None
    files: Annotated[list[MortalityFile], Field(min_length=1)] | None = None
    confirmed: list[Label] = []

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.at_most_one("file", "files")
        if self.confirmed and not self.own_files:
            raise ValueError("confirmed is for a file of your own: remove it")
        return self

    @property
    def own_files(self) -> list[MortalityFile]:
        entries = [MortalityFile(file=self.file)] if self.file else self.files or []
        return [each.model_copy(update={"confirmed": each.confirmed + self.confirmed}) for each in entries]
