"""The numbers in the settings on which the programmes of works rest, each with its source."""

from collections.abc import Iterator
from operator import attrgetter
from statistics import fmean

from analytics import defaults
from warehouse.settings.keys import Settings

_ASSUMED = ("plan", "outage_cost", "investment", "sections")
_ALSO_ASSUMED = {
    "fixed": ("switching_hours", "remote_minutes", "repair_hours"),
    "crew": ("start_minutes", "transport_minutes", "provisional_hours", "repair_hours"),
}
_IN_PLACE_OF_DATA = (
    "heat_waves.days_per_year",
    "heat_waves.rate_multiplier",
    "failure_model.default_rate_per_km_year",
    "failure_model.expected_life_years",
)
_ONLY_IF_SET = ("plan.incentive_share_pct", "plan.load_growth_pct", "investment.project_cost")
_FROM_THE_PAPER = {
    "plan.years",
    "sections.threshold_years",
    "sections.repair_hours_heat_wave",
    "sections.repair_hours_normal",
}


def list_assumptions(stated: Settings, *, assumes_wave_length: bool) -> list[dict[str, object]]:
    """The rows of marts.plan_assumptions. The wave length counts only where the weather shows no waves."""
    names = [f"{group}.{key}" for group in _ASSUMED for key, _ in getattr(stated, group)]
    names.remove("plan.first_year")
    names = [name for name in names if name not in _ONLY_IF_SET or attrgetter(name)(stated)]
    names += [f"restoration.{key}" for key in _ALSO_ASSUMED[stated.restoration.model]]
    names.append("restoration.remote_success_pct")
    names += _IN_PLACE_OF_DATA
    if assumes_wave_length:
        names.append("heat_waves.mean_length_days")
    rows: list[dict[str, object]] = []
    for name in names:
        group, key = name.split(".")
        section = stated.investment_with_budget if group == "investment" else getattr(stated, group)
        if isinstance(value := getattr(section, key), list) and key == "budget_per_year":
            value = fmean(value)
        if type(value) in (int, float):
            default = "paper" if name in _FROM_THE_PAPER else "assumption"
            source = "utility" if key in getattr(stated, group).model_fields_set else default
            citation = stated.plan.sources.get(key) if group == "plan" else None
            rows.append({"setting": name, "value": value, "source": source, "citation": citation})
    return rows + list(_of_hazards(stated))


def _of_hazards(stated: Settings) -> Iterator[dict[str, object]]:
    for name, hazard in stated.hazards.items():
        assumed = {"covered_factor": defaults.COVERED_FACTOR} if hazard.is_helped_by_covering else {}
        for key in ("outage_hours", "covered_factor", "per_km_year") if hazard.in_risk else ():
            own = getattr(hazard, key)
            if (value := assumed.get(key) if own is None else own) is not None:
                source = "assumption" if own is None else "utility"
                yield {"setting": f"hazards.{name}.{key}", "value": value, "source": source, "citation": None}
