"""The layout of the synthetic town: substations on a street grid, and the feeders and ties between them.

Each feeder runs from its primary to a cluster of stations and threads through them. Its far end has an
open tie to the end or the middle of another feeder. Overhead feeders run out into the country, mostly
with no tie. Everything is laid out on a square grid in kilometres, which is then gently bent.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from warehouse.demo.truth import OVERHEAD_SHARE

Points = NDArray[np.float64]
BLOCK_KM = 0.06
STATIONS_PER_FEEDER = 8.1
FEEDERS_PER_PRIMARY = 25
KM2_PER_FEEDER = 0.26
SPUR_SHARE = 0.1
END_TO_END_SHARE = 0.25


@dataclass(frozen=True)
class Link:
    start: int
    end: int
    feeder: int
    is_open: bool = False
    is_overhead: bool = False
    is_spur: bool = False


@dataclass
class Town:
    """Nodes are rows of `places`; the primaries come first."""

    places: list[Points]
    primary_count: int
    radius: float
    links: list[Link] = field(default_factory=list)
    feeder_count: int = 0

    def add_node(self, place: Points) -> int:
        self.places.append(place)
        return len(self.places) - 1

    def nearest_primary(self, place: Points) -> int:
        return int(np.abs(np.array(self.places[: self.primary_count]) - place).sum(axis=1).argmin())

    def route(self, link: Link) -> Points:
        """The link's path: along the streets with one or two turns, or straight across the fields."""
        start, end = self.places[link.start], self.places[link.end]
        corners = [start, end]
        if not link.is_overhead:
            turn = np.round((start + (end - start) * (link.end * 0.37 % 1)) / BLOCK_KM) * BLOCK_KM
            along_x = [np.array([turn[0], start[1]]), np.array([turn[0], end[1]])]
            along_y = [np.array([start[0], turn[1]]), np.array([end[0], turn[1]])]
            corners[1:1] = along_x if link.end % 2 else along_y
        return bend(np.array(corners))


def bend(points: Points) -> Points:
    """Curve the streets, keeping neighbours together."""
    x, y = points.T
    return np.column_stack(
        [
            x + 0.45 * np.sin(y / 1.9 + 0.4) + 0.1 * np.sin(y / 0.7),
            y + 0.4 * np.sin(x / 2.3 + 2) + 0.1 * np.sin(x / 0.8),
        ]
    )


def lay_out_town(feeders: int, rng: np.random.Generator) -> Town:
    overhead = max(6, round(feeders * OVERHEAD_SHARE))
    urban = feeders - overhead
    radius = float(np.sqrt(urban * KM2_PER_FEEDER / np.pi))
    stations = _scatter(round(urban * STATIONS_PER_FEEDER), radius, rng)
    districts = _split(stations, max(3, round(feeders / FEEDERS_PER_PRIMARY)), rng)
    primaries = [(np.round(district.mean(axis=0) / BLOCK_KM) + 0.5) * BLOCK_KM for district in districts]

    town = Town(primaries, len(primaries), radius)
    chains = [_thread(town, cluster, rng) for cluster in _split(stations, urban, rng)]
    ends = [
        _run_overhead(town, angle, radius, rng)
        for angle in np.linspace(0, 2 * np.pi, overhead, endpoint=False)
    ]
    _tie(town, chains, rng)
    for feeder, (end, neighbour) in enumerate(zip(ends, np.roll(ends, 1), strict=True), start=urban):
        if feeder % 4 == 0:
            town.links.append(Link(end, int(neighbour), feeder, is_open=True, is_overhead=True))
    return town


def river(x: Points, radius: float) -> Points:
    """The river's y at each x."""
    return radius * (0.35 + 0.15 * np.sin(2.5 * x / radius)) - 0.3 * x


def _outline(angle: Points | float) -> Points:
    reach: Points = 1 + 0.12 * np.sin(3 * angle + 1) + 0.07 * np.sin(5 * angle) + 0.04 * np.sin(11 * angle)
    return reach


