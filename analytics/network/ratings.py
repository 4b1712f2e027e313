"""What each branch can carry and what each node draws, with the values that look like a wrong unit left out.

Impedances are kept per unit, as the fall in voltage for each kVA, so feeders of any voltage look alike.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import Floats
from analytics.network.forest import NONE
from analytics.network.plausibility import HIGHEST_KV, doubtful_values
from analytics.network.system import System

_RATED_SOIL_C, _XLPE_C = 20, 90
_ASSUMED_KV = 10
_ELECTRICAL = ("capacity_kw", "ampacity_a", "resistance_ohm", "reactance_ohm")


@dataclass(frozen=True)
class CapacityRules:
    """The limits of a back-feed, and the cable laid today. The fields are keys of [capacity]."""

    power_factor: float = defaults.POWER_FACTOR
    source_voltage_pu: float = defaults.SOURCE_VOLTAGE_PU
    min_voltage_pu: float = defaults.MIN_VOLTAGE_PU
    max_loading_pct: float = defaults.MAX_LOADING_PCT
    heat_wave_soil_c: float = defaults.HEAT_WAVE_SOIL_C
    new_cable_ampacity_a: float = defaults.NEW_CABLE_AMPACITY_A
    new_cable_capacity_kw: float | None = None
    new_cable_resistance_ohm_per_km: float = defaults.NEW_CABLE_RESISTANCE_OHM_PER_KM
    new_cable_reactance_ohm_per_km: float = defaults.NEW_CABLE_REACTANCE_OHM_PER_KM
    limit_every_tie: bool = True

    @property
    def kvar_per_kw(self) -> float:
        return math.tan(math.acos(self.power_factor))

    def heat_wave_factor(self, conductor_limit_c: Floats) -> Floats:
        """A cable's rating in a heat wave over its stated one, given how hot its conductor may run."""
        rise = np.maximum(conductor_limit_c - self.heat_wave_soil_c, 1)
        factor: Floats = np.sqrt(rise / (conductor_limit_c - _RATED_SOIL_C))
        return factor


class Cables(NamedTuple):
    """By branch. A rating is infinite where there is none, and an impedance zero."""

    capacity_kw: Floats
    rating_kva: Floats
    """The ampacity of all its phases, as power at the nominal voltage."""
    heat_wave_factor: Floats
    resistance: Floats
    reactance: Floats
    phases: Floats
    source_pu: Floats
    """The voltage of the primary that the branch leaves; for other branches, the lowest primary's."""

    @property
    def has_ratings(self) -> bool:
        return bool(np.isfinite([self.capacity_kw, self.rating_kva]).any())


