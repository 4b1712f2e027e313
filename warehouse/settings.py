"""The keys of `gridkeep.toml`, with their defaults and limits."""

import datetime as dt
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator, model_validator

from warehouse.errors import nearest
from warehouse.mapping import Section, Source
from warehouse.schema import TABLES


class Observation(Section):
    start: dt.date | None = Field(
        None, description="First day that the log covers; else that of its first failure."
    )
    end: dt.date | None = Field(None, description="Last day that it covers; else that of its last failure.")
    gaps: list[tuple[dt.date, dt.date]] = Field(
        [], description="First and last day of each unobserved period."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for start, end in [(self.start, self.end), *self.gaps]:
            if start and end and end < start:
                raise ValueError(f"the period from {start} to {end} ends before it starts; swap the dates")
        return self


class NetworkSettings(Section):
    snap_metres: NonNegativeFloat = Field(
        5, description="How near a line's end must be to join a node or a line."
    )


class HeatWaves(Section):
    season_months: list[Annotated[int, Field(ge=1, le=12)]] = Field(
        [5, 6, 7, 8, 9], min_length=1, description="The months in which heat waves occur."
    )
    window_days: int = Field(
        3, ge=1, le=20, description="The length of the windows in which failures are counted."
    )
    miss_weight: PositiveFloat = Field(
        20, description="How many false alarms a missed abnormal window weighs."
    )
    days_per_year: float | None = Field(
        None, ge=0, le=365, description="Heat-wave days a year; else estimated."
    )
    rate_multiplier: float | None = Field(
        None, gt=0, description="Their effect on failure rates; else estimated."
    )
    true_multiplier: PositiveFloat | None = Field(
        None, description="For synthetic data: the effect it was drawn with, shown beside the estimate."
    )


class FailureModelSettings(Section):
    default_rate_per_km_year: NonNegativeFloat | None = Field(
        None, description="The rate outside heat waves, for branches with no given or fitted one."
    )
    excluded_causes: list[str] = Field(
        [], description="Causes that say nothing of a cable's health, like digging."
    )


class SectionSettings(Section):
    repair_hours_heat_wave: PositiveFloat = Field(
        288, description="Mean time to repair a cable in a heat wave."
    )
    repair_hours_normal: PositiveFloat = Field(52, description="The same on other days.")
    threshold_years: PositiveFloat = Field(
        50, description="A section with a shorter return period is eligible."
    )
    rate_basis: Literal["upper", "expected"] = Field(
        "upper", description="Whether sections use the top of each rate's 95% interval, or its estimate."
    )
    include_spurs: bool = Field(False, description="Whether spurs count towards a section's double failures.")


class Plan(Section):
    years: PositiveInt = 3
    budget_per_year: NonNegativeFloat | None = None


class Inspections(Section):
    budget: NonNegativeFloat | None = None
    per_month: PositiveInt | None = None
    insulation_scores: dict[str, NonNegativeFloat] | None = None
    likelihood: Literal["expert", "fitted"] = "expert"


class Restoration(Section):
    model: Literal["fixed", "crew"] = "fixed"
    switching_hours: NonNegativeFloat = 1
    repair_hours: NonNegativeFloat = 5
    start_minutes: NonNegativeFloat = 10
    transport_minutes: NonNegativeFloat = 20
    provisional_hours: NonNegativeFloat = 4
    planned_events_per_year: NonNegativeFloat = 0.204
    planned_event_days: NonNegativeFloat = 2.048


class Observed(Section):
    customers_served: PositiveInt | None = None
    sustained_minutes: NonNegativeFloat = 3


class Maintenance(Section):
    causes: dict[str, list[str]] = {}
    budget: NonNegativeFloat | None = None
    saifi_target: NonNegativeFloat | None = None


class MonitoringOption(Section):
    name: str
    cost: NonNegativeFloat


class Monitoring(Section):
    objective: Literal["supply", "global_efficiency"] = "supply"
    horizons_years: list[PositiveFloat] = []
    budgets: list[NonNegativeFloat] = []
    options: list[MonitoringOption] = []


class Settings(Section):
    """A key with no description is accepted and checked, but no analysis reads it."""

    name: str | None = Field(None, description="The utility's name on the reports; else the folder's.")
    timezone: str = Field("UTC", description="The zone of times that state none, and of days and months.")
    language: Literal["en", "it"] = "en"
    currency: str = "EUR"
    seed: int = Field(
        0, ge=0, lt=2**32, description="Seeds every random draw, so that a run can be repeated."
    )
    synthetic: bool = Field(False, description="Marks every report as made from synthetic data.")
    max_rejected_pct: float = Field(
        1,
        ge=0,
        le=100,
        description="The share of a table's rows that may be unreadable before a refresh stops.",
    )
    observation: Observation = Observation()
    network: NetworkSettings = NetworkSettings()
    heat_waves: HeatWaves = HeatWaves()
    failure_model: FailureModelSettings = FailureModelSettings()
    sections: SectionSettings = SectionSettings()
    plan: Plan = Plan()
    inspections: Inspections = Inspections()
    restoration: Restoration = Restoration()
    observed: Observed = Observed()
    maintenance: Maintenance = Maintenance()
    monitoring: Monitoring | None = None
    inputs: dict[str, list[Source]] = {}

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        zones = available_timezones() - {"localtime", "Factory"}
        if name not in zones:
            raise ValueError(f"not a known time zone; the nearest is {nearest(name, zones)}")
        return name

    @field_validator("inputs")
    @classmethod
    def _known_tables(cls, inputs: dict[str, list[Source]]) -> dict[str, list[Source]]:
        for name, sources in inputs.items():
            if name not in TABLES:
                raise ValueError(f"unknown table {name}; the nearest known one is {nearest(name, TABLES)}")
            for source in sources:
                source.check_against(TABLES[name])
        return inputs
