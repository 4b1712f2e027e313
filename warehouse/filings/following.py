"""From the network as it was filed to today's: what each branch has become, and which works the GIS shows."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import polars as pl

from analytics.works.change import Change
from warehouse.filings.format import Filing
from warehouse.topology.derivation import Topology
from warehouse.topology.geometry import components
from warehouse.topology.lives import Lives

Row = dict[str, Any]
_SWITCHES = ("breaker", "disconnector")


def branches_today(listed: pl.DataFrame, lives: Lives, topology: Topology) -> pl.DataFrame:
    """The branches in service, with length_km, their given_rate, and laid_on: when most of each was laid."""
    weight = pl.coalesce("length_km", "drawn_length_km", 0.001)
    relaid = (
        lives.cables.filter(pl.col("retired_on").is_null())
        .join(topology.cables.select("cable_id", "drawn_length_km"), on="cable_id")
        .sort("installed_on", "cable_id")
        .filter(weight.cum_sum().over("branch_id") >= weight.sum().over("branch_id") / 2)
        .group_by(input_branch_id="branch_id")
        .agg(relaid_on=pl.col("installed_on").first())
    )
    given = listed.select(
        "length_km", "installed_on", "failure_rate_per_year", "overhead", input_branch_id="branch_id"
    )
    return (
        topology.branches.join(given, on="input_branch_id")
        .join(relaid, on="input_branch_id", how="left")
        .select(
            *("branch_id", "input_branch_id", "from_node", "to_node", "overhead"),
            length_km=pl.coalesce(pl.col("length_km") * pl.col("share"), "drawn_length_km"),
            given_rate=pl.col("failure_rate_per_year") * pl.col("share"),
            laid_on=pl.max_horizontal("installed_on", "relaid_on"),
        )
        .sort("branch_id")
    )


def is_relaid(laid_on: dt.date | None, filed_laid_on: dt.date | None, rated_on: dt.date) -> bool:
    """Whether a branch was laid anew after it was rated. A GIS may give the year alone."""
    return bool(laid_on and laid_on > (filed_laid_on or dt.date.min) and laid_on.year >= rated_on.year)


def _ends(branch: Row) -> frozenset[str]:
    return frozenset(filter(None, (branch["from_node"], branch["to_node"])))


class Following:
    """Today's network, seen from a filing."""

    def __init__(self, filing: Filing, branches: pl.DataFrame, lives: Lives, topology: Topology) -> None:
        filed = filing.tables["branches"].filter(pl.col("built_as").ne_missing("new_tie"))
        self.filed: dict[str, Row] = {
            row["branch_id"]: row for row in filed.drop("ageing", "new_ageing").to_dicts()
        }
        self.branches: dict[str, Row] = {row["branch_id"]: row for row in branches.to_dicts()}
        self.nodes, self._filed_nodes = set(topology.nodes["node_id"]), set(filing.tables["nodes"]["node_id"])
        self._devices, self._filed_devices = (
            frame.rows_by_key("node_id", named=True) for frame in (topology.devices, filing.tables["devices"])
        )
        self._holders, self._topology = lives.present_holders, topology

    @cached_property
    def supplied(self) -> set[str]:
        """The nodes that a primary reaches in normal running."""
        nodes, is_closed = self._topology.nodes, ~pl.col("normally_open").fill_null(False)
        ends = self._topology.branches.filter(is_closed).select("from_node", "to_node").drop_nulls()
        number = pl.all().replace_strict(nodes["node_id"], range(nodes.height), return_dtype=pl.Int64)
        component = pl.Series(components(nodes.height, *ends.select(number).to_numpy().T))
        with_primary = component.filter(nodes["kind"] == "primary")
        return set(nodes["node_id"].filter(component.is_in(with_primary.implode())))

    @cached_property
    def successors(self) -> dict[str, list[str]]:
        """By filed branch: the branches that it has become, matched by id, by `replaces`, or by both ends."""
        today, held = self.branches, dict(self._holders.group_by("logged_id").agg("branch_id").rows())
        found = {
            name: [name]
            for name, old in self.filed.items()
            if name in today and _ends(today[name]) == _ends(old)
        }
        parts, by_ends = defaultdict[str, list[str]](list), defaultdict[frozenset[str], list[str]](list)
        for name, branch in today.items():
            parts[branch["input_branch_id"]].append(name)
            by_ends[_ends(branch)] += [name] if name not in found and _ends(branch) else []
        for name in self.filed.keys() - found.keys():
            old, whole = self.filed[name], self.filed[name]["input_branch_id"]
            named = sorted({part for holder in held.get(whole, ()) for part in parts[holder]})
            alike = [each for each in named if each in by_ends[_ends(old)]] or by_ends[_ends(old)][:1]
            if name != whole:  # it was one part of a branch
                named = [each for each in named if each == name and not alike]
            is_elsewhere = all(_ends(today[each]).isdisjoint(_ends(old)) for each in named)
            found[name] = alike if alike and is_elsewhere else named
        return dict(sorted(found.items()))

    def shows_tie(self, work: Row, other_ties: Sequence[Row], *, is_done: bool) -> bool:
        """Whether the GIS shows a filed tie: a new branch has the work's id, or new branches join its ends.

        For a tie that is reported done, a new link from either end will do, unless it is another filed tie.
        """
        ends = _ends(work)
        if any(each["input_branch_id"] == work["work_id"] for each in self._new_branches.values()):
            return True
        found = {frozenset((end, other)) for end in ends for other in self._newly_joined_to(end)}
        return ends in found or bool(is_done and found - set(map(_ends, other_ties)))

    def shows_devices(self, change: Change, *, is_done: bool) -> bool:
        """Whether the GIS shows a change's devices and remote control.

        If the filed network had them already, they count only once the work is reported done.
        """

        def has_them(devices: Mapping[str, list[Row]]) -> bool:
            switches = [
                [
                    each["remote"]
                    for each in devices.get(node, [])
                    if each["kind"] in _SWITCHES and each["branch_id"] not in self._new_branches
                ]
                for node in change.remote_stations
            ]
            return all(own and all(own) for own in switches) and all(
                any(
                    (each["kind"], each["branch_id"]) == new[:2]
                    for each in devices.get(new.node_id or "", [])
                )
                for new in change.devices
            )

        return has_them(self._devices) and (is_done or not has_them(self._filed_devices))

    @cached_property
    def _new_branches(self) -> dict[str, Row]:
        known = {name for names in self.successors.values() for name in names}
        return {name: branch for name, branch in self.branches.items() if name not in known}

    @cached_property
    def _new_neighbours(self) -> dict[str, set[str]]:
        neighbours = defaultdict[str, set[str]](set)
        for ends in map(_ends, self._new_branches.values()):
            for end in ends:
                neighbours[end] |= ends
        return neighbours

    def _newly_joined_to(self, start: str) -> Iterator[str]:
        """The filed nodes that new branches reach from this one, through new nodes alone."""
        seen, waiting = {start}, [start]
        while waiting:
            for node in self._new_neighbours.get(waiting.pop(), set()) - seen:
                seen.add(node)
                if node in self._filed_nodes:
                    yield node
                else:
                    waiting.append(node)
