"""Where the explorer draws each branch, in metres: on the ground, or else in a schematic."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
import shapely
from numpy.typing import NDArray

from reports.maps import KM_PER_DEGREE
from reports.tables import Results, Row

_STEP = 200
"""The length of a branch in a schematic."""
Place = complex
Shapes = NDArray[np.object_]
Paths = list[list[list[int]] | None]
"""By branch, its parts, each as x, y, x, y…"""


@dataclass(frozen=True)
class Drawing:
    paths: Paths
    places: dict[str, list[int]]
    primaries: dict[str, list[int]]
    is_schematic: bool
    outlines: list[tuple[str, float, list[list[int]]]]
    """Each hazard map's hazard, return period and rings, the rarest first."""


def draw(results: Results, branch_ids: Sequence[str]) -> Drawing:
    """Draw the network as a map if at least half of its branches have a line, else as a schematic."""
    known = {row["branch_id"]: row for row in results.rows("from marts.network_branches")}
    branches, nodes = [known[name] for name in branch_ids], results.rows("from marts.network_nodes")
    primaries = [node["node_id"] for node in nodes if node["kind"] == "primary"]
    is_schematic = 2 * sum(branch["path"] is not None for branch in branches) < len(branches)
    if is_schematic:
        (paths, places), outlines = _schematic(branches, primaries), []
    else:
        lines = shapely.from_wkt(np.array([branch["path"] for branch in branches], dtype=object))
        ground = _Ground(lines)
        paths, places = ground.paths(lines), ground.places(nodes)
        maps = results.db.sql(
            "from marts.hazard_outlines order by return_period_years desc, hazard"
        ).fetchall()
        outlines = [(hazard, years, ground.rings(outline)) for hazard, years, outline in maps]
    return Drawing(
        paths, places, {name: places[name] for name in primaries if name in places}, is_schematic, outlines
    )


class _Ground:
    """Metres east and north of the middle of these lines."""

    def __init__(self, lines: Shapes) -> None:
        self.centre = np.median(shapely.get_coordinates(lines), axis=0)
        self.scale = 1000 * KM_PER_DEGREE * np.array([math.cos(math.radians(self.centre[1])), 1])

    def _in_metres(self, degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        metres: NDArray[np.float64] = (degrees - self.centre) * self.scale
        return metres

    def paths(self, lines: Shapes) -> Paths:
        simple = shapely.simplify(shapely.transform(lines, self._in_metres), 0.5)
        parts, owners = shapely.get_parts(simple, return_index=True)
        numbers = shapely.get_coordinates(parts).round().astype(int).ravel().tolist()
        ends = (2 * shapely.get_num_coordinates(parts).cumsum()).tolist()
        drawn: dict[int, list[list[int]]] = {}
        for owner, start, end in zip(owners.tolist(), [0, *ends], ends, strict=False):
            drawn.setdefault(owner, []).append(numbers[start:end])
        return [drawn.get(row) for row in range(len(lines))]

    def rings(self, outline: str) -> list[list[int]]:
        rings = shapely.get_rings(shapely.get_parts(shapely.from_wkt(outline)))
        return [part for path in self.paths(rings) for part in path or ()]

    def places(self, nodes: list[Row]) -> dict[str, list[int]]:
        placed = [node for node in nodes if node["longitude"] is not None]
        points = self._in_metres(
            np.reshape([(node["longitude"], node["latitude"]) for node in placed], (-1, 2))
        )
        return dict(
            zip((node["node_id"] for node in placed), points.round().astype(int).tolist(), strict=True)
        )


def _schematic(branches: list[Row], primaries: list[str]) -> tuple[Paths, dict[str, list[int]]]:
    """Each primary is the hub of a wheel of its feeders. A branch with no end nodes stands alone."""
    ends = [
        (row["from_node"], row["to_node"])
        if row["from_node"] and row["to_node"]
        else ((index, 0), (index, 1))
        for index, row in enumerate(branches)
    ]
    graph = nx.Graph()
    graph.add_nodes_from([*primaries, *(end for pair in ends for end in pair)])
    graph.add_edges_from(pair for pair, row in zip(ends, branches, strict=True) if not row["normally_open"])
    places = _in_rows([_wheel(tree) for tree in _trees(graph, primaries)])

    paths: Paths = []
    seen: Counter[frozenset[object]] = Counter()
    for pair in ends:
        start, end = (places[node] for node in pair)
        # Parallel branches bow apart, so that each can be clicked.
        bow = 0.15j * seen[frozenset(pair)] * ((end - start) or _STEP)
        seen[frozenset(pair)] += 1
        paths.append([[*_rounded(start), *_rounded((start + end) / 2 + bow), *_rounded(end)]])
    return paths, {node: _rounded(place) for node, place in places.items() if isinstance(node, str)}


def _trees(graph: nx.Graph, primaries: list[str]) -> Iterator[list[tuple[object, object]]]:
    """Trees as lists of (node, parent), parents first. A node hangs from its nearest primary, if any."""
    hubs = set(primaries)
    order = {node: index for index, node in enumerate(graph)}
    for component in list(nx.connected_components(graph)):
        roots = sorted(component & hubs) or [min(component, key=order.__getitem__)]
        graph.add_edges_from(((), root) for root in roots)
    trees: dict[object, list[tuple[object, object]]] = {}
    for parent, node in nx.bfs_edges(graph, ()):
        trees[node] = trees.get(parent, [])
        trees[node].append((node, parent))
    return (trees[root] for root in graph[()])


def _wheel(tree: list[tuple[object, object]]) -> dict[object, Place]:
    """Each node gets a share of its parent's angle, by the leaves beyond it."""
    leaves: Counter[object] = Counter()
    for node, parent in reversed(tree):
        leaves[node] = leaves[node] or 1
        leaves[parent] += leaves[node]
    (root, _), *others = tree
    places, depth, taken = {root: 0j}, {root: 0}, {root: 0}
    for node, parent in others:
        depth[node], taken[node] = depth[parent] + 1, taken[parent]
        taken[parent] += leaves[node]
        places[node] = cmath.rect(
            _STEP * depth[node], math.tau * (taken[node] + leaves[node] / 2) / leaves[root]
        )
    return places


def _in_rows(wheels: list[dict[object, Place]]) -> dict[object, Place]:
    boxes = []
    for wheel in wheels:
        xs, ys = [place.real for place in wheel.values()], [place.imag for place in wheel.values()]
        boxes.append((complex(min(xs), max(ys)), max(xs) - min(xs) + _STEP, max(ys) - min(ys) + _STEP, wheel))
    widest = 1.4 * math.sqrt(sum(width * height for _, width, height, _ in boxes))
    places, x, y, row_height = {}, 0.0, 0.0, 0.0
    for corner, width, height, wheel in sorted(boxes, key=lambda box: -box[2]):
        if x and x + width > widest:
            x, y, row_height = 0, y - row_height, 0
        places.update({node: place - corner + complex(x, y) for node, place in wheel.items()})
        x, row_height = x + width, max(row_height, height)
    return places


def _rounded(place: Place) -> list[int]:
    return [round(place.real), round(place.imag)]
