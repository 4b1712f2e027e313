"""Which customers of a section its new ties cannot carry.

A tie lowers a section's index only for the customers whom it can carry. The rest keep the index of the whole
section.

The test is the section's worst double failure, that of its two outer branches, at peak load. The switching is
searched as for a single fault, with all the new ties and cables in place.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from analytics.network import find_sections
from analytics.outages.backfeed.levels import LoadLevel
from analytics.outages.backfeed.study import BackfeedStudy
from analytics.plan.eligibility import Rooms
from analytics.plan.grid import Case, Grid, Outcome
from analytics.risk import RiskModel, Work
from analytics.risk.appraisal import Appraisal
from analytics.works.apply import apply
from analytics.works.kinds import change_of


def _is_limited(model: RiskModel) -> bool:
    return bool(model.capacity and model.capacity.ratings.rules.limit_every_tie)


def sure_rooms(appraisal: Appraisal) -> Rooms:
    """The kW that each candidate tie can certainly carry at every level of load, found without a search."""
    if not (_is_limited(appraisal.model) and appraisal.parts.circuit):
        return {}
    room_kw = appraisal.parts.rings.groups.room_kw.min(axis=2).tolist()
    return {
        (tie.branch_id, node): kw
        for tie, at_ends in zip(appraisal.parts.edits.ties, room_kw, strict=False)
        for node, kw in zip((tie.from_node, tie.to_node), at_ends, strict=True)
    }


def nodes_of(members: pl.DataFrame, branches: pl.DataFrame) -> pl.DataFrame:
    """section_id and node_id of the inner nodes and their spurs, from `Sections.branches`."""
    spurs = members.filter("is_spur").join(branches.select("branch_id", "from_node", "to_node"), "branch_id")
    ends = [members.select("section_id", node_id="next_node")]
    ends += [spurs.select("section_id", node_id=side) for side in ("from_node", "to_node")]
    return pl.concat(ends).drop_nulls().unique()


def uncarried(model: RiskModel, works: Sequence[Work], peak: LoadLevel) -> pl.DataFrame:
    """section_id, node_id, customers and load_kw of each node that its section's new ties cannot carry."""
    network = model.system.network
    sections = network.view(find_sections)
    nodes = nodes_of(sections.branches, network.branches).join(network.nodes.drop("kind"), "node_id")
    changes = list(map(change_of, works))
    ends = [node for change in changes for tie in change.ties for node in (tie.from_node, tie.to_node)]
    if not (ends and model.capacity and _is_limited(model)):
        return nodes.clear()
    system, condition, lengths_km = apply(model.system, changes, [each.hazard for each in model.hazards])
    is_replaced = condition.is_renewed[model.vertex_count : len(model.system.rates)]
    study = BackfeedStudy(model.capacity, peak, system, is_replaced, lengths_km)
    chains = sections.branches.drop_nulls("position").sort("position")
    chains = chains.join(
        nodes.filter(pl.col("node_id").is_in(ends)), "section_id", "semi", maintain_order="left"
    )
    shed = [
        (section_id, node_id)
        for section_id, chain in chains.group_by("section_id").agg("branch_id").rows()
        for node_id in study.shed_after([chain[0], chain[-1]])
    ]
    left_off = pl.DataFrame(shed, {"section_id": pl.String, "node_id": pl.String}, orient="row")
    has_demand = (pl.col("customers") > 0) | (pl.col("load_kw") > 0)
    return nodes.join(left_off, left_off.columns, "semi").filter(has_demand).sort("section_id", "node_id")


def parts_after(
    model: RiskModel, grid: Grid, case: Case, works: Sequence[Work], peak: LoadLevel, after: Outcome
) -> pl.DataFrame:
    """`Outcome.parts_in` for the outcome `after` these works, with the column is_uncarried.

    A section whose ties cannot carry everybody has one more row, for the customers who stay off.
    """
    parts = grid.outcome(case).parts_in(after).with_columns(is_uncarried=False)
    split = parts.filter(pl.len().over("section_id") > 1)
    if (left_off := uncarried(model, works, peak).join(split, "section_id", "semi")).is_empty():
        return parts
    customers = pl.when(pl.col("customers").count() > 0).then(
        pl.col("customers").sum().round().cast(pl.Int64)
    )
    by_part = nodes_of(after.members, grid.branches).join(left_off.drop("section_id"), "node_id")
    fewer = by_part.group_by(part_id="section_id").agg(fewer=customers)
    carried = parts.join(fewer, "part_id", "left").with_columns(
        pl.col("customers") - pl.col("fewer").fill_null(0)
    )
    whole = grid.outcome(case, [work for work in works if not change_of(work).ties]).sections
    others = left_off.group_by("section_id").agg(customers).join(whole.drop("customers"), "section_id")
    others = others.with_columns(part_id=pl.col("section_id") + "-uncarried", is_uncarried=True)
    return pl.concat([carried.drop("fewer"), others], how="diagonal").sort(
        "section_id", "is_uncarried", "part_id"
    )


def peak_load_kw(model: RiskModel) -> dict[str, float]:
    """By section: its load at the highest of the model's levels."""
    if not (model.capacity and _is_limited(model)):
        return {}
    network, circuit = model.system.network, model.capacity.circuit_of(model.system)
    load_kw = np.abs(circuit.load_kw).max(axis=0)[model.system.layout.place[1 : model.vertex_count]]
    nodes = nodes_of(network.view(find_sections).branches, network.branches)
    loads = nodes.join(network.nodes.select("node_id", kw=load_kw), "node_id").sort("node_id")
    return dict(loads.group_by("section_id").agg(pl.col("kw").sum()).rows())
