"""Predicted SAIFI and SAIDI with their studies."""

from typing import NamedTuple

import polars as pl

from analytics.reliability import Restoration, System, assess, sensitivity, spread_between_years
from analytics.reliability.studies import SENSITIVITY_COLUMNS, SPREAD_COLUMNS
from flows.analysis import Analysis, Context, Tables, columns, from_settings
from flows.steps.calibration import note_mismatch
from flows.steps.failure_rates import BRANCH_RATES
from flows.steps.network import FEEDERS


class Equipment(NamedTuple):
    nodes: pl.DataFrame
    branches: pl.DataFrame
    devices: pl.DataFrame


def stored_equipment(context: Context) -> Equipment:
    return Equipment(
        context.query("from intermediate.int_nodes"),
        context.query(
            "select branch_id, from_node, to_node, normally_open, length_km, repair_hours, "
            "rates.failure_rate_per_year from intermediate.int_branches join derived.branch_rates as rates "
            "using (branch_id) where from_node is not null and to_node is not null"
        ),
        context.query("select branch_id, node_id, kind, remote from intermediate.int_devices"),
    )


def _reliability(context: Context) -> Tables:
    settings, equipment = context.settings.restoration, stored_equipment(context)
    sustained_minutes = context.settings.observed.sustained_minutes
    result = assess(System.from_frames(*equipment), from_settings(Restoration, settings), sustained_minutes)
    note_mismatch(context, result)
    _note_what_is_left_out(context, equipment)
    targets = {"saifi": settings.saifi_target, "saidi_minutes": settings.saidi_target_minutes}
    return {
        "reliability_nodes": result.nodes.with_columns(
            pl.Series(name, values[1:], nan_to_null=True) for name, values in result.by_vertex.items()
        ),
        "element_importance": result.elements,
        "reliability_sensitivity": sensitivity(result),
        "reliability_spread": spread_between_years(result, targets, context.settings.seed),
    }


def _note_what_is_left_out(context: Context, equipment: Equipment) -> None:
    nodes = equipment.nodes.join(
        context.query("select node_id, file, part, line from raw.nodes"), on="node_id"
    )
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
        (
            "primary_faults",
            "failure_rate_per_year",
            nodes.filter(is_primary, pl.col("failure_rate_per_year") > 0),
            "Faults inside a primary are not in the predicted indices. To count them, make its busbar "
            "a node of its own.",
        ),
    ):
        context.findings.add_rows(
            "warning", check, message, rows, table="nodes", column=column, value="node_id"
        )
    empty = context.query(
        "select feeder_id, first(file order by file, line) as file, first(part order by file, line) as "
        "part, min(line) as line from (select branch_id, feeder_id from intermediate.int_branches where "
        "feeder_id is not null) join (select branch_id, file, part, line from raw.branches) using "
        "(branch_id) anti join (from intermediate.int_nodes where customers > 0) using (feeder_id) where "
        "exists (from intermediate.int_nodes where customers > 0) group by feeder_id"
    )
    message = "This feeder has no customers, so it has no SAIFI or SAIDI. Check customers on its nodes."
    context.findings.add_rows(
        "warning", "feeder_without_customers", message, empty, table="branches", column="feeder_id"
    )
    if count := equipment.branches["failure_rate_per_year"].null_count():
        message = (
            "Branches with no failure rate count as never failing, so the predicted indices are too low. "
            "Give their rates."
        )
        context.findings.add(
            "warning", "unrated_in_indices", message, table_name="branches", occurrences=count
        )


RELIABILITY = Analysis(
    "reliability",
    "Predicting SAIFI and SAIDI",
    _reliability,
    after=(FEEDERS, BRANCH_RATES),
    writes={
        "reliability_nodes": columns(
            text="node_id",
            number="interruptions_per_year outage_hours_per_year momentary_per_year momentary_hours_per_year",
        ),
        "element_importance": columns(
            text="element_kind element_id",
            number=(
                "saifi_share_pct saidi_share_pct energy_share_pct failure_rate_per_year "
                "customer_minutes_per_year"
            ),
        ),
        "reliability_sensitivity": SENSITIVITY_COLUMNS,
        "reliability_spread": SPREAD_COLUMNS,
    },
)
