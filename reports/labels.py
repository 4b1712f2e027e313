"""What the warehouse's codes are called in a report."""

import math
import re
from typing import Any

from analytics.works.kinds import KINDS
from reports.language import _, significant


def translatable(text: str) -> str:
    """Marks text for the translation catalogue. It is translated when it is shown."""
    return text


_LABELS = {
    # Analyses
    "feeders": translatable("Feeders"),
    "heat_waves": translatable("Past heat waves"),
    "backtest": translatable("The test on later failures"),
    "failure_model": translatable("The failure model"),
    "constant_rate_check": translatable("The check that rates are constant"),
    "heat_wave_hazard": translatable("Heat-wave days a year, and their effect"),
    "branch_rates": translatable("Branch failure rates"),
    "sections": translatable("Sections and cuts"),
    "normal_double_failures": translatable("Double failures on normal days"),
    "heat_wave_double_failures": translatable("Return periods and eligibility"),
    "risk": translatable("Risk in money"),
    "works": translatable("The programmes of works"),
    "plan": translatable("The resilience programme"),
    "delivery": translatable("Delivery of the filed plan"),
    "forecast": translatable("Forecast"),
    "load_levels": translatable("Levels of load"),
    "backfeed": translatable("Back-up at peak"),
    "target_out_of_reach": translatable("Target out of reach"),
    "in_a_scenario": translatable("In a scenario"),
    "scenario_for_whatif": translatable("Scenario not planned"),
    "no_year_left": translatable("No year left"),
    "loadings_disagree": translatable("Two peak loadings that disagree"),
    "saidi_mismatch": translatable("SAIDI differs from the log"),
    "expert_likelihood": translatable("The expert score of the joints"),
    "inspections": translatable("Inspections"),
    "reliability": translatable("Predicted SAIFI and SAIDI"),
    "new_devices": translatable("New devices"),
    "scenarios": translatable("Scenarios"),
    "uncertainty": translatable("How sure it is"),
    "storms": translatable("Faults and the weather"),
    "hazards": translatable("The hazards' rates and events"),
    "maintenance": translatable("Maintenance spend"),
    "monitoring": translatable("Monitoring"),
    # Models and baselines
    "convex": translatable("Count regression"),
    "evolution_strategy": translatable("Published evolution strategy"),
    "without_spend": translatable("Count regression without spend"),
    "seasonal_mean": translatable("Seasonal mean"),
    "most_central_first": translatable("Most central first"),
    "least_central_first": translatable("Least central first"),
    "highest_rate_first": translatable("Highest rate first"),
    "hybrid": translatable("Hybrid"),
    "nested_choice": translatable("Chosen anew for each season"),
    "one_feature": translatable("One measure of heat"),
    "count_model": translatable("Count model"),
    "average": translatable("Average of the two simple models"),
    "published_elastic_net": translatable("Published elastic net"),
    "temperature_baseline": translatable("Highest reading alone"),
    "percentile_rule": translatable("90th-percentile rule"),
    "poisson": translatable("Poisson regression"),
    "poisson_frailty": translatable("With each branch's own record"),
    "spline_frailty": translatable("With splines too"),
    "boosted_trees": translatable("Boosted trees"),
    "longest_first": translatable("Longest first"),
    "most_past_failures": translatable("Most past failures"),
    "expert_score": translatable("Expert score"),
    # Features and covariates
    "temperature": translatable("Temperature"),
    "humidity": translatable("Humidity"),
    "load": translatable("Load"),
    "maximum": translatable("Maximum"),
    "minimum": translatable("Minimum"),
    "mean": translatable("Mean"),
    "standard_deviation": translatable("Standard deviation"),
    "skewness": translatable("Skewness"),
    "kurtosis": translatable("Kurtosis"),
    "highest_daily_mean": translatable("Highest daily mean"),
    "log_length_km": translatable("Length, for each 2.72-fold increase"),
    "age_years": translatable("Age, for each year"),
    "year_laid": translatable("Year laid, for each year later"),
    "unlike_joints": translatable("Joints between unlike insulation, for each"),
    "like_joints": translatable("Joints between like insulation, for each"),
    "joints": translatable("Joints, for each"),
    "joints_per_km": translatable("Joints per km, for each"),
    "peak_load_pct": translatable("Peak load, for each percentage point"),
    "downstream_load_kw": translatable("Load downstream, for each kW"),
    "feeder_failures_per_year": translatable("Other failures on the feeder, for each one a year"),
    "primary_failures_per_year": translatable(
        "Other failures on the primary substation, for each one a year"
    ),
    "inspection_result": translatable("Last inspection's result, for each unit"),
    "heat_wave": translatable("A heat wave, against other days"),
    "weather_unknown": translatable("Days of the season with no weather record"),
    # Values
    **{name: kind.label for name, kind in KINDS.items()},
    "total": translatable("Total"),
    "resilience": translatable("Resilience"),
    "general": translatable("General"),
    "today": translatable("Today"),
    "after_resilience": translatable("After the resilience works"),
    "after_all": translatable("After all works"),
    "no_works": translatable("No works"),
    "planned": translatable("This plan"),
    "marginal_ranking": translatable("Marginal ranking, on the same terms"),
    "no_eligibility_rule": translatable("Both budgets, with no rule of eligibility"),
    "resilience_alone": translatable("This plan's resilience works alone"),
    "resilience_money_anywhere": translatable("Their money alone, with no rule of eligibility"),
    "better_elsewhere": translatable("The budget brings more elsewhere"),
    "outside_its_years": translatable("Its years are not the plan's"),
    "over_budget": translatable("It costs more than a year's budget"),
    "to_be_replaced": translatable("To be replaced"),
    "given": translatable("given"),
    "fitted": translatable("fitted"),
    "default": translatable("assumed"),
    "none": translatable("none"),
    "upper": translatable("Upper bound"),
    "each_upper": translatable("Each branch at its upper bound"),
    "expected": translatable("Expected"),
    "utility": translatable("Set by the utility"),
    "paper": translatable("Milan study"),
    "assumption": translatable("Assumption"),
    "error": translatable("Error"),
    "warning": translatable("Warning"),
    "info": translatable("Note"),
    "branch": translatable("Branch"),
    "node": translatable("Node"),
    "saifi": "SAIFI",
    "saidi_minutes": translatable("SAIDI, minutes"),
    "remote_switch": translatable("Remote switch"),
    "cables": translatable("Cable failures"),
    "busbars": translatable("Busbar failures"),
    "switching": translatable("Switching time"),
    "repair": translatable("Repair time"),
    "transport": translatable("Transport time"),
    "provisional": translatable("Time to provisional supply"),
    "planned_events": translatable("Planned outages"),
    "loading": translatable("Loading"),
    "voltage": translatable("Voltage"),
    "phases": translatable("Too few phases"),
    "no_convergence": translatable("No convergence"),
    "proven_core": translatable("Proven core"),
    "sampled_core": translatable("In every portfolio found"),
    "borderline": translatable("In some"),
    "sampled_exterior": translatable("In none found"),
    "proven_exterior": translatable("Proven exterior"),
    "left_out": translatable("Not considered"),
    "never_inspect": translatable("Ruled out in the settings"),
    "recently_inspected": translatable("Inspected recently"),
    "newly_laid": translatable("Newly laid"),
    "no_cables": translatable("No cables listed"),
    "added": translatable("Added"),
    "moved": translatable("Moved"),
    "done": translatable("Done"),
    "dropped": translatable("Dropped"),
    # A filed plan
    "state_proposed": translatable("Proposed"),
    "state_planned": translatable("Filed"),
    "state_started": translatable("Started"),
    "state_planned_late": translatable("Late, not started"),
    "state_started_late": translatable("Late, started"),
    "state_done": translatable("Done"),
    "state_done_late": translatable("Done late"),
    "state_in_gis": translatable("In the GIS, not reported"),
    "state_cancelled": translatable("Cancelled"),
    "done_not_in_gis": translatable("Done, but not in the GIS"),
    "in_gis_not_done": translatable("In the GIS, not reported"),
    "to_drop": translatable("Drop"),
    "to_add": translatable("Add"),
    "to_swap": translatable("Swap"),
    "risk_as_filed": translatable("As filed"),
    "cause_works": translatable("The plan's works"),
    "cause_ageing": translatable("Ageing"),
    "cause_network": translatable("Other changes"),
    "cause_estimates": translatable("New estimates"),
    "risk_today": translatable("Today"),
    # Settings
    "plan.years": translatable("Length of the programme, years"),
    "plan.budget_per_year": translatable("Resilience budget a year"),
    "plan.cable_cost_per_km": translatable("Cost of laying cable, per km"),
    "plan.replacement_fixed_cost": translatable("Further cost of each replaced stretch"),
    "plan.tie_fixed_cost": translatable("Further cost of each tie"),
    "plan.detour_factor": translatable("Length of a tie over the straight distance"),
    "plan.longest_tie_km": translatable("Longest tie proposed, km"),
    "plan.value_of_lost_load_per_kwh": translatable("Value of lost load, per kWh"),
    "plan.outage_hours": translatable("Outage after a double failure, hours"),
    "plan.discount_rate_pct": translatable("Discount rate, %"),
    "plan.horizon_years": translatable("Horizon of the benefits, years"),
    "plan.kw_per_customer": translatable("Load of a customer where none is given, kW"),
    "plan.drum_km": translatable("New cable between two joints, km"),
    "plan.new_rate_share": translatable("Rate of a new cable over the old, where not fitted"),
    "plan.least_benefit_per_cost": translatable("Least benefit over cost of a work"),
    "plan.incentive_share_pct": translatable("Incentive, % of a work's benefit less its cost"),
    "plan.stress_factor": translatable("Heat-wave days of the stress case, over today's"),
    "outage_cost.per_kw": translatable("Cost of each kW interrupted"),
    "outage_cost.per_customer_interruption": translatable("Cost of each customer interrupted"),
    "outage_cost.per_customer_minute": translatable("Cost of each customer minute"),
    "outage_cost.per_repair": translatable("Cost of each repair"),
    "investment.budget_per_year": translatable("General budget a year"),
    "investment.remote_control_cost": translatable("Cost of remote control in a station"),
    "investment.breaker_cost": translatable("Cost of a breaker"),
    "investment.sensor_cost": translatable("Cost of a fault sensor"),
    "investment.fuse_cost": translatable("Cost of fusing a spur"),
    "investment.disconnector_cost": translatable("Cost of a disconnector"),
    "investment.underground_cost_per_km": translatable("Cost of burying a line, per km"),
    "investment.covered_cost_per_km": translatable("Cost of covered conductor, per km"),
    "investment.flood_proof_cost": translatable("Cost of making a station flood-proof"),
    "investment.flood_proof_height_m": translatable("Height of a flood-proof station's equipment, m"),
    "investment.most_in_series": translatable("Most breakers and fuses in series"),
    "investment.running_cost_pct": translatable("Running cost of a device, % of its cost a year"),
    "investment.device_life_years": translatable("Life of a device, years"),
    "restoration.switching_hours": translatable("Time to switch by hand, hours"),
    "restoration.remote_minutes": translatable("Time to switch by remote control, minutes"),
    "restoration.remote_success_pct": translatable("Remote restorations that succeed, %"),
    "plan.load_growth_pct": translatable("Growth of the load, % a year"),
    "investment.project_cost": translatable("Cost of each feeder and year with works"),
    "investment.worst_served_minutes": translatable("Worst served first, above these minutes a year"),
    "investment.saidi_target_minutes": translatable("SAIDI target, minutes"),
    "restoration.repair_hours": translatable("Outage after a single fault, hours"),
    "restoration.start_minutes": translatable("Time until the crew leaves, minutes"),
    "restoration.transport_minutes": translatable("Time of each trip to a station, minutes"),
    "restoration.provisional_hours": translatable("Time to provisional supply, hours"),
    "heat_waves.mean_length_days": translatable("Length of a heat wave, days"),
    "heat_waves.days_per_year": translatable("Heat-wave days a year"),
    "heat_waves.rate_multiplier": translatable("A heat wave, against other days"),
    "failure_model.default_rate_per_km_year": translatable("Assumed failures a year for each km"),
    "failure_model.expected_life_years": translatable("Expected life of a cable on Ofgem's curve, years"),
    "sections.repair_hours_heat_wave": translatable("Time to repair in a heat wave, hours"),
    "sections.repair_hours_normal": translatable("Time to repair on other days, hours"),
    "sections.threshold_years": translatable("Return period below which a section is eligible, years"),
}


