"""What the warehouse's codes are called in a report."""

import math
import re
from typing import Any

from reports.language import _, number, significant


def words(text: str) -> str:
    """Marks text for the translation catalogue. It is translated when it is shown."""
    return text


_LABELS = {
    # Analyses
    "feeders": words("Feeders"),
    "heat_waves": words("Past heat waves"),
    "backtest": words("The test on later failures"),
    "failure_model": words("The failure model"),
    "constant_rate_check": words("The check that rates are constant"),
    "heat_wave_hazard": words("Heat-wave days a year, and their effect"),
    "branch_rates": words("Branch failure rates"),
    "sections": words("Sections and cuts"),
    "normal_double_failures": words("Double failures on normal days"),
    "heat_wave_double_failures": words("Return periods and eligibility"),
    "risk": words("Risk in money"),
    "works": words("The programmes of works"),
    "plan": words("The resilience programme"),
    "saidi_mismatch": words("SAIDI differs from the log"),
    "expert_likelihood": words("The expert score of the joints"),
    "inspections": words("Inspections"),
    "reliability": words("Predicted SAIFI and SAIDI"),
    "new_devices": words("New devices"),
    "maintenance": words("Maintenance spend"),
    "monitoring": words("Monitoring"),
    # Models and baselines
    "convex": words("Count regression"),
    "evolution_strategy": words("Published evolution strategy"),
    "without_spend": words("Count regression without spend"),
    "seasonal_mean": words("Seasonal mean"),
    "most_central_first": words("Most central first"),
    "least_central_first": words("Least central first"),
    "highest_rate_first": words("Highest rate first"),
    "hybrid": words("Hybrid"),
    "nested_choice": words("Chosen anew for each season"),
    "one_feature": words("One measure of heat"),
    "count_model": words("Count model"),
    "average": words("Average of the two simple models"),
    "published_elastic_net": words("Published elastic net"),
    "temperature_baseline": words("Highest reading alone"),
    "percentile_rule": words("90th-percentile rule"),
    "poisson": words("Poisson regression"),
    "poisson_frailty": words("With each branch's own record"),
    "spline_frailty": words("With that and splines"),
    "boosted_trees": words("Boosted trees"),
    "longest_first": words("Longest first"),
    "most_past_failures": words("Most past failures"),
    "expert_score": words("Expert score"),
    # Features and covariates
    "temperature": words("Temperature"),
    "humidity": words("Humidity"),
    "load": words("Load"),
    "maximum": words("Maximum"),
    "minimum": words("Minimum"),
    "mean": words("Mean"),
    "standard_deviation": words("Standard deviation"),
    "skewness": words("Skewness"),
    "kurtosis": words("Kurtosis"),
    "highest_daily_mean": words("Highest daily mean"),
    "log_length_km": words("Length, for each 2.72-fold increase"),
    "age_years": words("Age, for each year"),
    "unlike_joints": words("Joints between unlike insulation, for each"),
    "like_joints": words("Joints between like insulation, for each"),
    "joints": words("Joints, for each"),
    "joints_per_km": words("Joints per km, for each"),
    "peak_load_pct": words("Peak load, for each percentage point"),
    "downstream_load_kw": words("Load downstream, for each kW"),
    "feeder_failures_per_year": words("Other failures on the feeder, for each one a year"),
    "primary_failures_per_year": words("Other failures on the primary substation, for each one a year"),
    "heat_wave": words("A heat wave, against other days"),
    "weather_unknown": words("Days of the season with no weather record"),
    # Values
    "replace": words("Replacement"),
    "new_tie": words("New tie"),
    "remote_control": words("Remote control"),
    "breaker": words("Breaker"),
    "total": words("Total"),
    "resilience": words("Resilience"),
    "general": words("General"),
    "today": words("Today"),
    "after_resilience": words("After the resilience works"),
    "after_all": words("After all works"),
    "planned": words("This plan"),
    "marginal_ranking": words("Marginal ranking, on the same terms"),
    "no_eligibility_rule": words("Both budgets, with no rule of eligibility"),
    "resilience_alone": words("This plan's resilience works alone"),
    "resilience_money_anywhere": words("Their money alone, with no rule of eligibility"),
    "better_elsewhere": words("The budget brings more elsewhere"),
    "over_budget": words("It costs more than a year's budget"),
    "to_be_replaced": words("To be replaced"),
    "given": words("given"),
    "fitted": words("fitted"),
    "default": words("assumed"),
    "none": words("none"),
    "upper": words("Upper bound"),
    "expected": words("Expected"),
    "utility": words("Set by the utility"),
    "paper": words("Milan study"),
    "assumption": words("Assumption"),
    "error": words("Error"),
    "warning": words("Warning"),
    "info": words("Note"),
    "branch": words("Branch"),
    "node": words("Node"),
    "saifi": "SAIFI",
    "saidi_minutes": words("SAIDI, minutes"),
    "remote_switch": words("Remote switch"),
    "sensor": words("Fault sensor"),
    "cables": words("Cable failures"),
    "busbars": words("Busbar failures"),
    "switching": words("Switching time"),
    "repair": words("Repair time"),
    "transport": words("Transport time"),
    "provisional": words("Time to provisional supply"),
    "planned_events": words("Planned outages"),
    "proven_core": words("Proven core"),
    "sampled_core": words("In every portfolio found"),
    "borderline": words("In some"),
    "sampled_exterior": words("In none found"),
    "proven_exterior": words("Proven exterior"),
    "left_out": words("Not considered"),
    "never_inspect": words("Ruled out in the settings"),
    "recently_inspected": words("Inspected recently"),
    "no_cables": words("No cables listed"),
    "added": words("Added"),
    "moved": words("Moved"),
    "done": words("Done"),
    "dropped": words("Dropped"),
    # Settings
    "plan.years": words("Length of the programme, years"),
    "plan.budget_per_year": words("Resilience budget a year"),
    "plan.cable_cost_per_km": words("Cost of laying cable, per km"),
    "plan.replacement_fixed_cost": words("Further cost of each replaced branch"),
    "plan.tie_fixed_cost": words("Further cost of each tie"),
    "plan.detour_factor": words("Length of a tie over the straight distance"),
    "plan.longest_tie_km": words("Longest tie proposed, km"),
    "plan.value_of_lost_load_per_kwh": words("Value of lost load, per kWh"),
    "plan.outage_hours": words("Outage after a double failure, hours"),
    "plan.discount_rate_pct": words("Discount rate, %"),
    "plan.horizon_years": words("Horizon of the benefits, years"),
    "plan.kw_per_customer": words("Load of a customer where none is given, kW"),
    "plan.drum_km": words("New cable between two joints, km"),
    "plan.new_rate_share": words("Rate of a new cable over the old, where not fitted"),
    "plan.least_benefit_per_cost": words("Least benefit over cost of a work"),
    "plan.stress_factor": words("Heat-wave days of the stress case, over today's"),
    "outage_cost.per_kw": words("Cost of each kW interrupted"),
    "outage_cost.per_customer_interruption": words("Cost of each customer interrupted"),
    "outage_cost.per_customer_minute": words("Cost of each customer minute"),
    "outage_cost.per_repair": words("Cost of each repair"),
    "investment.budget_per_year": words("General budget a year"),
    "investment.remote_control_cost": words("Cost of remote control in a station"),
    "investment.breaker_cost": words("Cost of a breaker"),
    "investment.sensor_cost": words("Cost of a fault sensor"),
    "investment.running_cost_pct": words("Running cost of a device, % of its cost a year"),
    "investment.device_life_years": words("Life of a device, years"),
    "restoration.switching_hours": words("Time to switch by hand, hours"),
    "restoration.remote_minutes": words("Time to switch by remote control, minutes"),
    "restoration.repair_hours": words("Outage after a single fault, hours"),
    "restoration.start_minutes": words("Time until the crew leaves, minutes"),
    "restoration.transport_minutes": words("Time of each trip to a station, minutes"),
    "restoration.provisional_hours": words("Time to provisional supply, hours"),
    "heat_waves.mean_length_days": words("Length of a heat wave, days"),
    "heat_waves.days_per_year": words("Heat-wave days a year"),
    "heat_waves.rate_multiplier": words("A heat wave, against other days"),
    "failure_model.default_rate_per_km_year": words("Assumed failures a year for each km"),
    "sections.repair_hours_heat_wave": words("Time to repair in a heat wave, hours"),
    "sections.repair_hours_normal": words("Time to repair on other days, hours"),
    "sections.threshold_years": words("Return period below which a section is eligible, years"),
}


