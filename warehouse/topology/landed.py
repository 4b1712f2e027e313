"""The network as it was landed: derived nodes and ends, with the input's values and each row's place.

dbt has not run by then, as its covariates need the feeders that are traced on this.
"""

import polars as pl
from duckdb import DuckDBPyConnection

IS_CONNECTED = "from_node is not null and to_node is not null"


def landed_network(db: DuckDBPyConnection) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The nodes, and the branches that have both ends."""
    nodes = db.sql(
        "select node_id, derived.kind, customers, average_load_kw "
        "from derived.nodes as derived left join raw.nodes using (node_id)"
    )
    branches = db.sql(
        "select branch_id, ends.from_node, ends.to_node, normally_open, feeder_id, file, part, line "
        f"from (from derived.branches where {IS_CONNECTED}) as ends join raw.branches using (branch_id)"
    )
    return nodes.pl(), branches.pl()
