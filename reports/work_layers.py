"""The works as layers of a map."""

from dataclasses import replace

from analytics.works.kinds import KINDS, MEASURES
from reports.labels import label
from reports.maps import Layer
from reports.style import AMBER, BLUE, DARK_RED, GREEN, INK, MUTED, RED
from reports.tables import Results

WORK_STYLES = {
    "new_tie": (INK, 1.6),
    "replace": (DARK_RED, 1.8),
    "monitoring": (AMBER, 1.8),
    "breaker": (RED, 3.2),
    "remote_control": (BLUE, 2.6),
    "sensor": (GREEN, 2),
    "flood_proof": ("#00a3b4", 3.2),
    "fuse": ("#c2189b", 2.4),
    "disconnector": (MUTED, 2.4),
    "underground": ("#5b2a86", 2.2),
    "covered_conductor": ("#8bbf3d", 1.6),
}


def work_layers(results: Results, where: str = "true", *parameters: object) -> list[Layer]:
    """A layer for each kind of work: first those of `WORK_STYLES`, in its order, and then any others."""
    return [_layer(results, kind, where, *parameters) for kind in dict.fromkeys([*WORK_STYLES, *MEASURES])]


def _layer(results: Results, kind: str, where: str, *parameters: object) -> Layer:
    source = (
        f"from marts.works left join marts.work_branches using (work_id) where kind = ? and {where} order "
        "by all"
    )
    layer = Layer(label(kind), *WORK_STYLES.get(kind, (MUTED, 2.2)))
    if KINDS[kind].place == "two_nodes":
        return replace(
            layer,
            ties=results.db.execute(f"select from_node, to_node {source}", [kind, *parameters]).fetchall(),
        )
    column = "node_id" if KINDS[kind].place in ("node", "end") else "branch_id"
    names = [row[column] for row in results.rows(f"select distinct {column} {source}", kind, *parameters)]
    return replace(layer, node_ids=names) if column == "node_id" else replace(layer, branch_ids=names)