translatable(
    "An earlier release made this run, and did not value the risk in money. Refresh."
)  # from a migration


_JOINTS = re.compile(r"technology_(.+)_joints")


_PRICES = {
    f"investment.{price.key}": f"{kind.label}: cost{unit}"
    for kind in KINDS.values()
    for price, unit in ((kind.cost, ""), (kind.cost_per_km, " for each km"))
    if price
}
"""Labels for the prices that `_LABELS` lacks."""


_HAZARDS = {
    "heat_waves": translatable("Heat waves"),
    "cables": translatable("Cables and joints"),
    "stations": translatable("Substations"),
    "primary": translatable("Loss of a primary"),
    "trench": translatable("Shared trenches"),
    "other": translatable("Other causes"),
    "trees": translatable("Trees"),
    "wind": translatable("Wind"),
    "lightning": translatable("Lightning"),
    "snow_and_ice": translatable("Snow and ice"),
    "flood": translatable("Flood"),
    "animals": translatable("Animals"),
    "vehicles": translatable("Vehicles"),
    "digging": translatable("Digging"),
}
_OF_A_HAZARD = {
    "outage_hours": translatable("{hazard}: outage in an event, hours"),
    "covered_factor": translatable("{hazard}: share of faults left by covered conductor"),
    "per_km_year": translatable("{hazard}: times a year for each km"),
}


