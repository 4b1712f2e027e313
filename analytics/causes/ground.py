"""What the hazards strike, and what the user has said of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from analytics import defaults
from analytics.common import Flags, Floats
from analytics.hazards.placing import Areas
from analytics.risk.model import RiskModel

Row = dict[str, Any]


@dataclass(frozen=True)
class Rule:
    """One hazard's settings. The fields are keys of [hazards.NAME] in docs/settings.md."""

    strikes: str = "branches"
    outage_hours: float | None = None
    fragility: Sequence[tuple[float, float]] = ()
    covered_factor: float | None = None
    per_km_year: float | None = None

    @property
    def left_by_covering(self) -> float:
        """The factor on a line's faults once it has covered conductor.

        Covering stops faults by contact. By default it does not help against a hazard with a fragility curve.
        """
        is_helped = self.strikes == "overhead" and not self.fragility
        default = defaults.COVERED_FACTOR if is_helped else 1
        return default if self.covered_factor is None else self.covered_factor


@dataclass(frozen=True)
class Ground:
    """The network as the hazards see it: what each element is, and how long. Arrays are by element."""

    model: RiskModel
    places: pl.DataFrame
    """branch_id or node_id, with its feeder_id and whether it was_overhead while the log was kept."""

    @cached_property
    def elements(self) -> pl.DataFrame:
        """`places`, by element."""
        network = self.model.system.network
        nodes = pl.concat(
            [pl.DataFrame({"node_id": [None]}, {"node_id": str}), network.nodes.select("node_id")]
        )
        ids = pl.concat([nodes, network.branches.select("branch_id")], how="diagonal")
        return ids.join(
            self.places, ["branch_id", "node_id"], "left", nulls_equal=True, maintain_order="left"
        )

    @cached_property
    def is_overhead(self) -> Flags:
        return self.elements["was_overhead"].fill_null(False).to_numpy()

    @cached_property
    def km(self) -> Floats:
        """Each element's length: 0 for a node, and the mean for a branch of unknown length."""
        known = pl.Series(self.model.length_km).fill_nan(None)
        return np.pad(known.fill_null(strategy="mean").fill_null(1).to_numpy(), (self.model.vertex_count, 0))

    @cached_property
    def areas(self) -> Areas:
        losses = self.model.today.single_faults.customers
        affected = losses.interrupted + losses.momentary
        return Areas(self.model.system, self.elements["feeder_id"], self.is_overhead, affected)

    def exposure(self, strikes: str) -> Floats:
        """By element: its km, or 1 for a station, if it is of the kind that `strikes` names; else 0."""
        if strikes == "stations":
            is_station = self.model.system.network.nodes["kind"].ne_missing("junction").to_numpy()
            return np.pad(is_station.astype(float), (1, len(self.model.length_km)))
        is_struck: dict[str, Flags | bool] = {
            "overhead": self.is_overhead,
            "underground": ~self.is_overhead,
            "branches": True,
        }
        return np.where(is_struck[strikes], self.km, 0)

    def once_buried(self, amounts: Floats, strikes: str) -> tuple[Floats, float]:
        """The amounts if every overhead line were the average cable; and that cable's amount per km.

        In a network with no cable, burying helps only against a hazard that strikes nothing but overhead
        lines.
        """
        cable_km = self.exposure("underground")
        if not cable_km.any() and strikes != "overhead":
            return amounts, float(amounts[self.km > 0].sum() / (self.km.sum() or 1))
        per_km = float(amounts[cable_km > 0].sum() / (cable_km.sum() or 1))
        return np.where(self.is_overhead, per_km * self.km, amounts), per_km

    def rows(self, is_kept: Flags, **columns: Any) -> pl.DataFrame:
        """These elements' ids, with columns that are arrays by element or single values."""
        values = {name: pl.lit(each) for name, each in columns.items()}
        return self.elements.select("branch_id", "node_id", **values).filter(is_kept).fill_nan(None)
