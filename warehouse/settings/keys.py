"""The keys of `gridkeep.toml`, with their defaults and limits."""

import datetime as dt
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from analytics import defaults
from warehouse.errors import nearest
from warehouse.schema import TABLES
from warehouse.settings.addresses import refuse_written_secret
from warehouse.settings.decision_keys import (
    Inspections,
    Investment,
    Maintenance,
    Monitoring,
    OutageCost,
    Plan,
)
from warehouse.settings.hazard_keys import HazardSettings, check_hazards
from warehouse.settings.mapping import Section, Source, TimeZone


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
    link_open_ends: bool = Field(
        True,
        description="Whether an open point that ends in nothing is linked to a line that ends on its spot.",
    )


class HeatWaves(Section):
    season_months: list[Annotated[int, Field(ge=1, le=12)]] = Field(
        [5, 6, 7, 8, 9], min_length=1, description="The months in which heat waves occur."
    )
    window_days: int = Field(
        defaults.WINDOW_DAYS,
        ge=1,
        le=20,
        description="The length of the windows in which failures are counted.",
    )
    miss_weight: PositiveFloat = Field(
        defaults.MISS_WEIGHT, description="How many false alarms a missed abnormal window weighs."
    )
    days_per_year: float | None = Field(
        None, ge=0, le=365, description="Heat-wave days a year; else estimated."
    )
    days_by_year: dict[Annotated[int, Field(ge=1900, le=2300)], Annotated[float, Field(ge=0, le=365)]] = (
        Field(
            {},
            description="Those days in later years, as in `{ 2030 = 28, 2050 = 40 }`, for the forecast "
            "and the benefits. They move in straight lines from today's figure, and then stay flat.",
        )
    )
    rate_multiplier: float | None = Field(
        None, gt=0, description="Their effect on failure rates; else estimated."
    )
    mean_length_days: float = Field(
        defaults.MEAN_LENGTH_DAYS,
        gt=0,
        le=365,
        description="How long a heat wave lasts, where the weather shows no past ones.",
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
    selection: Literal["bic", "aic"] = Field(
        defaults.SELECTION, description="How terms are chosen: by BIC, or by the published and laxer `aic`."
    )
    expected_life_years: float | None = Field(
        None,
        ge=5,
        le=200,
        description="With it, rates that have no fitted ageing age along Ofgem's curve in the forecast.",
    )


class SectionSettings(Section):
    repair_hours_heat_wave: PositiveFloat = Field(
        defaults.REPAIR_HOURS_HEAT_WAVE, description="Mean time to repair a cable in a heat wave."
    )
    repair_hours_normal: PositiveFloat = Field(
        defaults.REPAIR_HOURS_NORMAL, description="The same on other days."
    )
    threshold_years: PositiveFloat = Field(
        50, description="A section with a shorter return period is eligible."
    )
    rate_basis: Literal["upper", "expected", "each_upper"] = Field(
        "upper",
        description="A section's index: `upper`, the top of its 95% interval; `expected`, at the estimated "
        "rates; or `each_upper`, with every branch at the top of its own interval at once. Money always uses "
        "the estimates.",
    )
    include_spurs: bool = Field(
        defaults.INCLUDE_SPURS, description="Whether spurs count towards a section's double failures."
    )


class Restoration(Section):
    model: Literal["fixed", "crew"] = Field(
        defaults.RESTORATION_MODEL, description="One switching time for every fault, or `crew`: trip by trip."
    )
    switching_hours: NonNegativeFloat = Field(
        defaults.SWITCHING_HOURS, description="`fixed`: until those with a way round the fault are back."
    )
    remote_minutes: NonNegativeFloat = Field(
        defaults.REMOTE_MINUTES,
        description="`fixed`: until those whom remote switches can bring back are back.",
    )
    remote_success_pct: float = Field(
        100,
        ge=0,
        le=100,
        description="The share of remote restorations that succeed. The rest wait for the crew.",
    )
    repair_hours: NonNegativeFloat = Field(
        defaults.REPAIR_HOURS, description="For a branch or node that states none."
    )
    start_minutes: NonNegativeFloat = Field(
        defaults.START_MINUTES, description="`crew`: until the control room switches and the crew leaves."
    )
    transport_minutes: NonNegativeFloat = Field(
        defaults.TRANSPORT_MINUTES, description="`crew`: each trip to a station."
    )
    provisional_hours: NonNegativeFloat = Field(
        defaults.PROVISIONAL_HOURS, description="`crew`: to set up provisional switchgear or supply."
    )
    planned_events_per_year: NonNegativeFloat = Field(
        defaults.PLANNED_EVENTS_PER_YEAR, description="`crew`: how often a switch is out for planned work."
    )
    planned_event_days: NonNegativeFloat = Field(
        defaults.PLANNED_EVENT_DAYS, description="`crew`: for how long."
    )
    saifi_target: NonNegativeFloat | None = Field(
        None, description="The chance of a year above it is simulated."
    )
    saidi_target_minutes: NonNegativeFloat | None = Field(None, description="The same for SAIDI.")


class CapacitySettings(Section):
    use_ratings: bool = Field(True, description="With `false`, any load can be back-fed, as with no ratings.")
    power_factor: float = Field(defaults.POWER_FACTOR, ge=0.5, le=1, description="Of every load, lagging.")
    source_voltage_pu: float = Field(
        defaults.SOURCE_VOLTAGE_PU, ge=0.8, le=1.2, description="At the primaries' busbars."
    )
    min_voltage_pu: float = Field(
        defaults.MIN_VOLTAGE_PU, ge=0, description="The lowest voltage that a back-feed may bring."
    )
    max_loading_pct: PositiveFloat = Field(
        defaults.MAX_LOADING_PCT,
        description="The highest loading, of a rating. Raise it for emergency ratings.",
    )
    heat_wave_soil_c: float = Field(
        defaults.HEAT_WAVE_SOIL_C,
        ge=20,
        le=55,
        description="The soil's temperature in a heat wave. Ratings are taken to be for 20.",
    )
    conductor_limits_c: dict[str, Annotated[float, Field(ge=56, le=250)]] = Field(
        {"paper": 65, "pilc": 65, "pvc": 70},
        description="How hot a conductor may run, by how its insulation code begins. Any other may reach 90.",
    )
    new_cable_ampacity_a: PositiveFloat = Field(
        defaults.NEW_CABLE_AMPACITY_A,
        description="The rating of a new tie, and the least of a replaced branch.",
    )
    new_cable_capacity_kw: PositiveFloat | None = Field(
        None,
        description="The same where ratings are in kW; else from that at the branch's voltage, or 10 kV.",
    )
    new_cable_resistance_ohm_per_km: NonNegativeFloat = Field(
        defaults.NEW_CABLE_RESISTANCE_OHM_PER_KM, description="Of a new tie."
    )
    new_cable_reactance_ohm_per_km: NonNegativeFloat = Field(
        defaults.NEW_CABLE_REACTANCE_OHM_PER_KM, description="Of a new tie."
    )
    limit_every_tie: bool = Field(
        True,
        description="Whether existing ties are held to their capacity in double failures, and new ones in "
        "the sections' index.",
    )

    @model_validator(mode="after")
    def _leaves_a_margin(self) -> Self:
        if self.min_voltage_pu >= self.source_voltage_pu:
            raise ValueError("min_voltage_pu must be below source_voltage_pu; both are shares, such as 0.9")
        return self


class Observed(Section):
    customers_served: PositiveInt | Annotated[dict[int, PositiveInt], Field(min_length=1)] | None = Field(
        None,
        description="The system's customers, or by year as in `{ 2023 = 870_000, 2024 = 880_000 }`. Else the "
        "sum over the nodes.",
    )
    sustained_minutes: NonNegativeFloat = Field(
        3, description="Only longer interruptions count in SAIFI and SAIDI, observed or predicted."
    )


class Operations(Section):
    """How a refresh is run. It changes no result, and is not stored in the warehouse."""

    cron: str = Field("0 6 1 * *", description="When `gridkeep serve` refreshes, in `timezone`.")
    webhook_url: str | None = Field(
        None, pattern=r"^https?://\S+$", description="Gets a JSON POST when a refresh fails."
    )
    dask_scheduler: str | None = Field(
        None, min_length=1, description="The address of a Dask scheduler on which to run the steps."
    )
    processes: int = Field(2, ge=1, le=2, description="On this machine: 1 is slower, and needs less memory.")
    shrink_warning_pct: float = Field(
        20,
        ge=0,
        le=100,
        description="A table that has lost more of its rows since the last run is a warning.",
    )
    stale_warning_days: PositiveInt = Field(
        25, description="So is a series with nothing new after this many days."
    )


class Notify(Section):
    """Where to send messages, and which. Like `Operations`, it is not stored in the warehouse."""

    url: str = Field(
        min_length=1,
        description="An Apprise URL. `${NAME}` is taken from the environment, as any secret should be.",
    )
    on: list[Literal["published", "failed", "warning"]] = Field(
        ["published", "failed", "warning"],
        description="What to [send a message](operations.md#messages) for.",
    )
    attach: list[Annotated[str, Field(pattern=r"^[^/\\.:][^/\\:]*$")]] = Field(
        [], description="Files of `output/latest` to send along, such as `investment_plan.pdf`."
    )

    @model_validator(mode="after")
    def _no_password(self) -> Self:
        refuse_written_secret(self.url)
        return self


def _by_dotted_key(table: object) -> object:
    """Flatten nested tables to dotted keys, as TOML nests a dotted key that has no quotes."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, object] = {}
    for key, value in table.items():
        inner = _by_dotted_key(value)
        flat |= (
            {f"{key}.{name}": each for name, each in inner.items()}
            if isinstance(inner, dict)
            else {key: value}
        )
    return flat


class Settings(Section):
    name: str | None = Field(None, description="The utility's name on the reports; else the folder's.")
    timezone: TimeZone = Field(
        "UTC", description="The zone of times that state none, and of days and months."
    )
    language: Literal["en", "it"] = Field("en", description="The language of the reports: `en` or `it`.")
    currency: str = Field(
        "EUR", min_length=1, description="The unit of every cost and amount. Nothing is converted."
    )
    logo: str | None = Field(
        None, description="A PNG, JPEG or SVG file in the project folder, for the reports."
    )
    seed: int = Field(
        defaults.SEED, ge=0, lt=2**32, description="Seeds every random draw, so that a run can be repeated."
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
    hazards: dict[Annotated[str, Field(min_length=1)], HazardSettings] = {}
    sections: SectionSettings = SectionSettings()
    plan: Plan = Plan()
    outage_cost: OutageCost = OutageCost()
    investment: Investment = Investment()
    uncertainty: Annotated[dict[str, tuple[float, float]], BeforeValidator(_by_dotted_key)] = Field(
        {},
        description='By key, its low and its high value, as in `{ "plan.outage_hours" = [8, 24] }`. Some '
        "defaults have [a range of their own](board.md#how-sure-is-it).",
    )
    inspections: Inspections = Inspections()
    restoration: Restoration = Restoration()
    capacity: CapacitySettings = CapacitySettings()
    observed: Observed = Observed()
    maintenance: Maintenance = Maintenance()
    monitoring: Monitoring | None = None
    operations: Operations = Field(Operations(), exclude=True)
    notify: list[Notify] = Field([], exclude=True)
    inputs: dict[str, list[Source]] = {}

    @property
    def investment_with_budget(self) -> Investment:
        stated = self.investment.budget_per_year
        budget = self.plan.budget_per_year if stated is None else stated
        return self.investment.model_copy(update={"budget_per_year": budget})

    @model_validator(mode="after")
    def _one_for_each_year(self) -> Self:
        lists = {f"investment.limits.{key}": each for key, each in self.investment.limits.items()}
        budgets = {
            f"{name}.budget_per_year": getattr(self, name).budget_per_year for name in ("plan", "investment")
        }
        for key, each in (budgets | lists).items():
            if isinstance(each, list) and len(each) != self.plan.years:
                raise ValueError(
                    f"{key}: it has {len(each)} numbers, but plan.years is {self.plan.years}; give one "
                    "number, or one for each year"
                )
        return self

    @field_validator("hazards")
    @classmethod
    def _distinct(cls, hazards: dict[str, HazardSettings]) -> dict[str, HazardSettings]:
        check_hazards(hazards)
        return hazards

    @field_validator("inputs")
    @classmethod
    def _known_tables(cls, inputs: dict[str, list[Source]]) -> dict[str, list[Source]]:
        for name, sources in inputs.items():
            if name not in TABLES:
                raise ValueError(f"unknown table {name}; the nearest known one is {nearest(name, TABLES)}")
            for source in sources:
                source.check_against(TABLES[name])
        return inputs


def section_of(annotation: object) -> type[BaseModel] | None:
    """The settings section that a field holds, directly or in a list or table."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)
