"""assumptions/mortality.toml: the elections of 9.C."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from vm20.contracts.keys import LIFE_KEYS, SCALE_KEYS
from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import OwnMortality, Rate, Settings, constant, rate

SCALE_RATE = Rate((), -0.1, 0.1, SCALE_KEYS)
_ONE_SCALE = rate(SCALE_RATE.lowest, SCALE_RATE.highest, SCALE_KEYS)
AddedMargin = Annotated[Rate, rate(0, 1, LIFE_KEYS)]


class ScaleFiles(OwnMortality):
    """An improvement scale with a file for each sex, as the SOA's library has them."""

    @model_validator(mode="after")
    def _by_sex_alone(self) -> Self:
        self.exactly_one("file", "files")
        if any(each.risk_class or {"age_basis", "smoker"} & set(each.confirmed) for each in self.own_files):
            raise ValueError("a scale is not by risk_class, and only its content and sex are to be confirmed")
        return self


def _scale(value: Any) -> Rate | ScaleFiles:
    return ScaleFiles.model_validate(value) if isinstance(value, dict) else _ONE_SCALE.func(value)  # type: ignore[call-arg]


Scale = Annotated[Rate | ScaleFiles, PlainValidator(_scale)]


class IndustryTable(OwnMortality):
    name: Literal["2008 VBT", "2015 VBT"]
    relative_risk: int | None = None
    limited_underwriting: bool = False
    multiple: Annotated[float, Field(ge=1, le=20)] = 1.0

    @model_validator(mode="after")
    def _one_form_of_table(self) -> Self:
        if (self.relative_risk is not None) + self.limited_underwriting + bool(self.own_files) > 1:
            raise ValueError("give only one of relative_risk, limited_underwriting and a file")
        return self


class SegmentTerms(Settings):
    """What some mortality segments have in place of their risk class's terms."""

    where: Annotated[dict[str, str | bool | int | float | list[str | int | float]], Field(min_length=1)]
    industry_table: IndustryTable | None = None
    aggregate: str | None = None
    relativities: Annotated[Rate, rate(0.05, 20, LIFE_KEYS)] | None = None
    company_table: OwnMortality | None = None

    @model_validator(mode="after")
    def _gives_something(self) -> Self:
        self.at_most_one("relativities", "company_table")
        if self.company_table and not self.company_table.own_files:
            raise ValueError("company_table needs its file or files")
        if self.model_fields_set == {"where"}:
            raise ValueError("give industry_table, aggregate, relativities or company_table")
        return self


class Mortality(Settings):
    industry_tables: dict[str, IndustryTable] = {}
    face_bands: list[Annotated[float, Field(ge=0, le=1e12)]] = []
    segment_by: list[str] = []
    segments: list[SegmentTerms] = []
    multiples: Annotated[Rate, rate(1, 50)] | None = None
    use_company_experience: bool | None = None
    credibility_method: Literal["limited_fluctuation", "buhlmann"] = "limited_fluctuation"
    segment_method: Literal["subdivide", "credibility_weighted", "two_step", "standalone"] = "subdivide"
    subgroups_by: list[str] = Field(default=["smoker"], min_length=1)
    aggregates: dict[str, list[str]] = {}
    added_company_margin: AddedMargin = constant(0.0)
    added_industry_margin: AddedMargin = constant(0.0)
    start_grading_early: Annotated[int, Field(ge=0)] = 0
    end_grading_early: Annotated[int, Field(ge=0)] = 0
    test_interest_rate: Annotated[float, Field(gt=0, le=0.2)] = 0.035
    historical_improvement: Scale
    company_historical_improvement: Scale | None = None
    future_improvement: Scale
    anticipated_future_improvement: Scale
    soa_loaded_improvement: Scale | None = None
    soa_unloaded_improvement: Scale | None = None

    @model_validator(mode="after")
    def _settings_suit_the_method(self) -> Self:
        if "subgroups_by" in self.model_fields_set and self.segment_method != "two_step":
            raise ValueError("subgroups_by has no effect unless segment_method is 'two_step': remove it")
        if self.face_bands and (self.face_bands[0] != 0 or self.face_bands != sorted(set(self.face_bands))):
            raise ValueError("give face_bands as the least face of each band, rising from 0")
        for key in self.segment_by:
            if key in ("face_amount", "min_face", "smoker", *LIFE_KEYS) or self.segment_by.count(key) > 1:
                raise ValueError(
                    f"segment_by has {key!r}: leave out sex, class and ages; for size, give face_bands"
                )
        known = ["sex", "smoker", "risk_class", *["min_face"] * bool(self.face_bands), *self.segment_by]
        for key in (*self.subgroups_by, *(key for each in self.segments for key in each.where)):
            if key not in known:
                raise ValueError(
                    f"{key!r} is no key of segments: add it to segment_by, or {choose_from(key, known)}"
                )
        if (
            self.aggregates or any(each.aggregate for each in self.segments)
        ) and self.segment_method == "standalone":
            raise ValueError("aggregates have no effect when segment_method is 'standalone': remove them")
        return self
