"""The keys of `gridkeep.toml`, with their defaults and limits."""

import datetime as dt
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from warehouse.errors import nearest
from warehouse.mapping import Section, Source
from warehouse.schema import TABLES

Share = Annotated[float, Field(ge=0, le=1)]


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
    years: int = Field(3, ge=1, le=10, description="The length of the programme.")
    budget_per_year: NonNegativeFloat = Field(5_000_000, description="What may be spent in each year.")
    cable_cost_per_km: NonNegativeFloat = Field(150_000, description="The cost of laying cable.")
    replacement_fixed_cost: NonNegativeFloat = Field(
        10_000, description="The further cost of each replaced branch."
    )
    tie_fixed_cost: NonNegativeFloat = Field(
        40_000, description="The further cost of a tie: its two switch bays."
    )
    detour_factor: float = Field(1.4, ge=1, description="A tie's length over the straight distance.")
    longest_tie_km: NonNegativeFloat = Field(2, description="No longer tie is proposed.")
    value_of_lost_load_per_kwh: PositiveFloat = Field(30, description="The cost of energy not supplied.")
    outage_hours: PositiveFloat = Field(
        16, description="How long a double failure leaves customers without supply."
    )
    discount_rate_pct: NonNegativeFloat = Field(4, description="The yearly discount on benefits.")
    horizon_years: int = Field(
        25, ge=2, le=200, description="The years, from the plan's start, whose benefits count."
    )
    kw_per_customer: PositiveFloat = Field(
        1, description="The average load, where a node gives only its customers."
    )
    new_insulation: str = Field("xlpe", description="The insulation code of a new cable.")
    drum_km: PositiveFloat = Field(0.5, description="The length of new cable between two joints.")
    new_covariates: dict[str, float | str] = Field(
        {}, description="Your own covariates' values on a new cable."
    )
    new_rate_share: float = Field(
        0.25, ge=0, le=1, description="A new cable's rate over the old one's, where that was not fitted."
    )
    least_benefit_per_cost: NonNegativeFloat = Field(
        0, description="Works that return less than this are left out."
    )
    stress_factor: float = Field(
        1.5, ge=1, description="The plan is also tried with this many times the heat-wave days."
    )
    must_do: list[str] = Field([], description="Works that must be chosen, or sections that must get one.")
    never_do: list[str] = Field(
        [], description="Works that may not be chosen, or sections that may get none."
    )
    sources: dict[str, str] = Field(
        {}, description="By key of this section, the source that the plan cites for it."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.horizon_years <= self.years:
            raise ValueError("horizon_years must be more than years, or the last works bring no benefit")
        if both := set(self.must_do) & set(self.never_do):
            raise ValueError(f"{min(both)} is in both must_do and never_do; take it out of one")
        if unknown := set(self.sources) - set(type(self).model_fields):
            raise ValueError(
                f"unknown key sources.{min(unknown)}; the nearest known one is "
                f"{nearest(min(unknown), type(self).model_fields)}"
            )
        return self


class Inspections(Section):
    budget: NonNegativeFloat = Field(1500, description="For the whole campaign, in units of inspection_cost.")
    per_month: PositiveInt = Field(25, description="The inspections that the crews can make in a month.")
    insulation_scores: dict[str, NonNegativeFloat] = Field(
        {
            "paper_dry": 100,
            "paper_migrating": 95,
            "paper_non_migrating": 80,
            "paper_stabilised": 60,
            "epr": 50,
            "hepr": 5,
            "xlpe": 0,
        },
        min_length=1,
        description="Each insulation code's risk. Codes with the same score form a class.",
    )
    likelihood: Literal["expert", "fitted"] = Field(
        "expert", description="From the joints' classes, or from the failure rates' intervals."
    )
    likelihood_weight: tuple[Share, Share] = Field(
        (0, 1), description="The least and the most that likelihood weighs against severity."
    )
    recommend: Literal["minimax_regret", "maximin"] = Field(
        "minimax_regret", description="The rule that picks the portfolio to schedule."
    )
    minimum_per_area: dict[str, NonNegativeInt] = Field({}, description="By area, the fewest inspections.")
    neighbour_discount_pct: float = Field(
        0, ge=0, lt=50, description="What two neighbours on a feeder save in one visit."
    )
    must_inspect: list[str] = Field([], description="Branches that every portfolio holds.")
    never_inspect: list[str] = Field([], description="Branches that none holds.")
    only_with_cables: bool = Field(
        False, description="Leaves out the branches that list no cable, such as overhead lines."
    )
    repeat_after_months: NonNegativeInt = Field(
        36, description="A branch inspected more recently is left out."
    )
    allow_heat_season: bool = Field(
        False, description="Whether outages may be planned in heat_waves.season_months."
    )
    committed_months: NonNegativeInt = Field(
        3, description="The coming working months that a new refresh keeps as they were; 0 releases them."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if both := set(self.must_inspect) & set(self.never_inspect):
            raise ValueError(f"{min(both)} is in both must_inspect and never_inspect; take it out of one")
        if self.likelihood_weight[0] > self.likelihood_weight[1]:
            raise ValueError("likelihood_weight gives the least weight first; swap the two")
        if self.neighbour_discount_pct and self.per_month < 2:
            raise ValueError("neighbour_discount_pct needs two inspections in one month; raise per_month")
        return self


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
    language: Literal["en", "it"] = Field("en", description="The language of the reports: `en` or `it`.")
    currency: str = Field(
        "EUR", min_length=1, description="The unit of every cost and amount. Nothing is converted."
    )
    logo: str | None = Field(
        None, description="A PNG, JPEG or SVG file in the project folder, for the covers."
    )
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
