"""company.toml: the Life PBR Exemption, and the basis on which a secondary guarantee is tested."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vm20.contracts.settings.base import Settings
from vm20.contracts.vocabulary import VM20_OPERATIVE

_Premiums = Annotated[float, Field(ge=0)]
_RbcRatio = Annotated[float, Field(ge=0, le=100)]


class Exemption(Settings):
    """The Life PBR Exemption, of Section II of the Valuation Manual."""

    ordinary_life_premiums: _Premiums
    excluded_premiums: _Premiums = 0.0
    premium_limit: _Premiums = 300e6
    group_premiums: _Premiums | None = None
    group_excluded_premiums: _Premiums = 0.0
    group_premium_limit: _Premiums = 600e6
    filed: date | None = None
    refused: date | None = None
    exempt_issue_years: list[Annotated[int, Field(ge=VM20_OPERATIVE.year, le=2200)]] | None = None

    # Conditions that only a state's law sets.
    rbc_ratio: _RbcRatio | None = None
    least_rbc_ratio: _RbcRatio | None = None
    unqualified_opinion: bool | None = None
    requires_unqualified_opinion: bool = False

    # Rules of later editions, whose text was not seen.
    filing_continues: bool = False
    issues_only_from_options: bool = False

    @model_validator(mode="after")
    def _exclusions_are_parts(self) -> Self:
        for part, whole in (
            ("excluded_premiums", "ordinary_life_premiums"),
            ("group_excluded_premiums", "group_premiums"),
        ):
            if getattr(self, part) > (getattr(self, whole) or 0):
                raise ValueError(f"{part} is a part of {whole}: give {whole} before anything is left out")
        return self

    @model_validator(mode="after")
    def _conditions_have_their_facts(self) -> Self:
        if self.least_rbc_ratio is not None and self.rbc_ratio is None:
            raise ValueError("least_rbc_ratio has nothing to test: give rbc_ratio")
        if self.requires_unqualified_opinion and self.unqualified_opinion is None:
            raise ValueError("requires_unqualified_opinion has nothing to test: give unqualified_opinion")
        if self.filing_continues and self.filed is None:
            raise ValueError("filing_continues needs the date of that filing: give filed")
        return self

    @model_validator(mode="after")
    def _listed_years_were_held(self) -> Self:
        for year in sorted(self.lost_years.intersection(self.exempt_issue_years or ())):
            raise ValueError(
                f"exempt_issue_years has {year}, but that year's statement was refused or filed late: "
                "remove the year, or correct the date"
            )
        return self

    @property
    def is_filed_late(self) -> bool:
        return self.filed is not None and self.filed >= date(self.filed.year, 7, 1)

    @property
    def lost_years(self) -> set[int]:
        """The years whose statement is recorded as refused or late."""
        return {day.year for day in (self.refused, self.filed if self.is_filed_late else None) if day}

    @property
    def has_state_conditions(self) -> bool:
        """Whether it is tested on other conditions than the Manual's."""
        own = ("premium_limit", "group_premium_limit", "least_rbc_ratio", "requires_unqualified_opinion")
        return any(getattr(self, key) != Exemption.model_fields[key].default for key in own)


class GuaranteeTest(Settings):
    """What VM-01 leaves open in its test of a non-material secondary guarantee."""

    mortality: Literal["unloaded_cso", "2015 VBT"] = "unloaded_cso"
    interest: Literal["3.C.2.a", "3.C.2.b"] = "3.C.2.a"
