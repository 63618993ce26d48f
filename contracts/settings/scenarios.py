"""assumptions/scenarios.toml: where each set of scenarios comes from (7.G)."""

from math import sqrt
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from vm20.contracts.goes_layout import HEADINGS, OWN_GENERATOR
from vm20.contracts.paths import file_path, goes_path, inner_path
from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import Settings

MONTHS_A_STEP = {"monthly": 1, "quarterly": 3, "semiannual": 6, "annual": 12}

# Over 30 years, in Tables 17 and 18 of the Academy's 2005 report on its pre-packaged scenarios.
_EQUITY_MEDIANS = {"US": 0.0753, "INTL": 0.0773, "SMALL": 0.0789, "AGGR": 0.0818}
_EQUITY_VOLATILITIES = {"US": 0.1510, "INTL": 0.1703, "SMALL": 0.2044, "AGGR": 0.2508}
_FOR_THE_SIXTEEN = (
    *("spread_shock_ratio", "inverted_curve_shock", "volatile_equity_shock"),
    *("test_equity_return", "test_equity_medians", "test_equity_volatilities"),
)


def _words(text: str) -> str:
    if not text.strip():
        raise ValueError("it is blank: fill it in, or remove it")
    return " ".join(text.split())


def _generator(text: str) -> str:
    """Those that vm20 knows are named in any letter case."""
    name = _words(text)
    return name.lower() if name.lower() in ("academy", "goes", OWN_GENERATOR) else name


def _numbers(value: Any) -> list[int] | str:
    if isinstance(value, str):
        return file_path(value)
    if not (
        isinstance(value, list) and value and all(type(each) is int and 0 < each <= 1e9 for each in value)
    ):
        raise ValueError("give a list of whole numbers from 1, or a table's path")
    return value


class ScenarioFiles(Settings):
    academy_folder: Annotated[str, AfterValidator(inner_path)] | None = None
    goes_file: Annotated[str, AfterValidator(goes_path)] | None = None
    generator: Annotated[str, AfterValidator(_generator)] | None = None
    numbers: Annotated[list[int] | str, PlainValidator(_numbers)] | None = None
    rate_compounding: Literal["semiannual", "annual", "continuous"] = "semiannual"
    fund_returns: Literal["per_step", "annual"] = "per_step"
    fund_values: Literal["factors", "wealth"] = "factors"
    columns: dict[str, str | Annotated[list[str], Field(min_length=1)]] = {}
    time_step: Literal["monthly", "quarterly", "semiannual", "annual"] | None = None
    curve_tolerance_bps: Annotated[float, Field(ge=0, le=100)] = 2.0

    @property
    def months_a_step(self) -> int:
        return MONTHS_A_STEP[self.time_step or "monthly"]

    @property
    def headings(self) -> dict[str, list[str]]:
        return {name: [own] if isinstance(own, str) else own for name, own in self.columns.items()}

    @model_validator(mode="after")
    def _one_layout(self) -> Self:
        self.exactly_one("academy_folder", "goes_file")
        others = ["fund_values"] if self.goes_file else ["columns", "rate_compounding", "fund_returns"]
        for idle in sorted(self.model_fields_set.intersection(others)):
            raise ValueError(f"{idle} has no effect on that layout: remove it")
        for name in self.columns.keys() - HEADINGS.keys():
            raise ValueError(f"columns has {name!r}, which is not read: {choose_from(name, HEADINGS)}")
        return self


class Scenarios(Settings):
    count: Annotated[int, Field(ge=1, le=10_000)] = 1000
    seed: Annotated[int, Field(ge=0)] = 1
    years: Annotated[int, Field(ge=30, le=125)] = 100
    spread_shock_ratio: Annotated[float, Field(ge=-5, le=0)] = -1.0
    inverted_curve_shock: Annotated[float, Field(ge=0, le=5)] = 2 / sqrt(24)
    volatile_equity_shock: Annotated[float, Field(ge=0, le=5)] = 1 / sqrt(12)
    test_equity_return: Annotated[float, Field(ge=0, le=0.25)] | None = None
    test_equity_medians: dict[str, Annotated[float, Field(ge=0, le=0.25)]] = {}
    test_equity_volatilities: dict[str, Annotated[float, Field(ge=0, le=0.6)]] = {}
    demonstration: Annotated[str, AfterValidator(_words)] | None = None
    prescribed: ScenarioFiles | None = None
    stochastic: ScenarioFiles | None = None

    @property
    def equity_medians(self) -> list[float]:
        """By equity fund. `test_equity_return` moves all that are not given as it moves US."""
        us = _EQUITY_MEDIANS["US"]
        shift = (1 + (us if self.test_equity_return is None else self.test_equity_return)) / (1 + us)
        usual = {fund: (1 + median) * shift - 1 for fund, median in _EQUITY_MEDIANS.items()}
        return list((usual | self.test_equity_medians).values())

    @property
    def equity_volatilities(self) -> list[float]:
        return list((_EQUITY_VOLATILITIES | self.test_equity_volatilities).values())

    @field_validator("test_equity_medians", "test_equity_volatilities")
    @classmethod
    def _equity_funds(cls, given: dict[str, float]) -> dict[str, float]:
        for name in given.keys() - _EQUITY_MEDIANS.keys():
            raise ValueError(f"{name!r} is not an equity fund: {choose_from(name, _EQUITY_MEDIANS)}")
        return given

    @model_validator(mode="after")
    def _nothing_goes_unused(self) -> Self:
        if self.test_equity_return is not None and "US" in self.test_equity_medians:
            raise ValueError("give only one of test_equity_return, test_equity_medians.US")
        if self.prescribed and self.prescribed.numbers:
            raise ValueError("prescribed.numbers has no effect, as all 16 test scenarios are used: remove it")
        idle = {
            "seed": self.stochastic,
            "years": self.stochastic and self.prescribed,
            **dict.fromkeys(_FOR_THE_SIXTEEN, self.prescribed),
        }
        for key in sorted(key for key in self.model_fields_set if idle.get(key)):
            raise ValueError(f"{key} is for the generator, but those scenarios come from files: remove it")
        return self
