"""plans.toml: the table, the interest and the method on which a plan is valued."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vm20.contracts.keys import LIFE_KEYS
from vm20.contracts.settings.base import OwnMortality, Rate, Settings, rate

Interest = Annotated[float, Field(ge=0, le=0.25)]
ValuationInterest = Annotated[float, Field(ge=0.0025, le=0.15)]
XFactors = Annotated[Rate, rate(0.01, 1, LIFE_KEYS)]

BEFORE_1980 = ("1941 CSO", "1958 CSO", "1958 CET")
BEFORE_2001 = (*BEFORE_1980, "1980 CSO", "1980 CET")
_EXTENDED_TERM = {"1958 CSO": "1958 CET", "1980 CSO": "1980 CET"}


class ValuationTable(OwnMortality):
    name: (
        Literal["1941 CSO", "1958 CSO", "1958 CET", "1980 CSO", "1980 CET", "2001 CSO", "2017 CSO"] | None
    ) = None
    classes: Literal["composite", "smoker_distinct", "preferred"] = "composite"
    select: bool = False
    select_factors: Literal["model_830", "ten_year"] = "model_830"
    female_setback: Annotated[int, Field(ge=0, le=6)] | None = None
    unisex: bool = False
    multiple: Annotated[float, Field(ge=1, le=5)] = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("name", "file", "files")
        if self.own_files and "classes" in self.model_fields_set:
            raise ValueError("classes chooses among the SOA's tables: leave it out for your own")
        if self.name in BEFORE_1980 and self.classes != "composite":
            raise ValueError(f"the {self.name} is not by class: remove classes")
        if self.name in BEFORE_2001 and self.classes == "preferred":
            raise ValueError(f"the {self.name} has no preferred tables: use 'composite' or 'smoker_distinct'")
        if self.name in BEFORE_2001 and self.select and not self.factors:
            raise ValueError(f"the {self.name} has no select rates: remove select")
        if "select_factors" in self.model_fields_set and not self.factors:
            raise ValueError("select_factors are for the 1980 CSO with select = true: remove them")
        if self.female_setback is not None and self.name not in BEFORE_1980:
            raise ValueError("female_setback is for the tables before 1980 (Model #820 4A): remove it")
        return self

    @property
    def factors(self) -> str | None:
        """The name of the factors that make the 1980 CSO select, if it takes any."""
        return self.select_factors if self.name == "1980 CSO" and self.select else None

    @property
    def after_first_segment(self) -> "ValuationTable":
        """Model #830: the ultimate rates, except that ten-year factors run their course."""
        return self if self.factors == "ten_year" else self.model_copy(update={"select": False})

    @property
    def for_extended_term(self) -> "ValuationTable":
        """Its extended term table, if it has one."""
        name = _EXTENDED_TERM.get(self.name or "")
        return self.model_copy(update={"name": name, "select": False}) if name else self

    @property
    def title(self) -> str:
        form = "ten-year select" if self.factors == "ten_year" else "select" if self.select else "ultimate"
        parts = [
            f"{self.name} {self.classes.replace('_', ' ')}, {form}"
            if self.name
            else " or ".join(entry.file for entry in self.own_files),
            *[f"women set back {self.female_setback}"] * (self.female_setback is not None),
            *["unisex"] * self.unisex,
            *[f"x {self.multiple:g}"] * (self.multiple != 1),
        ]
        return ", ".join(parts)


class BasisKeys(Settings):
    """The keys of a plan that may change with the date of issue."""

    deficiency_table: ValuationTable | None = None
    extended_term_table: ValuationTable | None = None
    x_factors: XFactors | None = None
    valuation_interest: ValuationInterest | Literal["statutory"] = "statutory"
    deficiency_interest: ValuationInterest | Literal["statutory"] = "statutory"
    valuation_method: Literal["crvm", "net_level"] = "crvm"
    claim_timing: Literal["curtate", "semicontinuous", "continuous"] = "semicontinuous"
    claim_interest: Literal["none", "on_proof", "from_death"] = "none"
    formula_method: Literal["mean", "mid_terminal"] | None = None


FOR_FIXED_PREMIUMS = (
    *("extended_term_table", "deficiency_interest", "valuation_method"),
    *("claim_timing", "claim_interest", "formula_method"),
)
FOR_OLDER_BASES = ("valuation_interest", *FOR_FIXED_PREMIUMS)


class BasisChange(BasisKeys):
    issued_from: date
    valuation_table: ValuationTable | None = None
    nonforfeiture_interest: Interest | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.model_fields_set == {"issued_from"}:
            raise ValueError("give the keys that change from that date, such as valuation_table")
        return self

    @property
    def changes(self) -> dict[str, object]:
        """What was chosen to go with one table does not carry on to the next."""
        stated = {key: getattr(self, key) for key in self.model_fields_set - {"issued_from"}}
        with_the_table = ("deficiency_table", "extended_term_table", "x_factors")
        ended = dict.fromkeys(with_the_table if self.valuation_table else ())
        return ended | ({"claim_interest": "none"} if "claim_timing" in stated else {}) | stated
