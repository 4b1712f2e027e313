"""When each asset was in service, and whose record a failure belongs to after ids have changed.

A branch that `replaces` another is its successor, and takes over its failures. Several successors share them
by length. If the successors are new cable, the old branch keeps the failures up to its retirement.
"""

import datetime as dt
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import polars as pl

from warehouse.findings import Findings
from warehouse.reading.shapes import from_cells
from warehouse.reading.snapshots import LISTED_FROM, UNLISTED_FROM
from warehouse.topology.geometry import lengths_km

Tables = dict[str, pl.DataFrame]
Branch = dict[str, Any]
_DAY, _YEAR = dt.timedelta(days=1), dt.timedelta(days=366)


class Holder(NamedTuple):
    """A branch that counts a share of the failures logged under some id, between two days."""

    logged_id: str
    branch_id: str
    share: float
    first_day: dt.date | None
    last_day: dt.date | None


_HOLDERS = pl.Schema(zip(Holder._fields, (pl.String, pl.String, pl.Float64, pl.Date, pl.Date), strict=True))


@dataclass(frozen=True)
class Lives:
    records: pl.DataFrame
    """Each branch with a record, retired or not: branch_id, first_day, retired_on and drawn_length_km."""
    holders: pl.DataFrame
    """The rows of `Holder`. Each branch in `records` is also the holder of its own id."""
    cables: pl.DataFrame
    """The cables laid by the as-of date, under their branch's present id, with retired_on as settled."""
    joints: pl.DataFrame
    """The joints, treated like the cables."""

    @property
    def present_holders(self) -> pl.DataFrame:
        """The holders that are in service."""
        return self.holders.filter(pl.col("last_day").is_null())

    def network(self, tables: Tables) -> Tables:
        """The tables from which the topology is derived: only the branches in service, but every cable."""
        in_service = self.records.filter(pl.col("retired_on").is_null())
        return tables | {
            "branches": tables["branches"].join(
                in_service, on="branch_id", how="semi", maintain_order="left"
            ),
            "cables": self.cables,
            "devices": _renumbered(tables["devices"], self.present_holders),
        }


def trace_lives(tables: Tables, as_of: dt.date, findings: Findings) -> Lives:
    """Settle the dates and follow `replaces`. What cannot be right is a finding, and is not used."""
    branches, cables, joints = (
        _with_retirement(name, tables[name], as_of, findings) for name in ("branches", "cables", "joints")
    )
    links = _links(branches, tables["failures"]["branch_id"], findings)
    branches, links = _resolve_replacements(branches, links, as_of, findings)
    records, holders = _records(branches, links)
    cables, joints = (_renumbered(_as_on(rows, as_of), holders) for rows in (cables, joints))
    return Lives(records, holders, cables, joints)


def _with_retirement(name: str, rows: pl.DataFrame, as_of: dt.date, findings: Findings) -> pl.DataFrame:
    """The rows, with retired_on as the earlier of the stated date and the first snapshot that lacks the row.

    Snapshot dates are capped at `as_of`, so the newest snapshot is the network even if the log ends earlier.
    """
    is_backwards = pl.col("retired_on") < pl.col("installed_on")
    message = pl.format(
        "It was laid later, on {}, so this date was not used. Correct one of the two.", "installed_on"
    )
    findings.add_rows(
        "warning", "retired_before_laid", message, rows.filter(is_backwards), table=name, column="retired_on"
    )
    stated = pl.when(~is_backwards.fill_null(False)).then("retired_on")
    return rows.with_columns(pl.col(LISTED_FROM, UNLISTED_FROM).clip(upper_bound=as_of)).with_columns(
        retired_on=pl.min_horizontal(stated, _dropped_on(name, stated, as_of))
    )


def _dropped_on(name: str, stated: pl.Expr, as_of: dt.date) -> pl.Expr:
    """When a row left the snapshots; null for a cable or joint whose stated retirement is after `as_of`."""
    is_changed_later = (stated > as_of).fill_null(False) & (name != "branches")
    return pl.when(~is_changed_later).then(UNLISTED_FROM)


def _as_on(rows: pl.DataFrame, as_of: dt.date) -> pl.DataFrame:
    """The rows as they would have been on this day."""
    return rows.filter((pl.col("installed_on") <= as_of).fill_null(True)).with_columns(
        retired_on=pl.when(pl.col("retired_on") <= as_of).then("retired_on")
    )


def _links(branches: pl.DataFrame, logged: pl.Series, findings: Findings) -> pl.DataFrame:
    """A row for each branch and `former` id that it replaces, less the unknown ones and the circles."""
    links = (
        branches.drop_nulls("replaces")
        .with_columns(former=pl.col("replaces").str.split("|"))
        .explode("former")
        .with_columns(pl.col("former").str.strip_chars())
        .filter(pl.col("former") != "")
        .unique(["branch_id", "former"], maintain_order=True)
    )
    if links.is_empty():
        return links
    is_known = pl.col("former").is_in(pl.concat([branches["branch_id"], logged.drop_nulls()]).implode())
    message = "No branch and no failure has this id, so there is no record to take over. Correct the id."
    place: dict[str, Any] = {"table": "branches", "column": "replaces", "value": "former"}
    findings.add_rows("warning", "unknown_predecessor", message, links.filter(~is_known), **place)

    import networkx as nx

    circles = nx.strongly_connected_components(nx.DiGraph(links.select("former", "branch_id").rows()))
    circle = {name: number for number, names in enumerate(circles) for name in names}
    is_circular = pl.col("former").replace_strict(circle) == pl.col("branch_id").replace_strict(circle)
    message = "Following replaces from here leads back to this branch, so it was not used. Correct the ids."
    findings.add_rows("warning", "circular_replacement", message, links.filter(is_circular), **place)
    return links.filter(is_known & ~is_circular)