words("An earlier release made this run, and did not value the risk in money. Refresh.")  # from a migration


def label(code: str) -> str:
    return _(_LABELS.get(code) or code.replace("_", " ").capitalize())


def term_label(term: dict[str, Any]) -> str:
    """A term of the failure model in words. The user's own names stay as they are."""
    covariate = term["covariate"]
    name = label(covariate) if covariate in _LABELS else _("{name}, for each unit", name=covariate)
    if material := re.fullmatch(r"(insulation|conductor)_(.+)_(share|km)", covariate):
        unit = _("for each km") if material[3] == "km" else _("all of the length against none")
        name = f"{_material(material)}, {unit}"
    if term["kind"] == "level":
        return _(
            "{name} “{level}”, against “{reference}”",
            name=covariate,
            level=term["level"],
            reference=term["reference_level"],
        )
    if term["kind"] == "unknown":
        return _("{name} not known", name=name.rpartition(", ")[0])
    if term["kind"] == "bend":
        knot, is_length = term["reference_value"], covariate == "log_length_km"
        place = f"{significant(math.exp(knot), 2)} km" if is_length else number(knot)
        return _("{name}: more above {knot}", name=name, knot=place)
    return name


_FACTORS = {
    "base": words("Base: a typical branch's failures a year"),
    "given": words("Its own rate a year, as given"),
    "default": words("Assumed failures a year for each km"),
    "own_record": words("Its own failures, against those expected"),
    "heat_waves": words("Heat-wave days a year"),
}
_MEASURES = {
    "length_km": words("Length, km"),
    "age_years": words("Age, years"),
    "peak_load_pct": words("Peak load, %"),
    "downstream_load_kw": words("Load downstream, kW"),
    "feeder_failures_per_year": words("Other failures a year on the feeder"),
    "primary_failures_per_year": words("Other failures a year on the primary substation"),
}


def factor_label(kind: str, covariate: str | None) -> str:
    """A row of marts.branch_rate_factors in words."""
    if covariate is None:
        return _(_FACTORS[kind])
    if covariate in _MEASURES:
        return _(_MEASURES[covariate])
    if material := re.fullmatch(r"(insulation|conductor)_(.+)_(share|km)", covariate):
        return f"{_material(material)}, {'km' if material[3] == 'km' else _('share of the length')}"
    return label(covariate).rpartition(", ")[0] or covariate if covariate in _LABELS else covariate


def _material(match: re.Match[str]) -> str:
    return f"{_('Insulation') if match[1] == 'insulation' else _('Conductor')} “{match[2].replace('_', ' ')}”"
