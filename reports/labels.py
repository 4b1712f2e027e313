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
    "plan": words("The programme of works"),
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
    "plan.budget_per_year": words("Budget a year"),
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
    "heat_waves.days_per_year": words("Heat-wave days a year"),
    "heat_waves.rate_multiplier": words("A heat wave, against other days"),
    "failure_model.default_rate_per_km_year": words("Assumed failures a year for each km"),
    "sections.repair_hours_heat_wave": words("Time to repair in a heat wave, hours"),
    "sections.repair_hours_normal": words("Time to repair on other days, hours"),
    "sections.threshold_years": words("Return period below which a section is eligible, years"),
}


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