def _resolve_replacements(
    branches: pl.DataFrame, links: pl.DataFrame, as_of: dt.date, findings: Findings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The branches and links at the as-of date, dated so that no branch is in service with its successor.

    If an unretired branch's successors do not reach both its nodes, the link is dropped with a finding.
    """
    ends = pl.concat_list("from_node", "to_node")
    by_former = links.group_by(branch_id="former").agg(
        successor_ends=ends.list.explode(), laid_on=pl.col("installed_on").min()
    )
    replaced = branches.join(by_former, on="branch_id")
    is_covered = ends.list.drop_nulls().list.set_difference("successor_ends").list.len() == 0
    unretired = replaced.filter(pl.col("retired_on").is_null())
    message = (
        "Another branch replaces this one, but between other nodes, and this has no retired_on. Both stay in "
        "the network, each with its own failures. Give retired_on, or correct replaces."
    )
    kept = unretired.filter(~is_covered)
    findings.add_rows("warning", "replaced_in_service", message, kept, table="branches", column="branch_id")
    links = links.join(kept, left_on="former", right_on="branch_id", how="anti")

    laid_on = pl.when((pl.col("laid_on") > pl.col("installed_on")).fill_null(True)).then("laid_on")
    dated = replaced.join(kept, on="branch_id", how="anti").select(
        "branch_id",
        retired_on=pl.when(laid_on > as_of)
        .then(laid_on)
        .otherwise(pl.coalesce("retired_on", pl.when(laid_on.is_not_null()).then(laid_on), pl.lit(as_of))),
    )
    branches = branches.update(dated, on="branch_id")
    still_there = branches.filter(pl.col("retired_on") > as_of)["branch_id"].implode()
    early = links.filter(pl.col("former").is_in(still_there))
    branches = _as_on(branches.join(early, on="branch_id", how="anti"), as_of)
    return branches, links.join(branches, on="branch_id", how="semi")


def _records(branches: pl.DataFrame, links: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    is_measured = pl.col("retired_on").is_not_null() | pl.col("replaces").is_not_null()
    drawn = branches.select(pl.when(is_measured).then("geometry")).to_series()
    is_successor = pl.col("branch_id").is_in(links["branch_id"].implode())
    branches = branches.with_columns(
        drawn_length_km=lengths_km(from_cells(drawn)),
        first_day=pl.coalesce(pl.col("installed_on") + _DAY, pl.when(~is_successor).then(LISTED_FROM)),
    )
    involved = branches.filter(is_successor | pl.col("branch_id").is_in(links["former"].implode()))
    successor_ids = dict(links.group_by("former").agg(pl.col("branch_id").sort()).rows())
    by_id = involved.drop("geometry").rows_by_key("branch_id", named=True, include_key=True, unique=True)
    held = _holders(by_id, successor_ids)

    passed_on = [name for name in successor_ids if all(each.branch_id != name for each in held[name])]
    records = branches.filter(~pl.col("branch_id").is_in(passed_on))
    own = records.filter(~pl.col("branch_id").is_in(list(held))).select(
        "branch_id", "first_day", logged_id="branch_id", share=1.0, last_day="retired_on"
    )
    others = pl.DataFrame([each for rows in held.values() for each in rows], _HOLDERS, orient="row")
    return (
        records.select("branch_id", "first_day", "retired_on", "drawn_length_km"),
        pl.concat([others, own], how="diagonal").sort("logged_id", "branch_id", "first_day"),
    )


def _holders(branches: dict[str, Branch], successor_ids: dict[str, list[str]]) -> dict[str, list[Holder]]:
    """By id: the holders of the failures logged under it. Successors are resolved before former ids."""
    held: dict[str, list[Holder]] = {}
    for name in TopologicalSorter(successor_ids).static_order():
        branch, successors = branches.get(name), [branches[each] for each in successor_ids.get(name, ())]
        held[name], passed_from = [], None
        if branch and all(_is_laid_anew(successor, branch) for successor in successors):
            held[name].append(Holder(name, name, 1, branch["first_day"], branch["retired_on"]))
            passed_from = branch["retired_on"] and branch["retired_on"] + _DAY
        lengths = [successor["length_km"] or successor["drawn_length_km"] for successor in successors]
        lengths = lengths if all(lengths) else [1] * len(lengths)
        held[name] += [
            each._replace(
                logged_id=name,
                share=each.share * length / sum(lengths),
                first_day=max(filter(None, (each.first_day, passed_from)), default=None),
            )
            for successor, length in zip(successors, lengths, strict=True)
            for each in held[successor["branch_id"]]
        ]
    return held


def _is_laid_anew(successor: Branch, former: Branch) -> bool:
    """Whether a successor is new cable: laid after `former` was, and at most a year before it retired."""
    laid_on = successor["installed_on"]
    return bool(
        laid_on
        and laid_on > (former["installed_on"] or dt.date.min)
        and laid_on + _YEAR > former["retired_on"]
    )


def _renumbered(rows: pl.DataFrame, holders: pl.DataFrame) -> pl.DataFrame:
    """The rows, with each former branch_id changed to its holder's, where it has exactly one holder."""
    sole = holders.filter(pl.len().over("logged_id") == 1, pl.col("logged_id") != pl.col("branch_id"))
    return rows.with_columns(pl.col("branch_id").replace(sole["logged_id"], sole["branch_id"]))