def _scatter(count: int, radius: float, rng: np.random.Generator) -> Points:
    """Street corners, denser in the centre, with none along the river."""
    angle = rng.uniform(0, 2 * np.pi, 3 * count)
    distance = radius * _outline(angle) * rng.uniform(size=3 * count) ** 0.62
    points = (
        np.round(np.column_stack([distance * np.cos(angle), distance * np.sin(angle)]) / BLOCK_KM) * BLOCK_KM
    )
    is_dry = np.abs(points[:, 1] - river(points[:, 0], radius)) > 0.03 * radius
    return rng.permutation(np.unique(points[is_dry] + 0.0, axis=0))[:count]


def _split(points: Points, parts: int, rng: np.random.Generator) -> list[Points]:
    """Compact clusters of uneven size, by cutting across the longer side again and again."""
    if parts == 1:
        return [points]
    ordered = points[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    left = parts // 2
    cut = round(len(points) * left / parts * (1 + rng.uniform(-0.45, 0.45) / parts))
    cut = int(np.clip(cut, 3 * left, len(points) - 3 * (parts - left)))
    return _split(ordered[:cut], left, rng) + _split(ordered[cut:], parts - left, rng)


def _thread(town: Town, cluster: Points, rng: np.random.Generator) -> list[int]:
    """Run one feeder through a cluster, nearest station first. Returns its main line."""
    feeder, last = town.feeder_count, town.nearest_primary(cluster.mean(axis=0))
    town.feeder_count += 1
    chain: list[int] = []
    waiting = list(cluster)
    while waiting:
        place = waiting.pop(int(np.abs(np.array(waiting) - town.places[last]).sum(axis=1).argmin()))
        node = town.add_node(place)
        is_spur = bool(chain and waiting and rng.uniform() < 1.3 * SPUR_SHARE)
        town.links.append(Link(last, node, feeder, is_spur=is_spur))
        if not is_spur:
            chain.append(last := node)
    return chain


def _tie(town: Town, chains: list[list[int]], rng: np.random.Generator) -> None:
    owner = {node: feeder for feeder, chain in enumerate(chains) for node in chain}
    nodes, ends = list(owner), {chain[-1] for chain in chains}
    index = KDTree([town.places[node] for node in nodes])
    tied: set[int] = set()
    for feeder in rng.permutation(len(chains)).tolist():
        if (end := chains[feeder][-1]) in tied:
            continue
        near = [nodes[row] for row in index.query(town.places[end], k=40)[1]]
        free = [node for node in near if owner[node] != feeder and node not in tied]
        wants_end = rng.uniform() < END_TO_END_SHARE
        other = next((node for node in free if (node in ends) == wants_end), free[0])
        tied |= {end, other}
        town.links.append(Link(end, other, feeder, is_open=True))


def _run_overhead(town: Town, angle: float, radius: float, rng: np.random.Generator) -> int:
    """Run one overhead feeder outwards from the edge of the town. Returns its last node."""
    feeder = town.feeder_count
    town.feeder_count += 1
    place = radius * _outline(angle) * np.array([np.cos(angle), np.sin(angle)])
    last = town.nearest_primary(place)
    for step in range(rng.integers(6, 10)):
        heading = angle + rng.normal(0, 0.45)
        place = place + rng.uniform(0.15, 0.4) * np.array([np.cos(heading), np.sin(heading)])
        node = town.add_node(place)
        town.links.append(Link(last, node, feeder, is_overhead=step > 0))
        if step and rng.uniform() < 0.3:
            side = angle + rng.choice([-1.3, 1.3])
            farm = town.add_node(place + rng.uniform(0.15, 0.3) * np.array([np.cos(side), np.sin(side)]))
            town.links.append(Link(node, farm, feeder, is_overhead=True, is_spur=True))
        last = node
    return last
