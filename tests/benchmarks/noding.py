"""Noding a drawing of half a million lines, with every kind of repair in it."""

import sys

import numpy as np
import polars as pl
import shapely

from tests.benchmarks.measuring import Row, at_most, scratch, timed, used_by
from tests.warehouse.drawings import draw
from warehouse.findings import Findings
from warehouse.reading.rows import table_schema
from warehouse.schema import TABLES
from warehouse.topology.derivation import derive_topology
from warehouse.topology.geometry import components

LINES, TOWN_METRES, METRES_A_DEGREE = 500_000, 4500, 111_000


def _placed(shapes, corner):
    return shapely.to_wkb(shapely.transform(shapes, lambda points: (points + corner) / METRES_A_DEGREE))


def _write(folder):
    """The tests' drawings side by side, with no end named."""
    towns, nodes, branches = [draw(seed) for seed in range(20)], [], []
    count = int(np.ceil(LINES / np.mean([len(each.lines) for each in towns]) / len(towns))) * len(towns)
    for number in range(count):
        town, corner = towns[number % len(towns)], TOWN_METRES * np.array(divmod(number, int(count**0.5)))
        lines = _placed([shapely.LineString(points) for points in town.lines.values()], corner)
        branches += [
            (f"{number}-{name}", name in town.open_links, line)
            for name, line in zip(town.lines, lines, strict=True)
        ]
        stations = {"P": shapely.Point(0, 0), **town.stations}
        shapes = _placed(list(stations.values()), corner)
        nodes += [
            (f"{number}-{name}", "primary" if name == "P" else None, shape)
            for name, shape in zip(stations, shapes, strict=True)
        ]
    folder.mkdir(exist_ok=True)
    pl.DataFrame(nodes, ["node_id", "kind", "geometry"], orient="row").write_parquet(folder / "nodes")
    pl.DataFrame(branches, ["branch_id", "normally_open", "geometry"], orient="row").write_parquet(
        folder / "branches"
    )
    return len(branches), count


def rows():
    lines, towns = _write(folder := scratch("noding"))
    usage = used_by(sys.executable, "-m", __name__, folder)
    seconds, splits, trees, loops = map(float, usage.output.split())
    yield at_most(f"Noding {lines:,} lines, which takes {splits:,.0f} splits", seconds, 30, "s")
    yield at_most(
        "Peak memory of that noding, with the imports and the input", usage.megabytes, 2000, "MB", ",.0f"
    )
    yield Row(
        "Islands and closed loops that it leaves",
        f"{trees - towns:.0f} and {loops:.0f}",
        "none",
        trees == towns and not loops,
    )


if __name__ == "__main__":
    tables = {name: table_schema(table).to_frame() for name, table in TABLES.items()}
    for name in ("nodes", "branches"):
        tables[name] = pl.concat([tables[name], pl.read_parquet(f"{sys.argv[1]}/{name}")], how="diagonal")
    elapsed, found = timed(lambda: derive_topology(tables, 5, Findings()))
    closed, ids = found.branches.filter(~pl.col("normally_open")), found.nodes["node_id"]
    ends = (ids.search_sorted(closed[side]).to_numpy() for side in ("from_node", "to_node"))
    parts = components(len(ids), *ends).max() + 1
    print(elapsed, found.branches.height - tables["branches"].height, parts, closed.height - len(ids) + parts)
