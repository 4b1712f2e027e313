"""The customers, faults and feeders that the predicted SAIFI and SAIDI leave out."""

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.findings import Findings

_NODES = """
    from intermediate.int_nodes
    join (
        select node_id, file, part, line from raw.nodes
        union all
        select distinct on (node_id) node_id, file, part, line
        from (from raw.customers anti join raw.nodes using (node_id) order by file, part, line)
    ) using (node_id)
"""
_FEEDERS_WITHOUT_CUSTOMERS = """
    select
        feeder_id,
        first(file order by file, line) as file,
        first(part order by file, line) as part,
        first(line order by file, line) as line
    from (select branch_id, feeder_id from intermediate.int_branches where feeder_id is not null)
    join (select branch_id, file, part, line from derived.branches) using (branch_id)
    anti join (from intermediate.int_nodes where customers > 0) using (feeder_id)
    where exists (from intermediate.int_nodes where customers > 0)
    group by feeder_id
"""


def check_what_indices_leave_out(db: DuckDBPyConnection, branches: pl.DataFrame, findings: Findings) -> None:
    """Add findings for customers on no feeder, feeders with no customers, and `branches` with no rate."""
    nodes = db.sql(_NODES).pl()
    is_primary, has_customers = pl.col("kind") == "primary", pl.col("customers") > 0
    for check, column, rows, message in (
        (
            "customers_without_supply",
            "customers",
            nodes.filter(~is_primary, pl.col("feeder_id").is_null(), has_customers),
            "No primary feeds this node in normal running, so its customers are in no predicted index. "
            "reliability_indices counts them as unsupplied_customers. Add the missing link.",
        ),
        (
            "customers_at_primary",
            "customers",
            nodes.filter(is_primary, has_customers),
            "No fault that is modelled interrupts a primary, so its customers count as never interrupted. "
            "If they are fed by a line, give them a node of their own.",
        ),
    ):
        findings.add_rows("warning", check, message, rows, table="nodes", column=column, value="node_id")
    empty = db.sql(_FEEDERS_WITHOUT_CUSTOMERS).pl()
    message = "This feeder has no customers, so it has no SAIFI or SAIDI. Check customers on its nodes."
    findings.add_rows(
        "warning", "feeder_without_customers", message, empty, table="branches", column="feeder_id"
    )
    if count := branches["failure_rate_per_year"].null_count():
        message = (
            "Branches with no failure rate count as never failing, so the predicted indices are too low. "
            "Give their rates."
        )
        findings.add("warning", "unrated_in_indices", message, table_name="branches", occurrences=count)
