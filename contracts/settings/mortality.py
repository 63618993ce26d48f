"""assumptions/mortality.toml: the elections of 9.C."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from vm20.contracts.keys import LIFE_KEYS, SCALE_KEYS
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


class Mortality(Settings):
    industry_tables: dict[str, IndustryTable]
    use_company_experience: bool | None = None
    credibility_method: Literal["limited_fluctuation", "buhlmann"] = "limited_fluctuation"
    segment_method: Literal["subdivide", "credibility_weighted", "two_step", "standalone"] = "subdivide"
    subgroups_by: list[Literal["sex", "smoker", "risk_class"]] = Field(default=["smoker"], min_length=1)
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
        if self.aggregates and self.segment_method == "standalone":
            raise ValueError("aggregates have no effect when segment_method is 'standalone': remove them")
        return self
