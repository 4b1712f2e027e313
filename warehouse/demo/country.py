"""The layout of the synthetic rural utility: long overhead lines with spurs, from a few primaries."""

import numpy as np
from scipy.spatial import KDTree

from warehouse.demo.town import Link, Points, Town

_FEEDERS_A_PRIMARY, _PRIMARIES_APART_KM, _SPAN_KM = 5, 22, (0.4, 0.9)
_TRUNK_SPANS, _SPUR_SHARE, _SPUR_SPANS = (14, 26), 0.45, (1, 7)
_TIED_SHARE, _LONGEST_TIE_KM = 0.5, 4


def lay_out_country(feeders: int, rng: np.random.Generator) -> Town:
    count = max(feeders // _FEEDERS_A_PRIMARY, 2)
    side = int(np.ceil(np.sqrt(count)))
    grid = np.column_stack(np.divmod(np.arange(count), side)) + rng.uniform(-0.1, 0.1, (count, 2))
    primaries = (grid - grid.mean(axis=0)) * _PRIMARIES_APART_KM
    country, trunks = Town(list(primaries), count, side * _PRIMARIES_APART_KM / 2, feeder_count=feeders), []
    for feeder in range(feeders):
        turn, primary = divmod(feeder, count)
        heading = 2 * np.pi * (turn / np.ceil(feeders / count) + primary / 7)
        trunks.append(_line(country, primary, heading, _TRUNK_SPANS, feeder, rng))
        for node in trunks[-1][:-1]:
            if rng.uniform() < _SPUR_SHARE:
                _line(country, node, heading + rng.choice([-1.3, 1.3]), _SPUR_SPANS, feeder, rng)
    nodes = [(node, feeder) for feeder, trunk in enumerate(trunks) for node in trunk]
    index, tied = KDTree([country.places[node] for node, _ in nodes]), set[int]()
    for feeder, trunk in enumerate(trunks):
        near = sorted(index.query_ball_point(end := country.places[trunk[-1]], _LONGEST_TIE_KM))
        others = [nodes[row][0] for row in near if nodes[row][1] != feeder and nodes[row][0] not in tied]
        if others and trunk[-1] not in tied and rng.uniform() < _TIED_SHARE:
            other = min(others, key=lambda node: float(np.hypot(*(country.places[node] - end))))
            country.links.append(Link(trunk[-1], other, feeder, is_open=True, is_overhead=True))
            tied |= {trunk[-1], other}
    return country


def _line(
    country: Town, start: int, heading: float, spans: tuple[int, int], feeder: int, rng: np.random.Generator
) -> list[int]:
    """Run a line from a node, and return its own nodes. One from a primary leaves it by a cable."""
    nodes, is_spur = [start], start >= country.primary_count
    for step in range(rng.integers(*spans)):
        angle = heading + rng.normal(0, 0.35)
        place: Points = country.places[nodes[-1]] + rng.uniform(*_SPAN_KM) * np.array(
            [np.cos(angle), np.sin(angle)]
        )
        nodes.append(country.add_node(place))
        country.links.append(
            Link(nodes[-2], nodes[-1], feeder, is_overhead=is_spur or step > 0, is_spur=is_spur)
        )
    return nodes[1:]
