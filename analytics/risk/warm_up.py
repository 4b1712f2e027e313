"""Compiles the kernels, by running them on a tiny network.

`back_feeds` and `outages` share no large kernel, so two processes can run them side by side.
"""

from dataclasses import replace

import polars as pl

from analytics.outages.backfeed.capacity import Capacity
from analytics.outages.backfeed.levels import LoadLevel
from analytics.outages.backfeed.study import BackfeedStudy
from analytics.outages.events import EVENT_COLUMNS, Events
from analytics.risk.model import OutageCosts, RiskModel


def back_feeds() -> None:
    model, nodes, branches = _ring()
    capacity = Capacity.from_frames(model.system, nodes, branches)
    capacity.limit(model.system)
    BackfeedStudy(capacity, LoadLevel()).faults()


def outages() -> None:
    model, *_ = _ring()
    replace(model, sustained_minutes=3).rank_devices()
    storm = {"hazard": "wind", "event_id": "gale", "branch_id": "1", "node_id": None, "stranded_shift": 0}
    rows = pl.DataFrame([dict.fromkeys(EVENT_COLUMNS, 1) | storm], EVENT_COLUMNS)
    assert replace(model, events=Events.from_frame(model.system, rows)).today.cost_per_year


def _ring() -> tuple[RiskModel, pl.DataFrame, pl.DataFrame]:
    """P - a - b, with an open tie from P to b that can carry only one of the two."""
    faults = {"failure_rate_per_year": 1.0, "repair_hours": 5.0}
    nodes = pl.DataFrame({"node_id": [*"Pab"], "kind": ["primary", "secondary", "secondary"]} | faults)
    nodes = nodes.with_columns(average_load_kw=100.0)
    ends = {
        "branch_id": [*"123"],
        "from_node": [*"PaP"],
        "to_node": [*"abb"],
        "normally_open": [False, False, True],
    }
    branches = pl.DataFrame(
        ends | faults | {"capacity_kw": [300, 300, 150], "length_km": 1, "new_rate_per_year": 1}
    )
    devices = branches.select("branch_id", node_id="to_node", kind=pl.lit("disconnector"), remote=False)
    return RiskModel.from_frames(nodes, branches, devices, OutageCosts(1, 1)), nodes, branches
