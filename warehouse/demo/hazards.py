"""The synthetic utility's woods, gales, river and shared trenches."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import shapely

from warehouse.demo import truth
from warehouse.demo.assets import degrees
from warehouse.demo.climate import Floats
from warehouse.demo.town import Town, bend, river
from warehouse.demo.truth import DAYS, Size

_WOODS_WAVES, _WOODS_KM = 6, 3


@dataclass(frozen=True)
class Exposure:
    """How the overhead lines fail."""

    lines: pl.DataFrame
    """branch_id, feeder_id, and for each cause its share of the feeder's faults."""
    gales: Floats
    """By day: the faults that the wind is expected to bring to a feeder's lines."""

    @property
    def gale_repair_minutes(self) -> Floats:
        """By day. With more faults than the crews can take at once, each waits longer."""
        minutes: Floats = truth.REPAIR_MINUTES * np.sqrt((self.gales / truth.FAULTS_A_CREW).clip(1))
        return minutes


def draw_exposure(branches: pl.DataFrame, gusts_ms: Floats, size: Size, rng: np.random.Generator) -> Exposure:
    lines = branches.filter("overhead")
    middles = shapely.get_coordinates(shapely.centroid(shapely.from_wkt(lines["geometry"].to_numpy()))) * 100
    waves = np.sin(
        middles @ rng.normal(0, 2 * np.pi / _WOODS_KM, (2, _WOODS_WAVES)) + rng.uniform(0, 7, _WOODS_WAVES)
    )
    woods = pl.Series(np.exp(truth.WOODS_SPREAD * waves.sum(axis=1) / np.sqrt(_WOODS_WAVES / 2)))
    km, weights = lines["length_km"], pl.exclude("branch_id", "feeder_id")
    lines = lines.select(
        "branch_id", "feeder_id", vegetation=km * woods, wind=km * woods.sqrt(), lightning=km
    )
    by_day = np.exp2(np.minimum(gusts_ms, truth.WORST_GUST_MS) / truth.DOUBLING_GUST_MS)
    return Exposure(
        lines.with_columns(weights / weights.sum().over("feeder_id")),
        by_day / by_day.sum() * size.wind_faults * DAYS / 365.25,
    )


def with_hazard_columns(tables: dict[str, pl.DataFrame], rng: np.random.Generator) -> dict[str, pl.DataFrame]:
    """The heights of the equipment, the primaries' own faults, and the trenches of some feeders."""
    nodes, branches, is_primary = tables["nodes"], tables["branches"], pl.col("kind") == "primary"
    nodes = nodes.with_columns(
        failure_rate_per_year=pl.when(is_primary).then(truth.PRIMARY_RATE).otherwise("failure_rate_per_year"),
        repair_hours=pl.when(is_primary).then(truth.PRIMARY_REPAIR_HOURS),
        equipment_height_m=pl.when(is_primary).then(3).otherwise(rng.choice([0.1, 0.3, 0.5], nodes.height)),
    )
    heads = branches.filter(pl.col("from_node").str.starts_with("P"), pl.col("retired_on").is_null())
    start, end = (
        shapely.get_coordinates(shapely.get_point(shapely.from_wkt(heads["geometry"].to_numpy()), n))
        for n in (0, -1)
    )
    heads = heads.with_columns(bearing=np.arctan2(*(end - start).T)).sort("from_node", "bearing")
    place = pl.int_range(pl.len()).over("from_node")
    trenches = heads.select(
        "branch_id", trench_id=pl.when(place % 5 < 2).then(pl.format("{}-{}", "from_node", place // 5 + 1))
    )
    return {"nodes": nodes, "branches": branches.join(trenches, "branch_id", "left", maintain_order="left")}


def flood_maps(town: Town) -> pl.DataFrame:
    """Bands along the river, which are wider and deeper the rarer the flood."""
    x = np.linspace(-1.3, 1.3, 120) * town.radius
    rows = [
        (years, depth, shapely.Polygon(degrees(bend(np.vstack([bank, far_bank[::-1]])))).wkt)
        for years, bands in truth.FLOODS.items()
        for width, depth in bands.items()
        for bank, far_bank in [
            [np.column_stack([x, river(x, town.radius) + side * width * town.radius]) for side in (1, -1)]
        ]
    ]
    maps = pl.DataFrame(rows, ["return_period_years", "intensity", "geometry"], orient="row")
    return maps.select(pl.lit("flood").alias("hazard"), pl.all())


def true_hazards(exposure: Exposure, per_year: pl.DataFrame, cables: pl.Series, size: Size) -> dict[str, Any]:
    """The true rates of each cause, for truth.json.

    `per_year` has the expected outages of each feeder_id and cause, at the log's spend.
    Floods, trenches and primaries are left out: the input gives their true rates, and the log has none.
    """
    years, found = DAYS / 365.25, {}
    is_storm = exposure.gales > truth.FAULTS_A_CREW
    feeders = exposure.lines.select("feeder_id").unique()
    wind = feeders.with_columns(
        cause=pl.lit("wind"), outages=exposure.gales[~is_storm].sum() / years / size.line_share
    )
    for (cause,), own in pl.concat([per_year, wind]).group_by("cause", maintain_order=True):
        lines = exposure.lines.join(own, "feeder_id", maintain_order="left")
        found[cause] = {
            "rate_per_year": dict(
                zip(lines["branch_id"], size.line_share * lines["outages"] * lines[cause], strict=True)
            ),
            "repair_hours": truth.LINE_REPAIR_MINUTES[cause] / 60,
            "covered_factor": truth.COVERED_FACTORS[cause],
            "low_voltage_faults_per_year": (1 - size.line_share) * float(own["outages"].sum()),
        }
    storms = zip(
        exposure.gales[is_storm].tolist(), exposure.gale_repair_minutes[is_storm].tolist(), strict=True
    )
    found["wind"] |= {
        "low_voltage_faults_per_year": feeders.height
        * float(exposure.gales.sum())
        / years
        * truth.WIND_LOW_VOLTAGE,
        "share_of_feeder": dict(exposure.lines.select("branch_id", "wind").rows()),
        "storms": [
            {"per_year": 1 / years, "faults_per_feeder": n, "outage_hours": minutes / 60}
            for n, minutes in storms
        ],
    }
    found["digging"] = {
        "rate_per_year": dict.fromkeys(cables, truth.DUG_UP_SHARE / years),
        "repair_hours": truth.REPAIR_MINUTES / 60,
        "covered_factor": 1,
        "low_voltage_faults_per_year": 0,
    }
    return found
