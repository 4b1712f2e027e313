"""A known network, drawn as a GIS holds it.

Feeders leave the primary in pairs, 0.8 m apart in one trench, and then part. Each pair meets again at a short
open link. Spurs start on the middle of a line or at a joint, and some cross the other feeder.

                  spur        station
                   |             |
        /----------+------o------o---\
    P ==                 (crossing)   = open link, 2 m
        \\-----o-----------|----------/
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely

TRENCH_METRES, SETTINGS = 0.8, '[[inputs.nodes]]\ncrs = "local"\n[[inputs.branches]]\ncrs = "local"\n'


@dataclass
class Drawn:
    rng: np.random.Generator
    lines: dict = field(default_factory=dict)
    stations: dict = field(default_factory=dict)
    routes: dict = field(default_factory=dict)
    """By station: the lines between the primary and it."""
    open_links: list = field(default_factory=list)

    def jitter(self, point, metres):
        return point + self.rng.choice([0, metres]) * self.rng.uniform(-1, 1, 2)

    def line(self, points, start_jitter, end_jitter):
        points = [self.jitter(points[0], start_jitter), *points[1:-1], self.jitter(points[-1], end_jitter)]
        self.lines[name := f"L{self.rng.integers(10**9)}"] = points[:: self.rng.choice([1, -1])]
        return name

    def station(self, point, route, metres):
        dot = shapely.Point(self.jitter(point, metres))
        self.stations[name := f"S{len(self.stations)}"] = (
            dot.buffer(4, 1) if metres > 0.5 > self.rng.random() else dot
        )
        self.routes[name] = route

    def tables(self):
        nodes = [
            "P;primary;0;POINT (0 0)",
            *(f"{name};;1;{shape.wkt}" for name, shape in self.stations.items()),
        ]
        branches = [
            f"{name};{name in self.open_links};{shapely.LineString(points).wkt}"
            for name, points in self.lines.items()
        ]
        return {
            "nodes": "\n".join(["node_id;kind;customers;geometry", *self.rng.permutation(nodes)]),
            "branches": "\n".join(["branch_id;normally_open;geometry", *self.rng.permutation(branches)]),
        }


def draw(seed, pairs=4):
    drawn = Drawn(np.random.default_rng(seed))
    for number in range(pairs):
        angle = 2 * np.pi * (number + drawn.rng.uniform(0, 0.1)) / pairs
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        joint = drawn.rng.uniform(100, 300)
        for side in (1, -1):
            _feeder(drawn, turn, side, joint + drawn.rng.choice([0, 0, 2, 40]))
        drawn.open_links.append(drawn.line(np.array([[2000, 1], [2000, -1]]) @ turn, 0.2, 0.2))
    return drawn


def _feeder(drawn, turn, side, joint):
    rng, trench, street = drawn.rng, side * TRENCH_METRES / 2, side * 100

    def at(*points):
        return np.array(points, dtype=float) @ turn

    route = [drawn.line(at((1.5, trench), (joint, trench)), 0.1, 0.1)]
    route.append(drawn.line(at((joint, trench), (400, trench), (500, street), (600, street)), 0.1, 0.7))
    if side == 1:  # a station on one cable of the trench
        drawn.station(at((joint + 55, trench))[0], list(route), 0.1)
    for start, stop in pairwise(range(600, 1801, 200)):
        for offset in rng.choice([-60, 60], rng.integers(3), replace=False):  # spurs at the joint
            spur = drawn.line(at((start, street), (start, street + offset)), 0.7, 0.7)
            drawn.station(at((start, street + offset))[0], [*route, spur], 0.7)
        if rng.random() < 0.5:
            drawn.station(at((start, street))[0], list(route), 0.7)
        route.append(drawn.line(at((start, street), (start + 100, street), (stop, street)), 0.7, 0.7))
        for place in start + rng.choice([30, 100, 160], rng.integers(3), replace=False) + 15 * (side < 0):
            if rng.random() < 0.4:
                drawn.station(at((place, street))[0], list(route), 0.7)
            else:
                end = (place, street + side * rng.choice([80, -280]))  # the longer crosses the other feeder
                spur = drawn.line(at((place, street), end), 0.7, 0.7)
                drawn.station(at(end)[0], [*route, spur], 0.7)
    drawn.line(at((1800, street), (2000, street), (2000, side)), 0.7, 0.2)
