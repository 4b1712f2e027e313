"""`fit_hazards`, which puts each hazard's rates and events together from all that is known of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from analytics.causes import given
from analytics.causes.given import PRIMARY, TRENCH
from analytics.causes.ground import Ground, Row, Rule
from analytics.causes.logged import Logged
from analytics.hazards.faults import CABLES, STATIONS
from analytics.outages.events import EVENT_COLUMNS, Events
from analytics.risk.hazard_tables import RATE_COLUMNS
from analytics.risk.model import RiskModel
from analytics.risk.settling import stranded_shifts

_STORM_HOURS_FACTOR = 4
"""The most by which a storm's outage hours are scaled, up or down, to match the logged customer-hours."""


@dataclass(frozen=True)
class Sources:
    """The data from which the hazards are fitted.

    `faults`, `reached` and `events` have a column `hazard`. The modules `logged` and `given` describe the
    other columns.
    """

    faults: pl.DataFrame
    reached: pl.DataFrame
    events: pl.DataFrame
    primaries: pl.DataFrame
    trenches: pl.DataFrame
    years: float
    """The length of the log."""
    new_rate_share: float
    flood_proof_height_m: float


class Fitted(NamedTuple):
    rates: pl.DataFrame
    events: pl.DataFrame
    evidence: list[Row]


def fit_hazards(ground: Ground, rules: Mapping[str, Rule], sources: Sources, seed: int) -> Fitted:
    """Work out the rates, events and evidence of each hazard that is named in `rules`."""
    found = [_Hazard(ground, name, rules[name], sources) for name in sorted(rules)]
    events = _stacked(EVENT_COLUMNS, (each.events for each in found))
    model = replace(ground.model, events=Events.from_frame(ground.model.system, events))
    factors = {each.name: float(each.storm_hours_factor(model)) for each in found}
    hours = pl.col("outage_hours") * pl.col("hazard").replace_strict(
        factors, default=1, return_dtype=pl.Float64
    )
    of_events = events.drop("branch_id", "node_id", "^.*probability$", "stranded_shift").unique()
    shifts = stranded_shifts(model, seed).join(of_events, ["hazard", "event_id"])
    events = _stacked(EVENT_COLUMNS, [events, shifts.with_columns(probability=0.0, hardened_probability=0.0)])
    return Fitted(
        _stacked(RATE_COLUMNS, (each.rates for each in found)),
        events.with_columns(hours, pl.col("stranded_shift").fill_null(0)).sort(pl.all()),
        [each.evidence for each in found if each.rates.height or each.events.height or each.logged],
    )


class _Hazard:
    def __init__(self, ground: Ground, name: str, rule: Rule, sources: Sources) -> None:
        self.ground, self.name, self.rule, self.sources = ground, name, rule, sources
        faults, self.reached, self.listed = (
            each.filter(hazard=name).drop("hazard")
            for each in (sources.faults, sources.reached, sources.events)
        )
        self.is_assumed = rule.per_km_year is not None and name != TRENCH
        self.logged = (
            Logged(ground, rule, faults, sources.years) if faults.height and not self.is_assumed else None
        )
        self.has_storms = bool(self.logged and not (self.reached.height or self.listed.height))
        """Whether the log's storms are used. Maps, or the user's own events, take their place."""
        own = {"hazard": pl.lit(name), "covered_factor": pl.lit(float(rule.left_by_covering))}
        self.rates = self._rates().with_columns(**own)
        events = _stacked(EVENT_COLUMNS, self._events()).with_columns(**own)
        hours = pl.col("outage_hours").fill_null(
            pl.lit(rule.outage_hours or self._logged_hours(), pl.Float64)
        )
        self.assumes_hours = events.select(hours.has_nulls()).item()
        self.events = events.with_columns(hours.fill_null(ground.model.costs.outage_hours))

    def _rates(self) -> pl.DataFrame:
        ground, rule = self.ground, self.rule
        if self.logged:
            rows = self.logged.rates
        elif self.is_assumed:
            rates = (rule.per_km_year or 0) * ground.exposure(rule.strikes)
            buried, per_km = ground.once_buried(rates, rule.strikes)
            columns = {"rate_per_year": rates, "hardened_rate_per_year": buried, "tie_rate_per_km": per_km}
            rows = ground.rows(rates + buried > 0, **columns)
        else:
            return RATE_COLUMNS.to_frame()
        if self.name != CABLES:
            return rows.with_columns(new_rate_per_year="rate_per_year")
        when_new = (
            pl.col("rate_per_year", "hardened_rate_per_year", "tie_rate_per_km") * self.sources.new_rate_share
        )
        return rows.with_columns(when_new.name.replace("^rate", "new_rate"))

    def _events(self) -> Iterable[pl.DataFrame]:
        if self.reached.height:
            yield given.of_maps(self.ground, self.rule, self.reached, self.sources.flood_proof_height_m)
        if self.listed.height:
            yield given.of_the_user(self.ground, self.rule, self.listed)
        if self.name == PRIMARY:
            yield given.of_primaries(self.sources.primaries)
        if self.name == TRENCH:
            yield given.of_trenches(self.rule, self.sources.trenches)
        if self.logged and self.has_storms:
            yield from self.logged.storms

    def _logged_hours(self) -> float | None:
        """The mean duration of the faults in the hazard's logged storms."""
        past = (
            self.logged.past_storms.filter(pl.col("minutes").is_not_nan()) if self.logged else pl.DataFrame()
        )
        return float(np.average(past["minutes"], weights=past["faults"])) / 60 if past.height else None

    def storm_hours_factor(self, model: RiskModel) -> float:
        """The factor on outage hours at which the modelled storms lose the logged customer-hours."""
        logged = self.logged.storm_customer_hours if self.logged and self.has_storms else None
        if not logged or self.rule.outage_hours:
            return 1
        each = model.today.events.each.filter(hazard=self.name)
        waiting = each["per_year"].dot(each["customers_stranded"] * each["outage_hours"]) or 0
        switching = (each["per_year"].dot(each["customer_hours"]) or 0) - waiting
        factor = (logged - switching) / waiting if waiting else 1
        return float(np.clip(factor, 1 / _STORM_HOURS_FACTOR, _STORM_HOURS_FACTOR))

    @property
    def evidence(self) -> Row:
        sources = {
            "log": self.logged,
            "assumed_rate": self.is_assumed,
            "maps": self.reached.height,
            "events": self.listed.height,
            "stated_rate": self.name in (PRIMARY, TRENCH),
        }
        return (self.logged.evidence if self.logged else {}) | {
            "hazard": self.name,
            "sources": [name for name, is_used in sources.items() if is_used],
            "strikes": None if self.name in (PRIMARY, TRENCH) else self.rule.strikes,
            "covered_factor": self.rule.left_by_covering,
            "is_covered_factor_assumed": self.rule.covered_factor is None,
            "are_hours_assumed": self.assumes_hours,
        }


def rule_for(name: str, stated: Rule | None) -> Rule:
    rule = stated or Rule()
    return replace(rule, strikes="stations") if name == STATIONS else rule


def _stacked(schema: pl.Schema, frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([schema.to_frame(), *frames], how="diagonal_relaxed").select(schema.names()).cast(schema)