@dataclass(frozen=True)
class Ratings:
    """The electrical data of a system. A branch on a closed loop has no limit and no impedance."""

    rules: CapacityRules
    cables: Cables
    voltage_kv: Floats
    """By element; NaN where it is unknown."""
    peak_kw: Floats
    """By vertex; NaN where it states none."""
    average_kw: Floats
    doubts: pl.DataFrame
    """A row for each value that is not used: branch_id, column, value and reason."""

    @classmethod
    def from_frames(
        cls, system: System, nodes: pl.DataFrame, branches: pl.DataFrame, rules: CapacityRules
    ) -> Self:
        network, tree, count = system.network, system.layout.tree, system.network.vertex_count
        stations = _columns(network.nodes, nodes, "node_id", "peak_load_kw", "average_load_kw")
        lines = _columns(
            network.branches,
            branches,
            "branch_id",
            *_ELECTRICAL,
            "length_km",
            "conductor_limit_c",
            "phases",
            "is_buried",
        )
        is_supplied = tree.parent[:count] != NONE
        peak, average = (np.append(np.nan, stations[name]) for name in ("peak_load_kw", "average_load_kw"))
        peak, average = np.where(is_supplied, peak, 0), np.nan_to_num(average) * is_supplied
        load = np.where(np.isnan(peak), average, peak)

        voltage, at_ends = _voltages(system, nodes)
        is_open = system.is_open[1::2]
        is_on_loop = tree.is_reached[count:] & ~is_open & ~(tree.is_bridge[::2] & tree.is_bridge[1::2])
        lines = lines.with_columns(
            voltage_kv=voltage[count:],
            other_voltage_kv=np.fmax(*at_ends),
            is_open=is_open,
            is_on_loop=is_on_loop,
            load_kw=tree.forest.subtree_sums(np.pad(load, (0, len(is_open))))[count:],
        ).fill_nan(None)
        doubts = doubtful_values(lines, float(np.median(load[load > 0])) if (load > 0).any() else 0)

        def used(column: str, otherwise: float) -> Floats:
            is_doubtful = lines["branch_id"].is_in(doubts.filter(column=column)["branch_id"].implode())
            values = lines[column].to_numpy()
            return np.where(is_doubtful.to_numpy() | is_on_loop | np.isnan(values), otherwise, values)

        kv, phases = voltage[count:], lines["phases"].fill_null(3).to_numpy()
        per_ohm = 3 / phases / (1000 * kv**2)
        in_hot_soil = rules.heat_wave_factor(lines["conductor_limit_c"].fill_null(_XLPE_C).to_numpy())
        cables = Cables(
            used("capacity_kw", np.inf),
            np.nan_to_num(_kva(kv, phases) * used("ampacity_a", np.inf), nan=np.inf, posinf=np.inf),
            np.where(lines["is_buried"].fill_null(1).to_numpy(), in_hot_soil, 1),
            np.nan_to_num(used("resistance_ohm", 0) * per_ohm),
            np.nan_to_num(used("reactance_ohm", 0) * per_ohm),
            phases,
            _source_voltages(system, nodes, rules),
        )
        if not cables.has_ratings:
            cables = cables._replace(resistance=0 * cables.resistance, reactance=0 * cables.reactance)
        ratings = cls(rules, cables, voltage, peak, average, doubts)
        if "built_as" not in branches or not branches["built_as"].count():
            return ratings
        built = network.branches.select("branch_id").join(
            branches, "branch_id", "left", maintain_order="left"
        )
        ties = ratings.of_new_ties(
            network.from_vertex, network.to_vertex, lines["length_km"].fill_null(0).to_numpy()
        )
        ties = ties._replace(source_pu=cables.source_pu)
        kinds = [built["built_as"].eq_missing(kind).to_numpy() for kind in ("replace", "new_tie")]
        choices = zip(ratings.once_replaced(), ties, cables, strict=True)
        return replace(ratings, cables=Cables(*(np.select(kinds, new, old) for *new, old in choices)))

    @property
    def is_rated(self) -> bool:
        """Whether anything may limit a back-feed: a rating, or a line with too few phases."""
        return self.cables.has_ratings or bool((self.cables.phases < 3).any())

    def once_replaced(self) -> Cables:
        """Each branch with the new cable's rating, or its own if that is higher. Its impedance is kept.

        The new cable is derated in a heat wave even where it takes the place of an overhead line, but not
        to less than that line carried.
        """
        old, kv = self.cables, self.voltage_kv[len(self.peak_kw) :]
        capacity_kw = np.maximum(old.capacity_kw, self._new_capacity_kw(kv) * old.phases / 3)
        rating_kva = np.fmax(old.rating_kva, _kva(kv, old.phases) * self.rules.new_cable_ampacity_a)
        with np.errstate(invalid="ignore"):  # no rating over no rating
            old_over_new = np.fmax(old.capacity_kw / capacity_kw, old.rating_kva / rating_kva)
        as_before = old.heat_wave_factor * np.nan_to_num(old_over_new, nan=1)
        factor = np.maximum(as_before, self.rules.heat_wave_factor(np.array(_XLPE_C)))
        return old._replace(capacity_kw=capacity_kw, rating_kva=rating_kva, heat_wave_factor=factor)

    def with_ties(self, system: System, lengths_km: Sequence[float]) -> Self:
        """The ratings of `system`, which has new ties of these lengths after the rated branches."""
        one, other = system.station[2 * len(self.cables.capacity_kw) :].reshape(-1, 2).T
        ties = self.of_new_ties(one, other, np.array(lengths_km, dtype=float))
        voltage_kv = np.append(self.voltage_kv, np.fmin(self.voltage_kv[one], self.voltage_kv[other]))
        return replace(self, cables=Cables(*map(np.append, self.cables, ties)), voltage_kv=voltage_kv)

    def of_new_ties(self, one: Floats, other: Floats, lengths_km: Floats) -> Cables:
        """Ties between these vertices: rated in amperes if the network is, else in kW."""
        rules, kv = self.rules, np.fmin(self.voltage_kv[one], self.voltage_kv[other])
        is_ac = np.isfinite(kv) & np.isfinite(self.cables.rating_kva).any()
        per_ohm_km = np.where(is_ac, lengths_km / (1000 * kv**2), 0)
        return Cables(
            np.where(is_ac | (not self.cables.has_ratings), np.inf, self._new_capacity_kw(kv)),
            np.where(is_ac, math.sqrt(3) * kv * rules.new_cable_ampacity_a, np.inf),
            rules.heat_wave_factor(np.full(len(kv), _XLPE_C)),
            per_ohm_km * rules.new_cable_resistance_ohm_per_km,
            per_ohm_km * rules.new_cable_reactance_ohm_per_km,
            np.full(len(kv), 3.0),
            np.full(len(kv), self.cables.source_pu.min(initial=np.inf)),
        )

    def _new_capacity_kw(self, kv: Floats) -> Floats:
        rules = self.rules
        kva = math.sqrt(3) * np.nan_to_num(kv, nan=_ASSUMED_KV) * rules.new_cable_ampacity_a
        stated = rules.new_cable_capacity_kw
        return np.full(len(kv), stated) if stated else kva * rules.power_factor


