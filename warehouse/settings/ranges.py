"""How far each assumption may be from its setting: `[uncertainty]`, and the ranges of our own defaults."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from analytics import defaults
from analytics.works.kinds import KINDS
from warehouse.errors import UserError, nearest
from warehouse.settings.hazard_keys import HazardSettings
from warehouse.settings.keys import Settings, section_of

_FACTORS = {
    "plan.value_of_lost_load_per_kwh": (0.5, 1.5),
    "plan.discount_rate_pct": (0.5, 1.5),
    "plan.outage_hours": (0.5, 1.5),
    "restoration.repair_hours": (0.6, 1.6),
    "restoration.remote_success_pct": (0.85, 1),
}
_FACTORS_BY_RESTORATION_MODEL = {
    "fixed": {"restoration.switching_hours": (0.5, 1.5), "restoration.remote_minutes": (0.3, 2)},
    "crew": {"restoration.transport_minutes": (0.5, 1.5)},
}
_PRICE_FACTORS, _COVERED_FACTORS = (0.8, 1.5), (0.3, 0.8)
_SECTIONS = (
    *("plan", "outage_cost", "investment", "restoration", "capacity"),
    *("heat_waves", "failure_model", "sections"),
)


class Range(NamedTuple):
    low: float
    setting: float
    high: float
    is_default: bool


def value_of(settings: Settings, key: str) -> float | None:
    """The value of a dotted key; None unless the key holds a single amount."""
    return dict(_amounts(settings)).get(key)


def _amounts(settings: Settings) -> Iterator[tuple[str, float]]:
    """Each key that holds a number which need not be whole."""
    sections = {name: getattr(settings, name) for name in _SECTIONS}
    sections["investment"] = settings.investment_with_budget
    sections |= {f"hazards.{name}": each for name, each in settings.hazards.items()}
    for name, section in sections.items():
        # Not `type(section)`: an analysis is given a stand-in that notes what it reads.
        kind = HazardSettings if "." in name else section_of(Settings.model_fields[name].annotation)
        assert kind
        for key, value in section:
            if key == "covered_factor" and value is None and section.is_helped_by_covering:
                value = defaults.COVERED_FACTOR
            if type(value) in (int, float) and kind.model_fields[key].annotation is not int:
                yield f"{name}.{key}", float(value)


def check_ranges(settings: Settings, file: str) -> None:
    """Raise UserError for a range of something that is no amount, or one that does not hold its setting."""
    amounts = dict(_amounts(settings)) if settings.uncertainty else {}
    for key, (low, high) in settings.uncertainty.items():
        if key not in amounts:
            raise UserError(
                f'{file}: uncertainty."{key}": no such key holds a single amount. Give it one, or correct '
                f"the name: the nearest is {nearest(key, amounts)}."
            )
        if not low <= amounts[key] <= high:
            raise UserError(
                f'{file}: uncertainty."{key}": the range from {low:g} to {high:g} does not hold the setting, '
                f"which is {amounts[key]:g}. Give the low value first, or widen it."
            )


def ranges_of(settings: Settings, kinds: Collection[str]) -> dict[str, Range]:
    """The user's own ranges, and those of the defaults that a plan with these kinds of work uses."""
    factors = _FACTORS | _FACTORS_BY_RESTORATION_MODEL[settings.restoration.model]
    for price in (
        each for name in sorted(kinds) for each in (KINDS[name].cost, KINDS[name].cost_per_km) if each
    ):
        factors[f"{'plan' if price.default is None else 'investment'}.{price.key}"] = _PRICE_FACTORS
    found = {}
    for key, (low, high) in factors.items():
        name, field = key.split(".")
        if field not in (section := getattr(settings, name)).model_fields_set:
            value = getattr(section, field)
            found[key] = Range(low * value, value, high * value, True)
    for name, hazard in settings.hazards.items() if "covered_conductor" in kinds else ():
        if hazard.in_risk and hazard.covered_factor is None and hazard.is_helped_by_covering:
            low, high = _COVERED_FACTORS
            found[f"hazards.{name}.covered_factor"] = Range(low, defaults.COVERED_FACTOR, high, True)
    for key, (low, high) in settings.uncertainty.items():
        if (value := value_of(settings, key)) is not None:
            found[key] = Range(min(low, value), value, max(high, value), False)
    return {key: each for key, each in sorted(found.items()) if each.low < each.high}
