"""Which parts of a network each candidate work changes.

The risk is exactly a sum over *parts*: the feeders, for their single faults and events, and the groups of
`outages.tied_rings`, for their double failures. A part's cost depends only on the works that change it, so
works that share no part have benefits that add up.

One effect is left out. In the crew model, a new breaker where there was no switch adds a switch to the
neighbours' back-feed route, which makes that a little likelier to be out for planned work.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from analytics.common import Ints
from analytics.compiled import Records, record, records
from analytics.network.forest import NONE
from analytics.network.ranges import Members, expand
from analytics.network.tree import components
from analytics.outages.backfeed.bottlenecks import possible_limits
from analytics.outages.backfeed.shortfall import Memos
from analytics.outages.tied_rings import TiedRings
from analytics.works.apply import Edits
from analytics.works.change import Change

if TYPE_CHECKING:
    from analytics.risk.model import RiskModel

MEMBER = record(  # a work that changes a part
    part=int,
    work=int,
    needs=int,  # a work that lays a tie, if the part changes only once that tie is built; else NONE
    changes_outages=bool,  # if false, the work changes only how often outages happen
    tie=int,  # the work's number among the new ties, if it is a tie that changes this group; else NONE
)
CHANGED_PART = record(part=int, needs=int)
_Rows = tuple[Ints, Ints, Ints | int, bool, Ints | int]


class Parts:
    """The parts that each work changes. A work is known by its position in `changes`.

    The feeders are the first parts, and the groups follow.
    """

    def __init__(self, model: "RiskModel", changes: Sequence[Change]) -> None:
        system, capacity, self._events = model.system, model.capacity, model.events
        self.edits = Edits(system, changes, [each.hazard for each in model.hazards])
        self.system, self.feeder_count = self.edits.system, len(system.layout.sizes)
        is_rated = capacity and capacity.ratings.is_rated
        ties_km = self.edits.tie_lengths_km
        self.circuit = capacity.circuit_of(self.system, ties_km) if capacity and is_rated else None
        self.memos = Memos()
        """The back-feeds that have been searched, which hold at any rates and prices."""
        self.rings = TiedRings(system.network, self.system, self.circuit)
        self.count = self.feeder_count + len(self.rings.groups.bounds) - 1

        self.members = _distinct(np.concatenate([_members(*rows) for rows in self._rows()]), len(changes))
        self.bounds = np.searchsorted(self.members["part"], np.arange(self.count + 1))
        """By part: where its members start."""
        order = np.argsort(self.members["work"], kind="stable")
        self.by_work = self.members[["part", "needs"]][order].astype(CHANGED_PART)
        self.work_bounds = np.searchsorted(self.members["work"][order], np.arange(len(changes) + 1))
        changed = np.bincount(self.members["work"], self.members["changes_outages"], len(changes))
        self.changes_outages = changed > 0
        """By work: whether it changes who is off after a fault, and not only how often faults happen."""
        self.placed_edits = self.edits.rows.copy()
        """The edits, with each element given by its place in the layout, for the kernel."""
        self.placed_edits["element"] = self.system.layout.place[self.edits.rows["element"]]

    def _rows(self) -> Iterator[_Rows]:
        edits, layout, count = self.edits, self.system.layout, self.system.network.vertex_count
        work = np.repeat(np.arange(len(edits.bounds) - 1), np.diff(edits.bounds))
        end, element = edits.rows["end"], edits.rows["element"]
        # By branch: the work that lays it, or NONE if it exists today.
        laid_by = np.concatenate([np.full(edits.first_tie, NONE), edits.laid_by])
        needs = laid_by[end[end != NONE] // 2]
        for feeder in layout.feeders_at(end[end != NONE]).T:
            yield feeder, work[end != NONE], np.where(needs == work[end != NONE], NONE, needs), True, NONE
        yield layout.feeder_of[element[element > 0]], work[element > 0], NONE, False, NONE

        if (is_hardening := edits.rows["hardens"] | edits.rows["covers"]).any():
            yield from self._against_events(work[is_hardening], element[is_hardening], laid_by)

        edit, row = Members(count + self.rings.branch, len(layout.place)).of(element)
        yield self.feeder_count + self.rings.group[row], work[edit], NONE, False, NONE
        tie, group = self.rings.passes.T
        yield self.feeder_count + group, edits.laid_by[tie], NONE, False, tie

        if self.circuit:
            feeder, line, through = possible_limits(self.circuit)
            renewing = np.flatnonzero(edits.rows["renews"] & (end == NONE))
            renewing = renewing[np.argsort(element[renewing], kind="stable")]
            wanted, renewed = layout.element_at[line], element[renewing]
            row, at = expand(renewed.searchsorted(wanted), renewed.searchsorted(wanted, "right"))
            yield (
                feeder[row],
                work[renewing[at]],
                laid_by[layout.element_at[through[row]] - count],
                True,
                NONE,
            )

    def _against_events(self, work: Ints, element: Ints, laid_by: Ints) -> Iterator[_Rows]:
        """Hardening an element changes the events on its feeder, and on the feeders that it back-feeds."""
        layout, tables = self.system.layout, self._events.laid_out(self.system)
        eased, links = self._events.hits[self._events.can_be_eased], layout.tables.links
        is_eased = np.isin(element, eased["element"])
        yield layout.feeder_of[element[is_eased]], work[is_eased], NONE, True, NONE

        feeders, extents = np.arange(len(layout.sizes)), layout.tables.extents
        struck = pl.DataFrame(
            {"feeder": np.repeat(feeders, np.diff(tables.bounds)), "event": tables.blows["event"]}
        )
        hits = pl.DataFrame({name: eased[name] for name in ("event", "element", "zone")}).with_columns(
            neighbour=layout.feeder_of[eased["element"]],
            first=layout.place[eased["zone"]],
            size=layout.beyond[eased["zone"]],
        )
        ties = pl.DataFrame(
            {
                "feeder": np.repeat(feeders, extents["stop_link"] - extents["first_link"]),
                "neighbour": tables.feeder_at[links["far_place"]],
                "place": links["far_place"],
                "needs": laid_by[links["end"] // 2],
            }
        ).filter(pl.col("feeder") != pl.col("neighbour"))
        is_behind = (pl.col("place") - pl.col("first")).is_between(0, pl.col("size"), "left")
        leaning = (
            ties.join(struck, "feeder")
            .join(hits.select("event", "neighbour").unique(), ["event", "neighbour"], "semi")
            .drop("event")
            .unique()
            .join(hits.drop("event").unique(), "neighbour")
            .filter(is_behind)
            .join(pl.DataFrame({"work": work, "element": element}), "element")
            .unique(["feeder", "work", "needs"])
        )
        yield (
            leaning["feeder"].to_numpy(),
            leaning["work"].to_numpy(),
            leaning["needs"].to_numpy(),
            True,
            NONE,
        )

    def changed_by(self, works: Ints, years: Ints) -> tuple[Ints, Ints]:
        """Pair each of `works`, by its position, with each part that it changes in the programme `years`."""
        position, row = expand(self.work_bounds[works], self.work_bounds[works + 1])
        needs = self.by_work["needs"][row]
        counts = (needs == NONE) | (years[needs] >= 0)
        return position[counts], self.by_work["part"][row[counts]]

    def around(self, work: int, years: Ints) -> Ints:
        """This work, and the works whose benefit it may change."""
        own = self.by_work[self.work_bounds[work] : self.work_bounds[work + 1]].tolist()
        parts = {part for part, needs in own if needs == NONE or years[needs] >= 0}
        members = (self.members["work"][self.bounds[part] : self.bounds[part + 1]] for part in parts)
        return np.unique(np.concatenate([[work], *members]))

    def clusters(self, works: Sequence[int], years: Ints) -> list[list[int]]:
        """Split works into groups that share no part, so that the groups' benefits add up."""
        position, part = self.changed_by(np.array(works, dtype=np.int64), years)
        clusters: dict[int, list[int]] = {}
        labels = components(len(works) + self.count, position, len(works) + part)
        for work, label in zip(works, labels, strict=False):
            clusters.setdefault(label, []).append(work)
        return list(clusters.values())

    def by_feeder(self, works: Ints, years: Ints) -> list[Ints]:
        """For each feeder that has any: those of these works that change it, alone or together."""
        is_listed = years.copy()
        is_listed[works] = 0
        position, part = self.changed_by(works, is_listed)
        pairs = np.unique((part * len(works) + position)[part < self.feeder_count])
        part, position = np.divmod(pairs, len(works) or 1)
        return np.split(works[position], np.flatnonzero(np.diff(part)) + 1) if len(part) else []

    def built_around(self, sets: Sequence[Ints], years: Ints) -> list[Ints]:
        """For each set of works: those that are built on the parts that it changes, some of them twice."""
        built = np.flatnonzero(years >= 0)
        position, part = self.changed_by(built, years)
        owner = np.repeat(np.arange(len(sets)), [len(each) for each in sets])
        row, touched = self.changed_by(np.concatenate([np.zeros(0, dtype=np.int64), *sets]), years)
        owner, touched = np.divmod(np.unique(owner[row] * self.count + touched), self.count)
        row, member = Members(part, self.count).of(touched)
        found = np.split(built[position[member]], np.searchsorted(owner[row], np.arange(1, len(sets))))
        return found[: len(sets)]


def _members(part: Ints, work: Ints, needs: Ints | int, changes_outages: bool, tie: Ints | int) -> Records:
    return records(
        MEMBER, len(part), part=part, work=work, needs=needs, changes_outages=changes_outages, tie=tie
    )


def _distinct(rows: Records, work_count: int) -> Records:
    """Sort the rows by part and work, and drop those that an earlier row of the same pair implies."""
    pair = rows["part"] * work_count + rows["work"]
    order = np.lexsort((-rows["tie"], ~rows["changes_outages"], rows["needs"], pair))
    rows, pair = rows[order], pair[order]
    first, before = rows[np.searchsorted(pair, pair)], np.roll(rows, 1)
    is_implied = (first["needs"] == NONE) & (first["changes_outages"] >= rows["changes_outages"])
    needs_another_tie = (rows["needs"] != before["needs"]) & ~is_implied
    is_another_tie = (rows["tie"] != NONE) & (rows["tie"] != before["tie"])
    return rows[(np.diff(pair, prepend=-1) != 0) | needs_another_tie | is_another_tie]