def _kva(kv: Floats, phases: Floats) -> Floats:
    """The kVA that one ampere carries. Fewer than three phases are taken to return through a neutral."""
    return phases * kv / math.sqrt(3)


def _source_voltages(system: System, nodes: pl.DataFrame, rules: CapacityRules) -> Floats:
    """By branch: the voltage of the primary at one of its ends, else that of the lowest primary."""
    network, is_at_primary = system.network, system.station.reshape(-1, 2).T == 0
    ends = (network.branches.select(node_id=end) for end in ("from_node", "to_node"))
    stated = [_columns(each, nodes, "node_id", "voltage_pu")["voltage_pu"].to_numpy() for each in ends]
    held = np.nan_to_num(np.fmin(*np.where(is_at_primary, stated, np.nan)), nan=rules.source_voltage_pu)
    leaves = is_at_primary.any(axis=0)
    least = held[leaves].min() if leaves.any() else rules.source_voltage_pu
    voltages: Floats = np.where(leaves, held, least).clip(rules.min_voltage_pu + 1e-6)
    return voltages


def _columns(wanted: pl.DataFrame, given: pl.DataFrame, key: str, *names: str) -> pl.DataFrame:
    """These columns of `given` as numbers, in the order of `wanted`. One that is absent is empty."""
    values = [(pl.col(name) if name in given else pl.lit(None)).cast(float).alias(name) for name in names]
    return wanted.select(key).join(given.select(key, *values), on=key, how="left", maintain_order="left")


def _voltages(system: System, nodes: pl.DataFrame) -> tuple[Floats, list[Floats]]:
    """By element: its voltage, else the nearest one upstream. Also by branch: those stated at its ends."""
    network = system.network
    stated, *at_ends = (
        _columns(frame.select(node_id=name), nodes, "node_id", "voltage_kv")["voltage_kv"].to_numpy()
        for frame, name in (
            (network.nodes, "node_id"),
            (network.branches, "from_node"),
            (network.branches, "to_node"),
        )
    )
    own = np.concatenate([[np.nan], stated, np.fmin(*at_ends)])
    own[(own <= 0) | (own > HIGHEST_KV)] = np.nan
    distinct = np.unique(own[np.isfinite(own)])
    nearest = system.layout.tree.forest.nearest(np.isfinite(own))
    between_stations = (network.from_vertex > 0) & (network.to_vertex > 0)
    by_element = np.where(nearest != NONE, own[nearest], distinct[0] if len(distinct) == 1 else np.nan)
    return by_element, [np.where(between_stations, each, np.nan) for each in at_ends]
