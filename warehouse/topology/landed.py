"""The network as loaded into the warehouse: derived nodes and ends, with each branch's file and line.

The feeders are traced on this network. It is read from `raw` and `derived`, because dbt's models need those
feeders, and so have not been built yet.
"""

import polars as pl
from duckdb import DuckDBPyConnection

IS_CONNECTED = "from_node is not null and to_node is not null"


def landed_network(db: DuckDBPyConnection) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The nodes, and the branches that have both ends, with the ties that are built but not yet drawn."""
    nodes = db.sql("select node_id, kind, customers, average_load_kw, longitude, latitude from derived.nodes")
    branches = db.sql(
        "select branch_id, from_node, to_node, normally_open, feeder_id, file, part, line, longitude, "
        "latitude "
        f"from (from derived.branches where {IS_CONNECTED}) "
        "join (select branch_id as input_branch_id, feeder_id from raw.branches) using (input_branch_id) "
        "join (select node_id as to_node, longitude, latitude from derived.nodes) using (to_node)"
    )
    ties = db.sql(
        "select work_id as branch_id, from_node, to_node, true as normally_open from derived.built_works "
        "where kind = 'new_tie'"
    )
    return nodes.pl(), pl.concat([branches.pl(), ties.pl()], how="diagonal")