def hazard_label(name: str) -> str:
    """A hazard's name in the reader's language. One that we do not know stays as the user wrote it."""
    return _(_HAZARDS[name]) if name in _HAZARDS else name


def label(code: str) -> str:
    if setting := re.fullmatch(rf"hazards\.(.+)\.({'|'.join(_OF_A_HAZARD)})", code):
        return _(_OF_A_HAZARD[setting[2]], hazard=hazard_label(setting[1]))
    return _(_LABELS.get(code) or _PRICES.get(code) or code.replace("_", " ").capitalize())


def term_label(term: dict[str, Any]) -> str:
    """A term of the failure model in words. The user's own names stay as they are."""
    covariate = term["covariate"]
    name = label(covariate) if covariate in _LABELS else _("{name}, for each unit", name=covariate)
    if material := re.fullmatch(r"(insulation|conductor)_(.+)_(share|km)", covariate):
        unit = _("for each km") if material[3] == "km" else _("all of the length against none")
        name = f"{_material(material)}, {unit}"
    if joints := _JOINTS.fullmatch(covariate):
        name = _("Joints of the kind “{kind}”, for each", kind=joints[1].replace("_", " "))
    if term["kind"] == "level":
        return _(
            "{name} “{level}”, against “{reference}”",
            name=covariate,
            level=term["level"],
            reference=term["reference_level"],
        )
    if term["kind"] == "unknown":
        return _("{name} not known", name=name.rpartition(", ")[0])
    if term["kind"] == "log":
        return _("{name}, for each 2.72-fold increase", name=name.rpartition(", ")[0])
    if term["kind"] == "bend":
        knot, is_length = term["reference_value"], covariate == "log_length_km"
        place = f"{significant(math.exp(knot), 2)} km" if is_length else f"{knot:.0f}"
        return _("{name}: more above {knot}", name=name, knot=place)
    return name


