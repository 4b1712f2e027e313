"""The sections of `gridkeep.toml` for the analyses that decide where money and crews go."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    TypeAdapter,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)

from analytics import defaults
from analytics.works.kinds import CABLE_KM, KINDS, MEASURES
from warehouse.errors import nearest
from warehouse.settings.mapping import Section

Share = Annotated[float, Field(ge=0, le=1)]
Shares = Annotated[
    list[Share],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    Field(min_length=1),
]


def _by_year(value: object) -> object:
    amounts = value if isinstance(value, list) else [value]
    try:
        checked = _AMOUNTS.validate_python(amounts)
    except ValidationError as error:
        raise ValueError(
            f"{error.errors()[0]['msg']}; give one number, or a list with one for each year"
        ) from None
    return checked if isinstance(value, list) else checked[0]


_AMOUNTS = TypeAdapter(list[Annotated[float, Field(ge=0, allow_inf_nan=False)]])
ByYear = Annotated[NonNegativeFloat | list[NonNegativeFloat], BeforeValidator(_by_year)]


class Plan(Section):
    years: int = Field(3, ge=1, le=10, description="The length of both programmes.")
    first_year: int | None = Field(
        None, ge=1900, le=2200, description="Else that of the filed plan, else the year after the as-of date."
    )
    budget_per_year: ByYear = Field(
        5e6,
        description="What the resilience programme may spend: one number, or one for each year.",
    )
    span_two_years: bool = Field(
        True, description="Whether two years may pay for a work that is dearer than every year's budget."
    )
    load_growth_pct: float = Field(
        0, ge=-20, le=20, description="The yearly growth of the load, and so of what each outage costs."
    )
    cable_cost_per_km: NonNegativeFloat = Field(150_000, description="The cost of laying cable.")
    replacement_fixed_cost: NonNegativeFloat = Field(
        10_000, description="The further cost of each replaced stretch of line."
    )
    tie_fixed_cost: NonNegativeFloat = Field(
        40_000, description="The further cost of a tie: its two switch bays."
    )
    detour_factor: float = Field(1.4, ge=1, description="A tie's length over the straight distance.")
    longest_tie_km: NonNegativeFloat = Field(2, description="No longer tie is proposed.")
    value_of_lost_load_per_kwh: PositiveFloat = Field(
        30, description="The cost of energy not supplied, at a node that states none."
    )
    outage_hours: PositiveFloat = Field(
        16, description="How long a double failure leaves customers without supply."
    )
    discount_rate_pct: NonNegativeFloat = Field(4, description="The yearly discount on benefits and costs.")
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
        1, description="In both programmes, works that return less than this are left out."
    )
    stress_factor: float = Field(
        1.5, ge=1, description="The plan is also tried with this many times the heat-wave days."
    )
    incentive_share_pct: float = Field(
        0,
        ge=0,
        le=100,
        description="The share of a resilience work's benefit less its cost that the regulator pays. It is "
        "reported, and changes no choice.",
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


class OutageCost(Section):
    per_kw: NonNegativeFloat = Field(0, description="For each kW interrupted, however briefly.")
    per_customer_interruption: NonNegativeFloat = Field(
        0, description="For each customer interrupted, likewise."
    )
    per_customer_minute: NonNegativeFloat = Field(0, description="For each minute that a customer is out.")
    per_repair: NonNegativeFloat = Field(0, description="For each failure.")


_PRICES = [
    price for kind in KINDS.values() for price in (kind.cost, kind.cost_per_km) if price and price.description
]

if TYPE_CHECKING:
    Measure = str
    _Prices = Section
else:
    Measure = Literal[MEASURES]
    _Prices = create_model(
        "Prices",
        __base__=Section,
        budget_per_year=(None, None),  # to keep these two first
        measures=(None, None),
        **{
            each.key: (NonNegativeFloat, Field(each.default, description=each.description))
            for each in _PRICES
        },
    )


class Investment(_Prices):
    budget_per_year: ByYear | None = Field(
        None, description="For any work anywhere, beside plan.budget_per_year; else as much again."
    )
    measures: list[Measure] = Field(
        list(MEASURES),
        description="The kinds of work that it may buy, beside your candidate_works. Fuses and disconnectors "
        "are tried only on overhead lines, unless you list them here.",
    )
    running_cost_pct: NonNegativeFloat = Field(
        2, description="Of the cost of a device or of monitoring, each year."
    )
    device_life_years: int = Field(20, ge=1, le=200, description="The years for which those serve.")
    renew_devices: bool = Field(
        True, description="Whether they are then renewed, at a cost, or leave service."
    )
    flood_proof_height_m: NonNegativeFloat = Field(
        1.5, description="The equipment_height_m of a flood-proof station."
    )
    most_in_series: NonNegativeInt = Field(
        3,
        description="No breaker or fuse is proposed that would make more in series, the feeder's own "
        "included, as they could not be graded. 0 means no limit.",
    )

    project_cost: NonNegativeFloat = Field(
        0, description="Paid once for each feeder and year that has any work, out of the budgets."
    )
    limits: dict[str, ByYear] = Field(
        {},
        description="The most that both programmes may build in a year, as one number or one for each: "
        "`cable_km` of replaced, buried and new cable, or the works of any kind.",
    )
    least_share_by_area: dict[str, Annotated[float, Field(ge=0, le=100)]] = Field(
        {}, description="By area, its least share of what the works cost, in percent."
    )
    worst_served_minutes: NonNegativeFloat | None = Field(
        None, description="Works for the customers who are out for more than this a year come first."
    )
    saidi_target_minutes: NonNegativeFloat | None = Field(
        None, description="With it, the plan is the cheapest that reaches this SAIDI at today's rates."
    )

    @field_validator("limits")
    @classmethod
    def _known_kinds(cls, limits: dict[str, ByYear]) -> dict[str, ByYear]:
        if unknown := set(limits) - {CABLE_KM, *MEASURES}:
            hint = nearest(min(unknown), [CABLE_KM, *MEASURES])
            raise ValueError(f"unknown key {min(unknown)}; the nearest known one is {hint}")
        return limits

    @field_validator("least_share_by_area")
    @classmethod
    def _at_most_the_whole(cls, shares: dict[str, float]) -> dict[str, float]:
        if (total := sum(shares.values())) > 100 + 1e-9:
            raise ValueError(f"the shares add up to {total:g}%; lower them to 100% at most")
        return shares

    @property
    def pole_switches_on_cable(self) -> bool:
        """Whether fuses and disconnectors are tried on cable too, as they are if `measures` is stated."""
        return "measures" in self.model_fields_set

    @property
    def other_prices(self) -> dict[str, float]:
        """The price of each kind of work that has one here, by its key."""
        return {each.key: getattr(self, each.key) for each in _PRICES}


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
    likelihood: Literal["auto", "expert", "fitted"] = Field(
        "auto",
        description="`expert`: from the joints' classes. `fitted`: the failure rates' intervals, with the "
        "cost of a failure as severity. `auto`: whichever won the backtest, else `expert`.",
    )
    likelihood_weight: tuple[Share, Share] = Field(
        defaults.LIKELIHOOD_WEIGHT,
        description="The least and the most that likelihood weighs against severity.",
    )
    recommend: Literal["minimax_regret", "maximin"] = Field(
        defaults.RECOMMEND, description="The rule that picks the portfolio to schedule."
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


class Maintenance(Section):
    causes: dict[str, list[str]] = Field(
        {}, description="By cause of interruption, the actions that prevent it."
    )
    budget: NonNegativeFloat | None = Field(
        None, description="For the next twelve months; else the last twelve months' spend."
    )
    saifi_target: NonNegativeFloat | None = Field(
        None,
        description=(
            "With no budget, the plan is the cheapest that reaches it; with one, its cost is reported."
        ),
    )
    minimum_by_action: dict[str, NonNegativeFloat] = Field(
        {}, description="The least to spend on an action in the twelve months."
    )
    maximum_by_action: dict[str, NonNegativeFloat] = Field({}, description="The most.")
    method: Literal["convex", "evolution_strategy"] = Field(
        defaults.SPEND_METHOD,
        description="The count regression, or the published `evolution_strategy`, which is far slower.",
    )
    compared_pairs: NonNegativeInt = Field(
        defaults.COMPARED_PAIRS,
        description="The busiest pairs of feeder and cause, on which the evolution strategy is scored too.",
    )

    @field_validator("causes", "minimum_by_action", "maximum_by_action")
    @classmethod
    def _in_lower_case(cls, table: dict[str, float | list[str]]) -> dict[str, float | list[str]]:
        """Put causes and actions in lower case, as the staging models do."""
        return {
            key.strip().lower(): [name.strip().lower() for name in value]
            if isinstance(value, list)
            else value
            for key, value in table.items()
        }

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for action, least in self.minimum_by_action.items():
            if least > self.maximum_by_action.get(action, least):
                raise ValueError(f"the minimum for {action} is above its maximum; change one")
        return self


MOST_PREDICTION_STEPS = 2000
_PUBLISHED_ACCURACY = {"L1": 0.1, "L2": 0.5, "L3": 0.75}


class MonitoringOption(Section):
    name: str = Field(min_length=1, description="Its name, as in `monitored_reliability`.")
    cost: PositiveFloat = Field(description="For one branch, in the units of monitoring.budgets.")
    price: NonNegativeFloat | None = Field(
        None, description="The same in money. With it, the general programme may buy the option."
    )
    accuracy: Shares | None = Field(
        None,
        description="The chance that a prediction is within tolerance; a list gives it for equal parts "
        "of the prediction period. L1, L2 and L3 default to 0.1, 0.5 and "
        "0.75.",
    )
    false_positive: Shares = Field(
        [defaults.FALSE_POSITIVE],
        description="The chance that an early, inaccurate prediction raises the alarm.",
    )
    false_negative: Shares = Field(
        [defaults.FALSE_NEGATIVE], description="The chance that a late, inaccurate prediction does not."
    )

    @property
    def known_accuracy(self) -> list[float] | None:
        return self.accuracy or (
            [_PUBLISHED_ACCURACY[self.name]] if self.name in _PUBLISHED_ACCURACY else None
        )


class Monitoring(Section):
    objective: Literal["supply", "global_efficiency"] = Field(
        "supply",
        description=(
            "The best path from a primary to each customer, or `global_efficiency`: between all nodes."
        ),
    )
    horizons_years: list[Annotated[float, Field(gt=0, le=100)]] = Field(
        [1, 10], min_length=1, description="The periods over which a path must not fail."
    )
    budgets: list[NonNegativeFloat] = Field(
        [], max_length=200, description="Else eleven, up to the cheapest option on half the branches."
    )
    options: list[MonitoringOption] = Field(
        [
            MonitoringOption(name=name, cost=cost)
            for name, cost in zip(_PUBLISHED_ACCURACY, (10, 70, 100), strict=True)
        ],
        min_length=1,
        max_length=20,
        description="The systems on offer; else L1, L2 and L3, at costs of 10, 70 and 100.",
    )
    method: Literal["search", "genetic"] = Field(
        defaults.MONITORING_METHOD,
        description="Ours, or the published `genetic` algorithm, for small networks.",
    )
    repeated_failures: bool = Field(
        True,
        description="Whether a branch that monitoring saved can fail again; as published, it cannot.",
    )
    undetectable_share: float = Field(
        defaults.UNDETECTABLE_SHARE,
        gt=0,
        lt=1,
        description="The mean share of a life before degradation can be detected.",
    )
    prediction_step_years: PositiveFloat = Field(
        defaults.PREDICTION_STEP_YEARS, description="The time between two predictions."
    )
    delay_mean_years: NonNegativeFloat = Field(
        defaults.DELAY_MEAN_YEARS, description="The mean delay in detecting degradation."
    )
    delay_sd_years: NonNegativeFloat = Field(defaults.DELAY_SD_YEARS, description="Its standard deviation.")
    warning_steps: PositiveFloat = Field(
        defaults.WARNING_STEPS,
        description="A branch is taken out when its predicted life is under this many steps.",
    )
    tolerance: float = Field(
        defaults.TOLERANCE,
        ge=0,
        lt=1,
        description="The relative error within which a prediction is accurate.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len({option.name for option in self.options}) < len(self.options):
            raise ValueError("two options have one name; rename one")
        if max(self.horizons_years) > MOST_PREDICTION_STEPS * self.prediction_step_years:
            raise ValueError("a horizon is over 2,000 prediction steps long; raise prediction_step_years")
        return self
