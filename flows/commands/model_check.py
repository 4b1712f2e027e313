"""Our load flow of an imported model, against the one that its own tool solved or stored."""

import math
from collections.abc import Iterator

import polars as pl

from analytics.network.ratings import CapacityRules
from analytics.network.system import System
from analytics.outages.backfeed.capacity import Capacity
from analytics.outages.backfeed.levels import LoadLevel
from analytics.outages.backfeed.study import BackfeedStudy
from warehouse.importers.reduction import Reduced

CURRENT_TOLERANCE, VOLTAGE_TOLERANCE_PU = 0.1, 0.02
_ANY_RATING_A, _LEAST_SHARE_OF_MOST = 1000, 0.01
_NO_DEVICES = pl.DataFrame(schema={"branch_id": str, "node_id": str, "kind": str, "remote": bool})
_CAUSES = (
    "The usual causes are generation, capacitors, regulators and unbalanced load, which we do not model; "
    "loads whose power factors differ; and stored results that are older than the network."
)


def our_load_flow(reduced: Reduced) -> pl.DataFrame:
    """By branch, at the model's own loads: current_a, and voltage_pu at the lower of its ends."""
    nodes, branches = (
        pl.DataFrame(reduced.tables[name], infer_schema_length=None).drop(
            "geometry", "peak_load_kw", strict=False
        )
        for name in ("nodes", "branches")
    )
    no_failures = {"failure_rate_per_year": pl.lit(0.0), "repair_hours": pl.lit(0.0)}
    branches = branches.with_columns(capacity_kw=None, ampacity_a=_ANY_RATING_A, **no_failures)
    nodes = nodes.with_columns(pl.col("average_load_kw").cast(pl.Float64), customers=0, **no_failures)
    system = System.from_frames(nodes, branches, _NO_DEVICES)
    normal = BackfeedStudy(
        Capacity.from_frames(system, nodes, branches, CapacityRules(reduced.power_factor)), LoadLevel()
    ).normal_state()
    return branches.join(normal, "branch_id").select(
        "branch_id",
        "from_node",
        "to_node",
        "element",
        "phases",
        "voltage_pu",
        current_a=pl.col("loading_pct") * _ANY_RATING_A / 100,
    )


def check_against_source(reduced: Reduced) -> list[str]:
    if not (reduced.solved_a or reduced.solved_pu):
        return ["The source has no load flow of its own, so the loading and the voltages were not checked."]
    said = list(_comparisons(reduced))
    return said + [_CAUSES] * any(each.startswith("Finding") for each in said)


def _comparisons(reduced: Reduced) -> Iterator[str]:
    def theirs(column: str, values: dict[str, float]) -> pl.Expr:
        return pl.col(column).replace_strict(values, default=None, return_dtype=pl.Float64)

    ours, source = pl.col("ours"), pl.col("source")
    lines = our_load_flow(reduced).filter(element="line")
    currents = lines.select("branch_id", ours="current_a", source=theirs("branch_id", reduced.solved_a))
    least_a = _LEAST_SHARE_OF_MOST * max(reduced.solved_a.values(), default=math.inf)
    currents = currents.drop_nulls().filter(pl.max_horizontal(ours, source) > least_a)
    ends = (theirs(end, reduced.solved_pu) for end in ("from_node", "to_node"))
    voltages = lines.select("branch_id", ours="voltage_pu", source=pl.min_horizontal(ends)).drop_nulls()
    for subject, rows, allowed, within, unit in (
        ("current", currents, CURRENT_TOLERANCE * source, f"{CURRENT_TOLERANCE:.0%}", "{:,.1f} A"),
        ("voltage", voltages, pl.lit(VOLTAGE_TOLERANCE_PU), f"{VOLTAGE_TOLERANCE_PU} pu", "{:.3f} pu"),
    ):
        apart = rows.filter((ours - source).abs() > allowed).sort((ours - source).abs(), "branch_id")
        if apart.height:
            name, *figures = apart.row(-1)
            yield (
                f"Finding: our {subject} differs from the source's by over {within} on {apart.height:,} of "
                f"{rows.height:,} lines, and most on {name}: {' against '.join(map(unit.format, figures))}."
            )
        elif rows.height:
            yield f"Checked: our {subject} is within {within} of the source's on all {rows.height:,} lines."