_FACTORS = {
    "base": translatable("Base: a typical branch's failures a year"),
    "given": translatable("Its own rate a year, as given"),
    "default": translatable("Assumed failures a year for each km"),
    "part": translatable("Its share of the length of the branch that was split"),
    "renewed": translatable("Replaced, as work_progress reports"),
    "monitored": translatable("Monitored, as work_progress reports"),
    "improved": translatable("Improved, as work_progress reports"),
    "own_record": translatable("Its own failures, against those expected"),
    "heat_waves": translatable("Heat-wave days a year"),
}
_MEASURES = {
    "length_km": translatable("Length, km"),
    "age_years": translatable("Age, years"),
    "peak_load_pct": translatable("Peak load, %"),
    "downstream_load_kw": translatable("Load downstream, kW"),
    "feeder_failures_per_year": translatable("Other failures a year on the feeder"),
    "primary_failures_per_year": translatable("Other failures a year on the primary substation"),
}


def factor_label(kind: str, covariate: str | None) -> str:
    """A row of marts.branch_rate_factors in words."""
    if covariate is None:
        return _(_FACTORS[kind])
    if covariate in _MEASURES:
        return _(_MEASURES[covariate])
    if material := re.fullmatch(r"(insulation|conductor)_(.+)_(share|km)", covariate):
        return f"{_material(material)}, {'km' if material[3] == 'km' else _('share of the length')}"
    if joints := _JOINTS.fullmatch(covariate):
        return _("Joints of the kind “{kind}”, for each", kind=joints[1].replace("_", " ")).rpartition(", ")[
            0
        ]
    return label(covariate).rpartition(", ")[0] or covariate if covariate in _LABELS else covariate


def _material(match: re.Match[str]) -> str:
    return f"{_('Insulation') if match[1] == 'insulation' else _('Conductor')} “{match[2].replace('_', ' ')}”"
