"""Sections and cuts, on the city and on a hundred copies of it."""

import polars as pl

from analytics.network import Network, find_cuts, find_sections
from tests.benchmarks.measuring import Row, city, timed
from tests.support import sql


def copies(frame, count, *ids):
    return pl.concat(frame.with_columns(pl.col(ids) + f"/{copy}") for copy in range(count))


def rows():
    nodes, branches = (sql(city(), f"from marts.network_{name}") for name in ("nodes", "branches"))

    def seconds(count):
        frames = copies(nodes, count, "node_id"), copies(branches, count, "branch_id", "from_node", "to_node")

        def analyse():
            network = Network.from_frames(*frames)
            return find_sections(network), find_cuts(network)

        return timed(analyse, 3)[0]

    one, hundred = seconds(1), seconds(100)
    yield Row(
        f"Finding the sections and cuts of {branches.height:,} branches", f"{one:.3f} s", "1 s", one < 1
    )
    yield Row(
        "Sections and cuts of 100 cities, over one",
        f"{hundred:.1f} s: {hundred / one:.0f} times",
        "linear (up to 150 times)",
        hundred / one <= 150,
    )
