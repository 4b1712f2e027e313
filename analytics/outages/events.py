"""`Events`: storms, floods and all else in which many elements may fail at once, each with its own chance."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from analytics.common import Flags, Floats, Ints
from analytics.compiled import Records, record, records
from analytics.network.forest import NONE
from analytics.network.system import System

EVENT_COLUMNS = pl.Schema(
    dict.fromkeys(("hazard", "event_id", "branch_id", "node_id"), pl.String())
    | dict.fromkeys(("per_year", "outage_hours", "covered_factor"), pl.Float64())
    | dict.fromkeys(("probability", "hardened_probability", "stranded_shift"), pl.Float64())
)
"""A row for each event and each element that it may damage: see `HIT`."""
_OF_THE_EVENT = ("hazard", "event_id", "per_year", "outage_hours", "covered_factor")
_MOST_ENUMERATED, _DRAWS = 5, 32

EVENT = record(per_year=float, outage_hours=float, covered_factor=float, first_lost=int, stop_lost=int)
HIT = record(  # an element in an event
    event=int,
    element=int,
    chance=float,
    hardened_chance=float,  # once a line is buried, or a station made flood-proof
    shift=float,  # of a node's chance to wait for the repair: see `risk.settling`
    zone=int,  # the first element of the element's zone, in today's network
)
PLACED_HIT = record(
    place=int, chance=float, hardened_chance=float, shift=float, first_behind=int, stop_behind=int
)
BLOW = record(event=int, first_hit=int, stop_hit=int)  # an event on one feeder


class EventTables(NamedTuple):
    """The events as the kernels read them, in the order of one layout."""

    events: Records
    lost: Ints
    """The primaries that each event takes."""
    blows: Records
    bounds: Ints
    """By feeder: where its rows of `blows` start. A blow is the part of an event that hits one feeder."""
    hits: Records
    feeder_at: Ints
    primary_of: Ints
    """By place: the primary that feeds it, or NONE. `feeder_at` is by place too."""
    primary_at: Ints
    """By end: the primary in which it stands, or NONE."""


@dataclass(frozen=True)
class Events:
    """The events of a network, and the elements that each may damage.

    An event that may or may not take a primary is split into its outcomes, which keep its id.
    """

    table: pl.DataFrame
    """By event: hazard, event_id, per_year, outage_hours, covered_factor, and the primaries `lost`."""
    hits: Records

    @classmethod
    def none(cls) -> Self:
        table = EVENT_COLUMNS.to_frame().select(*_OF_THE_EVENT, lost=pl.lit([], pl.List(pl.String)))
        return cls(table, records(HIT, 0))

    @classmethod
    def from_frame(cls, system: System, rows: pl.DataFrame) -> Self:
        """`rows` has the `EVENT_COLUMNS`. Elements that the system lacks are passed over."""
        rows = rows.with_columns(element=element_numbers(system, rows)).drop_nulls("element")
        if rows.is_empty():
            return cls.none()
        key, is_primary = ["hazard", "event_id"], pl.col("element") == 0
        primaries = rows.filter(is_primary).sort("node_id").rows_by_key(key, named=True)
        outcomes = [
            event | {"per_year": event["per_year"] * share, "lost": lost}
            for event in rows.select(_OF_THE_EVENT).unique(key, keep="first").sort(key).to_dicts()
            for share, lost in _outcomes(primaries.get((event["hazard"], event["event_id"]), []))
        ]
        table = pl.DataFrame(outcomes, cls.none().table.schema)
        either = {name: 1 - (1 - pl.col(name)).product() for name in ("probability", "hardened_probability")}
        hits = (
            rows.filter(~is_primary)
            .join(table.select(key).with_row_index("event"), on=key)
            .sort("probability", "hardened_probability", "stranded_shift")
            .group_by("event", "element")
            .agg(pl.col("stranded_shift").sum(), **either)
            .sort("event", "element")
        )
        layout, element = system.layout, hits["element"].to_numpy()
        zone = system.zones.of_element[layout.element_at]
        first = layout.element_at[np.unique(zone, return_index=True)[1]]
        return cls(
            table,
            records(
                HIT,
                hits.height,
                event=hits["event"],
                element=element,
                chance=hits["probability"],
                hardened_chance=hits["hardened_probability"],
                shift=hits["stranded_shift"],
                zone=first[system.zones.of_element[element]],
            ),
        )

    def __len__(self) -> int:
        return self.table.height

    def only(self, is_kept: Flags) -> "Events":
        """Keep only the flagged events."""
        hits = self.hits[is_kept[self.hits["event"]]]
        hits["event"] = (np.cumsum(is_kept) - 1)[hits["event"]]
        return Events(self.table.filter(is_kept), hits)

    def chances(self, is_hardened: Flags, is_covered: Flags) -> Floats:
        """By hit: the chance that the element fails, given which elements are hardened or covered."""
        hits, factors = self.hits, self.table["covered_factor"].to_numpy()
        covered = hits["chance"] * np.where(is_covered[hits["element"]], factors[hits["event"]], 1)
        chances: Floats = np.where(is_hardened[hits["element"]], hits["hardened_chance"], covered)
        return chances

    @property
    def can_be_eased(self) -> Flags:
        """By hit: whether some work would change its chance."""
        hits, factors = self.hits, self.table["covered_factor"].to_numpy()
        eased: Flags = (hits["hardened_chance"] != hits["chance"]) | (factors[hits["event"]] != 1)
        return eased

    def laid_out(self, system: System) -> EventTables:
        """The events as the kernels read them. `system` is their own, or that with new devices and ties."""
        layout, hits, count = system.layout, self.hits, max(len(self), 1)
        primary_at, lost = np.full(len(system.devices), NONE), self.table["lost"].to_list()
        number = {name: row for row, name in enumerate(sorted(system.network.primaries))}
        if any(lost):
            primary_at[:-1] = [number.get(node, NONE) for node in system.names.end_nodes]
        primary_of = np.where(layout.head != NONE, primary_at[layout.tree.branch_to[layout.head]], NONE)
        heads = np.unique(layout.head[layout.head != NONE])
        cut_off = [
            layout.feeder_of[heads[primary_of[heads] == number[name]]] * count + event
            for event, names in enumerate(lost)
            for name in names
        ]
        keys = layout.feeder_of[hits["element"]] * count + hits["event"]
        order, blows = np.argsort(keys, kind="stable"), np.unique(np.concatenate([keys, *cut_off]))
        hits, keys, lost_bounds = hits[order], keys[order], np.cumsum([0, *map(len, lost)])
        return EventTables(
            records(
                EVENT,
                len(self),
                first_lost=lost_bounds[:-1],
                stop_lost=lost_bounds[1:],
                **{name: self.table[name] for name in ("per_year", "outage_hours", "covered_factor")},
            ),
            np.array([number[name] for names in lost for name in names], dtype=np.int64),
            records(
                BLOW,
                len(blows),
                event=blows % count,
                first_hit=keys.searchsorted(blows),
                stop_hit=keys.searchsorted(blows, "right"),
            ),
            np.searchsorted(blows // count, np.arange(len(layout.sizes) + 1)),
            records(
                PLACED_HIT,
                len(hits),
                place=layout.place[hits["element"]],
                first_behind=layout.place[hits["zone"]],
                stop_behind=layout.place[hits["zone"]] + layout.beyond[hits["zone"]],
                **{name: hits[name] for name in ("chance", "hardened_chance", "shift")},
            ),
            layout.feeder_of[layout.element_at],
            primary_of[layout.element_at],
            primary_at,
        )


def element_numbers(system: System, rows: pl.DataFrame) -> pl.Series:
    """The element that each row's branch_id or node_id names: 0 for a primary, and null if there is none."""
    names, first = system.names, system.network.vertex_count
    branch, node = (
        pl.col(column).replace_strict(numbers, default=None, return_dtype=pl.Int64)
        for column, numbers in (("branch_id", names.branch_of), ("node_id", names.vertex_of))
    )
    return rows.select(element=pl.coalesce(first + branch, node)).to_series()


def _outcomes(primaries: list[dict[str, str | float]]) -> list[tuple[float, list[str]]]:
    """Each set of these primaries that may be lost, with its chance: all of the sets, or a fixed sample."""
    if not primaries:
        return [(1, [])]
    names = np.array([each["node_id"] for each in primaries])
    chances = np.array([each["probability"] for each in primaries], dtype=float)
    if ((chances > 0) & (chances < 1)).sum() <= _MOST_ENUMERATED:
        sets = np.array(list(product(*({bool(each > 0), bool(each >= 1)} for each in chances))))
        shares = np.where(sets, chances, 1 - chances).prod(axis=1)
    else:
        strata = np.tile((np.arange(_DRAWS) + 0.5) / _DRAWS, (len(names), 1)).T
        sets, shares = (
            np.random.default_rng(0).permuted(strata, axis=0) < chances,
            np.full(_DRAWS, 1 / _DRAWS),
        )
    return [(share, names[is_lost].tolist()) for share, is_lost in zip(shares.tolist(), sets, strict=True)]
