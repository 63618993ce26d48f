"""automation.toml and checks.toml: when and where valuations run, and what their data is held to."""

from typing import Annotated, Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from vm20.contracts.inputs import INFORCE
from vm20.contracts.problems import choose_from
from vm20.contracts.settings.base import Settings

Share = Annotated[float, Field(ge=0, le=1)]


class Schedule(Settings):
    enabled: bool = True
    days_after_quarter_end: Annotated[int, Field(ge=0, le=89)] = 5
    cron: str = "0 6 * * *"
    timezone: str = "UTC"

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        if zone != "UTC" and zone not in available_timezones():
            raise ValueError("give a time zone such as UTC or America/Chicago")
        return zone


class Sensor(Settings):
    enabled: bool = True
    seconds: Annotated[int, Field(ge=1, le=86_400)] = 30


class Cluster(Settings):
    scheduler: Annotated[str, Field(min_length=1)]
    patience_seconds: Annotated[float, Field(ge=1, le=3600)] = 15.0


class Automation(Settings):
    schedule: Schedule = Schedule()
    sensor: Sensor = Sensor()
    cluster: Cluster | None = None


def _inforce_columns(names: list[str]) -> list[str]:
    for name in set(names) - set(INFORCE.columns):
        raise ValueError(f"{name!r} is not an in-force column: {choose_from(name, INFORCE.columns)}")
    return names


class ControlTotals(Settings):
    tolerance: Share = 0.0


class Roll(Settings):
    most_terminated: Share = 0.05
    least_terminated: Share = 0.0
    most_reinstated: Share = 0.005
    most_face_changed: Share = 0.005


class FixedFields(Settings):
    fields: list[str] = ["plan", "issue_date", "issue_age", "sex", "risk_class"]
    most_changed: Share = 0.0

    _known = field_validator("fields")(_inforce_columns)


class Mix(Settings):
    fields: list[str] = ["plan", "sex", "risk_class", "premium_mode"]
    most_drift: Share = 0.02

    _known = field_validator("fields")(_inforce_columns)


class Bounds(Settings):
    least: Annotated[float, Field(ge=0)] = 0.0
    most: Annotated[float, Field(ge=0)] = 1000.0

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least > self.most:
            raise ValueError("least is above most: correct one")
        return self


class ReservesPerThousand(Settings):
    most_change: Annotated[float, Field(ge=0)] = 0.25
    groups: dict[str, Bounds] = {}


class ByPlanAndYear(Settings):
    fewest_policies: Annotated[int, Field(ge=1)] = 25
    small_cell_policies: Annotated[int, Field(ge=1)] = 100
    young_years: Annotated[int, Field(ge=0)] = 3
    most_unexplained: Share = 0.02
    most_extra_terminated: Share = 0.1
    most_drift: Share = 0.05
    most_change: Annotated[float, Field(ge=0)] = 0.25


class ReserveTrend(Settings):
    most_change: Annotated[float, Field(ge=0)] = 0.25


class Ledger(Settings):
    tolerance: Share = 0.0


class Checks(Settings):
    control_totals: ControlTotals = ControlTotals()
    roll: Roll = Roll()
    fixed_fields: FixedFields = FixedFields()
    mix: Mix = Mix()
    reserves_per_1000: ReservesPerThousand = ReservesPerThousand()
    by_plan_and_year: ByPlanAndYear = ByPlanAndYear()
    reserve_trend: ReserveTrend = ReserveTrend()
    ledger: Ledger = Ledger()
