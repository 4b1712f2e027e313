"""The network with its rates as they are and as they would be when new, for the risk model and the index."""

import math
import re
from collections.abc import Sequence

import polars as pl

from analytics.failure_rates.renewal import renewed
from analytics.plan import Assumptions, Grid
from flows.analysis import Context
from flows.steps.failure_model import stored_predictor
from flows.steps.failure_rates import rates_from
from warehouse.errors import UserError, nearest
from warehouse.topology.geometry import in_metres


def new_rates(context: Context) -> pl.DataFrame:
    """As derived.branch_rates, were every branch new: the model's rate, else a share of the present one."""
    settings, present = context.settings.plan, context.query("from derived.branch_rates")
    rates = present.with_columns(pl.col(pl.Float64) * settings.new_rate_share)
    if not (predictor := stored_predictor(context)):
        return rates
    covariates = context.query("from marts.branch_covariates")
    for name, value in settings.new_covariates.items():
        if name not in covariates.columns[1:] or covariates[name].dtype.is_numeric() == isinstance(
            value, str
        ):
            raise UserError(
                f"gridkeep.toml: plan.new_covariates.{name} is no covariate of that type. The nearest name "
                f"is {nearest(name, covariates.columns[1:])}; a category takes text, and a number a number."
            )
    code = re.sub(r"[\W_]+", "_", settings.new_insulation.lower())
    if (
        any(name.startswith("insulation_") for name in covariates.columns)
        and f"insulation_{code}_km" not in covariates
    ):
        message = (
            "No cable has this insulation, so a new one is rated like the commonest. Set plan.new_insulation."
        )
        context.findings.add("warning", "unknown_insulation", message, file="gridkeep.toml", value=code)
    fresh = renewed(covariates, insulation=code, drum_km=settings.drum_km, others=settings.new_covariates)
    fitted = present.filter(rate_source="fitted").select(
        "branch_id", length_km=None, failure_rate_per_year=pl.lit(None, pl.Float64)
    )
    return rates.update(rates_from(context, fitted, predictor.predict(fresh)), on="branch_id")


def stored_grid(context: Context, renewed_rates: pl.DataFrame) -> Grid:
    nodes = context.query(
        "select node_id, kind, customers, average_load_kw, longitude, latitude from staging.stg_nodes"
    )
    x, y, z = in_metres(nodes.select("longitude", "latitude").to_numpy()).T
    nodes = nodes.with_columns(
        pl.coalesce("average_load_kw", pl.col("customers") * context.settings.plan.kw_per_customer).clip(0),
        x=x,
        y=y,
        z=z,
    ).fill_nan(None)
    branches = context.query(
        "select branch_id, from_node, to_node, length_km, heat_wave_rate_per_year as expected, "
        "heat_wave_rate_upper_per_year as upper from intermediate.int_branches join derived.branch_rates "
        "using (branch_id) where from_node is not null and to_node is not null order by branch_id"
    )
    after = renewed_rates.select(
        "branch_id", new_expected="heat_wave_rate_per_year", new_upper="heat_wave_rate_upper_per_year"
    )
    settings = context.settings.sections
    return Grid(
        nodes,
        branches.join(after, on="branch_id", maintain_order="left"),
        settings.repair_hours_heat_wave,
        settings.threshold_years,
        settings.include_spurs,
    )


def tie_length_km(grid: Grid, ends: Sequence[str], assumptions: Assumptions) -> float | None:
    """None unless both nodes have a place."""
    places = grid.nodes.filter(pl.col("node_id").is_in(list(ends))).select("x", "y", "z").drop_nulls().rows()
    return round(math.dist(*places) * assumptions.detour_factor / 1000, 4) if len(places) == 2 else None
