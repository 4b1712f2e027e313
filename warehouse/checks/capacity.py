"""Ratings and impedances that cannot be used, and what the load flows show to be wrong."""

from collections.abc import Sequence

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.findings import Findings
from warehouse.settings.keys import CapacitySettings

_UNITS = {
    "capacity_kw": "kW",
    "ampacity_a": "amperes",
    "resistance_ohm": "ohms for the whole branch",
    "reactance_ohm": "ohms for the whole branch",
}
_DOUBTS = {
    "wrong_unit": (
        "implausible_electrical_value",
        "Branch {}: this is far out of range for its voltage, length or load, so it is not used. It should "
        "be in <unit>, and voltage_kv in kV. Correct it, or give the mapping a `scale`.",
    ),
    "no_voltage": (
        "rating_without_voltage",
        "Branch {} has an ampacity but no voltage, so it has no limit. Give its nodes a voltage_kv, in kV.",
    ),
    "closed_loop": (
        "rating_on_closed_loop",
        "Branch {} lies on a closed loop, whose flows are not worked out, so it has no limit. If the loop is "
        "run open, mark its open point.",
    ),
    "two_voltages": (
        "branch_between_voltages",
        "Branch {} joins nodes of different voltages, and is taken as a transformer, rated at the lower one. "
        "If it is none, correct voltage_kv.",
    ),
}


def _placed(db: DuckDBPyConnection, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.join(db.sql("select branch_id, file, part, line from derived.branches").pl(), on="branch_id")


def check_ratings(db: DuckDBPyConnection, doubts: pl.DataFrame, findings: Findings) -> None:
    """Add a finding for each doubtful rating or impedance. `doubts` has branch_id, column, value, reason."""
    for (reason, column), rows in (
        _placed(db, doubts).sort("reason", "column").group_by("reason", "column", maintain_order=True)
    ):
        check, text = _DOUBTS[reason]
        message = pl.format(text.replace("<unit>", _UNITS.get(column, "")), "branch_id")
        named = column if column in _UNITS else "branch_id"
        value = pl.col("value").round_sig_figs(6) if reason == "wrong_unit" else pl.col("branch_id")
        findings.add_rows("warning", check, message, rows, table="branches", column=named, value=value)


def check_load_flows(
    db: DuckDBPyConnection,
    settings: CapacitySettings,
    normal: pl.DataFrame,
    unsolved: Sequence[str],
    findings: Findings,
) -> None:
    """Add findings for the `normal` state at peak, and for the faults whose back-feed was `unsolved`."""
    normal = _placed(db, normal).join(
        db.sql("select branch_id, feeder_id, peak_load_pct from intermediate.int_branches").pl(),
        on="branch_id",
    )
    remedy = "Check its rating, the loads beyond it, their units and the open points."
    stated, found = pl.col("peak_load_pct"), pl.col("loading_pct")
    sagging = normal.filter(pl.col("voltage_pu") < settings.min_voltage_pu * (1 - 1e-9))
    problems = [
        (
            "overload_in_normal_state",
            normal.filter(pl.col("loading_pct") > settings.max_loading_pct * (1 + 1e-9)),
            pl.format(
                "Branch {} carries {}% of its rating at peak in the normal state, so nothing is back-fed "
                f"through it then. {remedy}",
                "branch_id",
                pl.col("loading_pct").round(1),
            ),
        ),
        (
            "loadings_disagree",
            normal.filter((stated - found).abs() > 10 + 0.25 * pl.min_horizontal(stated, found)),
            pl.format(
                "Branch {} has a peak_load_pct of {}, but its rating and the loads beyond it give {}%. The "
                f"failure model uses the first, and back-feeding the second. {remedy}",
                "branch_id",
                stated,
                found.round(1),
            ),
        ),
        (
            "low_voltage_in_normal_state",
            sagging.sort("voltage_pu", "branch_id").unique("feeder_id", keep="first"),
            pl.format(
                "At branch {} the voltage is {} pu at peak in the normal state, so its feeder helps no other "
                "then. Check the impedances, the loads and capacity.source_voltage_pu.",
                "branch_id",
                pl.col("voltage_pu").round(3),
            ),
        ),
        (
            "load_flow_not_converged",
            normal.filter(~pl.col("is_solved")).sort("branch_id").unique("feeder_id", keep="first"),
            pl.format(
                "The load flow of the feeder of branch {} does not converge at peak in the normal state, so "
                "it helps no other then. Check the units of its impedances, loads and voltages.",
                "branch_id",
            ),
        ),
        (
            "load_flow_not_converged",
            normal.filter(pl.col("branch_id").is_in(unsolved)),
            pl.format(
                "For a fault on branch {}, the load flow of a back-feed did not converge, and that switching "
                "counts as not feasible. Check the impedances and loads on its route.",
                "branch_id",
            ),
        ),
    ]
    for check, rows, message in problems:
        findings.add_rows("warning", check, message, rows, table="branches", column="branch_id")
