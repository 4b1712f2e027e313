"""The three tables from which the reliability, risk and monitoring models are built."""

from typing import NamedTuple

import polars as pl


class Equipment(NamedTuple):
    """The arguments of `System.from_frames`."""

    nodes: pl.DataFrame
    branches: pl.DataFrame
    devices: pl.DataFrame


def rated_equipment(
    nodes: pl.DataFrame, branches: pl.DataFrame, devices: pl.DataFrame, rates: pl.DataFrame
) -> Equipment:
    """Keep the branches that have both ends, and give each its failure_rate_per_year from `rates`."""
    connected = (
        branches.select(
            *("branch_id", "from_node", "to_node", "normally_open", "length_km", "repair_hours"),
            "^(overhead|feeder_id|area|cost_factor)$",
        )
        .drop_nulls(["from_node", "to_node"])
        .join(rates.select("branch_id", "failure_rate_per_year"), on="branch_id")
    )
    return Equipment(nodes, connected.sort("branch_id"), devices)
