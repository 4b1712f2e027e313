"""The events that need no log: those of maps, primaries and trenches, and the user's own.

Each function returns rows of `HazardTables.events`. An outage_hours that is not known is left empty.
"""

import numpy as np
import polars as pl

from analytics.causes.ground import Ground, Rule
from analytics.common import Floats

PRIMARY, TRENCH = "primary", "trench"
_PLACE = ("branch_id", "node_id")


def map_weights(return_periods: Floats) -> Floats:
    """The events a year that each map stands for, the most frequent first: the trapezoid rule over chance."""
    chances = 1 / return_periods
    if len(chances) == 1:
        return chances
    weights: Floats = -np.diff(np.concatenate([chances[:1], (chances[:-1] + chances[1:]) / 2, [0]]))
    return weights


def of_maps(ground: Ground, rule: Rule, reached: pl.DataFrame, flood_proof_height_m: float) -> pl.DataFrame:
    """An event for each hazard map, with the chance that it damages each element.

    `reached` has return_period_years and the intensity at each branch_id or node_id, with its height. A map
    that reaches nothing has one row, with no place.
    """
    periods = reached["return_period_years"].unique().sort()
    weights = periods.to_frame().with_columns(per_year=map_weights(periods.to_numpy()))
    rows = reached.join(_struck(ground, rule), _PLACE, nulls_equal=True).join(weights, "return_period_years")
    if rule.strikes == "stations":
        rows = pl.concat(
            [rows, reached.filter("is_primary").join(weights, "return_period_years")], how="diagonal"
        )
    intensity, height = rows["intensity"].to_numpy(), rows["equipment_height_m"].fill_null(0).to_numpy()

    def chances(above: Floats) -> Floats:
        return np.where(above > 0, np.interp(above, *np.transpose(rule.fragility or [(0, 1)])), 0)

    raised = chances(intensity - np.maximum(height, flood_proof_height_m))
    is_station, probability = pl.col("node_id").is_not_null(), pl.lit(chances(intensity - height))
    return rows.select(
        *_PLACE,
        "per_year",
        event_id=pl.col("return_period_years").map_elements("1 in {:g} years".format, pl.String),
        probability=probability,
        hardened_probability=pl.when(is_station).then(raised).otherwise(_if_buried(rule, probability)),
    ).filter(pl.col("probability") > 0)


def of_the_user(ground: Ground, rule: Rule, listed: pl.DataFrame) -> pl.DataFrame:
    """The events that the user lists. `listed` has the rows of the input, on today's branches."""
    lines = ground.elements.select(*_PLACE, "was_overhead").drop_nulls("branch_id")
    rows = listed.join(lines, _PLACE, "left", nulls_equal=True)
    return rows.with_columns(hardened_probability=_if_buried(rule, pl.col("probability"))).drop(
        "was_overhead"
    )


def of_primaries(primaries: pl.DataFrame) -> pl.DataFrame:
    """An event for the loss of each primary, from its node_id, failure_rate_per_year and repair_hours."""
    return primaries.filter(pl.col("failure_rate_per_year") > 0).select(
        "node_id",
        event_id="node_id",
        per_year="failure_rate_per_year",
        outage_hours="repair_hours",
        probability=1.0,
        hardened_probability=1.0,
    )


def of_trenches(rule: Rule, trenches: pl.DataFrame) -> pl.DataFrame:
    """An event for each shared trench. `trenches` has trench_id, shared_km, and a row for each branch_id."""
    return trenches.select(
        "branch_id",
        event_id="trench_id",
        per_year=pl.col("shared_km") * (rule.per_km_year or 0),
        probability=1.0,
        hardened_probability=1.0,
    ).filter(pl.col("per_year") > 0)


def _struck(ground: Ground, rule: Rule) -> pl.DataFrame:
    return ground.rows(ground.exposure(rule.strikes) > 0, was_overhead=ground.is_overhead)


def _if_buried(rule: Rule, probability: pl.Expr) -> pl.Expr:
    return pl.when(pl.col("was_overhead") & (rule.strikes == "overhead")).then(0.0).otherwise(probability)
