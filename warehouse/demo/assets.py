"""The synthetic town's GIS exports: nodes, branches, cables, joints and devices."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from warehouse.demo.town import Points, Town, bend
from warehouse.demo.truth import END, Size
from warehouse.topology.geometry import lengths_km

_CENTRE = np.array([10.2, 45.05])
_KM_PER_DEGREE = np.array([78.8, 111.1])
_INSULATION_UNTIL = {
    1958: "paper_dry",
    1968: "paper_migrating",
    1976: "paper_non_migrating",
    1984: "paper_stabilised",
    1996: "epr",
    2006: "hepr",
    9999: "xlpe",
}
_UNDATED_SHARE = 0.04


@dataclass(frozen=True)
class Assets:
    tables: dict[str, pl.DataFrame]
    """The GIS exports, as they would be if nothing had been repaired or renewed in the years of the log."""
    covariates: pl.DataFrame
    """By branch: branch_id, feeder_id, installed_on, and the true value of each covariate that matters. The
    age is that on the last day."""


def build_assets(town: Town, size: Size, rng: np.random.Generator) -> Assets:
    nodes = _nodes(town, size, rng)
    branches = _branches(town, nodes["node_id"], rng)
    cables = _cables(branches, rng)
    joints = _joints(cables)
    counts = joints.group_by("branch_id").agg(
        like_joints=pl.col("is_like").sum(), unlike_joints=(~pl.col("is_like")).sum()
    )
    is_overhead = pl.col("construction") == "overhead"
    underground_counts = pl.when(~is_overhead).then(pl.col("like_joints", "unlike_joints").fill_null(0))
    covariates = branches.join(counts, on="branch_id", how="left", maintain_order="left").select(
        "branch_id",
        "feeder_id",
        "installed_on",
        # An overhead line has no joints to count, and its ratio is against the average underground branch.
        underground_counts.fill_null(underground_counts.mean()),
        is_overhead.cast(pl.Float64).alias("construction=overhead"),
        log_length_km=pl.col("length_km").log(),
        age_years=(END - pl.col("installed_on")).dt.total_days() / 365.25,
    )

    is_undated = pl.Series(rng.uniform(size=branches.height) < _UNDATED_SHARE) & (
        pl.col("installed_on").dt.year() < 2015
    )
    exported = branches.with_columns(installed_on=pl.when(~is_undated).then("installed_on")).drop("is_spur")
    tables = {
        "nodes": nodes,
        "branches": exported,
        "cables": cables.drop("installed_on"),
        "joints": joints.drop("is_like"),
        "devices": (_rural_devices if size.is_rural else _devices)(branches, rng),
    }
    return Assets(tables, covariates)


def degrees(points: Points) -> Points:
    found: Points = np.round(_CENTRE + points / _KM_PER_DEGREE, 6)
    return found


def _numbered(prefix: str, count: int) -> pl.Series:
    return prefix + pl.int_range(1, count + 1, eager=True).cast(pl.String).str.zfill(len(str(count)))


def _nodes(town: Town, size: Size, rng: np.random.Generator) -> pl.DataFrame:
    count = len(town.places)
    weights = rng.lognormal(0, 0.55, count)
    weights[[link.end for link in town.links if link.is_overhead and not link.is_open]] *= 0.25
    weights[: town.primary_count] = 0
    customers = np.round(weights * size.customers_per_feeder * town.feeder_count / weights.sum()).astype(int)
    is_primary = np.arange(count) < town.primary_count
    x, y = degrees(bend(np.array(town.places))).T
    return pl.DataFrame(
        {
            "node_id": pl.concat(
                [_numbered("P", town.primary_count), _numbered("N", count - town.primary_count)]
            ),
            "kind": np.where(is_primary, "primary", "secondary"),
            "customers": customers,
            "average_load_kw": np.round(customers * rng.lognormal(-0.1, 0.25, count), 1),
            "failure_rate_per_year": np.where(is_primary, 0, 0.004),
            "x": x,
            "y": y,
        }
    )


def _branches(town: Town, node_ids: pl.Series, rng: np.random.Generator) -> pl.DataFrame:
    links = pl.DataFrame(town.links)
    count = links.height
    lines = shapely.remove_repeated_points(
        [shapely.LineString(degrees(town.route(link))) for link in town.links]
    )
    x, y = np.array(town.places)[links["end"].to_numpy()].T
    from_centre = np.hypot(x, y) / np.hypot(x, y).max()
    age_years = np.clip(58 - 35 * from_centre + rng.normal(0, 14, count), 6, 85)
    age_years = np.where(rng.uniform(size=count) < 0.1, rng.uniform(0.3, 20, count), age_years)
    return links.select(
        branch_id=_numbered("B", count),
        from_node=node_ids.gather(links["start"]),
        to_node=node_ids.gather(links["end"]),
        length_km=lengths_km(lines).round(4),
        feeder_id=_numbered("F", town.feeder_count).gather(links["feeder"]),
        area=np.char.add(np.where(y > 0, "north-", "south-"), np.where(x > 0, "east", "west")),
        normally_open="is_open",
        installed_on=pl.Series([END - dt.timedelta(days=round(age * 365.25)) for age in age_years]),
        construction=pl.when("is_overhead").then(pl.lit("overhead")).otherwise(pl.lit("underground")),
        overhead="is_overhead",
        is_spur="is_spur",
        geometry=pl.Series(shapely.to_wkt(lines).tolist()),
    )


def _cables(branches: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """Draw each branch's cables. Longer and older ones have more, and some are later repairs."""
    hosts = branches.filter(construction="underground")
    age_days = (END - hosts["installed_on"]).dt.total_days().to_numpy()
    pieces = 1 + np.minimum(
        rng.poisson(0.3 + 2 * hosts["length_km"].to_numpy() ** 0.7 + age_days / 15_000), 10
    )
    rows = np.repeat(np.arange(hosts.height), pieces)
    is_repair = rng.uniform(size=len(rows)) < 0.35
    younger_days = np.where(is_repair, rng.uniform(size=len(rows)) * age_days[rows], 0).astype(int)
    laid = pl.col("installed_on") + pl.duration(days=pl.lit(younger_days))
    weight = pl.lit(pl.Series(rng.uniform(0.5, 1.5, len(rows)) * np.where(is_repair, 0.4, 1)))
    cables = hosts[rows].with_columns(installed_on=laid, weight=weight)
    era = np.searchsorted(list(_INSULATION_UNTIL), cables["installed_on"].dt.year().to_numpy())
    return cables.select(
        cable_id=_numbered("C", len(rows)),
        branch_id="branch_id",
        position=pl.int_range(1, pl.len() + 1).over("branch_id"),
        length_km=(pl.col("length_km") * pl.col("weight") / pl.col("weight").sum().over("branch_id")).round(
            4
        ),
        insulation=np.array(list(_INSULATION_UNTIL.values()))[era],
        conductor=np.where(rng.uniform(size=len(rows)) < 0.9 - 0.12 * era, "copper", "aluminium"),
        installed_on="installed_on",
    )


def _joints(cables: pl.DataFrame) -> pl.DataFrame:
    pairs = cables.with_columns(
        pl.col("cable_id", "insulation").shift(-1).over("branch_id").name.prefix("next_")
    )
    pairs = pairs.drop_nulls("next_cable_id")
    papers = sum(
        pl.col(name).str.starts_with("paper").cast(int) for name in ("insulation", "next_insulation")
    )
    return pairs.select(
        joint_id=_numbered("J", pairs.height),
        branch_id="branch_id",
        cable_a="cable_id",
        cable_b="next_cable_id",
        technology=pl.lit(pl.Series(["heat_shrink", "transition", "oil_filled"])).gather(papers),
        is_like=pl.col("insulation") == pl.col("next_insulation"),
    )


def _devices(branches: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """A breaker at each feeder's head, a fuse on each overhead spur, and disconnectors everywhere else."""
    is_head = pl.col("from_node").str.starts_with("P")
    is_fused = pl.col("is_spur") & (pl.col("construction") == "overhead")
    kind = (
        pl.when(is_head)
        .then(pl.lit("breaker"))
        .when(is_fused)
        .then(pl.lit("fuse"))
        .otherwise(pl.lit("disconnector"))
    )
    branches = branches.with_columns(
        is_automated=pl.Series(rng.uniform(size=branches.height) < 0.12) & ~pl.col("is_spur")
    )
    devices = pl.concat(
        [
            branches.select(
                "branch_id", node_id="from_node", kind=kind, remote=is_head | pl.col("is_automated")
            ),
            branches.select(
                "branch_id", node_id="to_node", kind=pl.lit("disconnector"), remote="normally_open"
            ),
            branches.filter("is_automated").select(
                "branch_id", node_id="from_node", kind=pl.lit("sensor"), remote=True
            ),
        ]
    ).sort("branch_id", maintain_order=True)
    return devices.insert_column(0, _numbered("D", devices.height).alias("device_id"))


def _rural_devices(branches: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """A breaker at each head, a recloser on some trunks, a fuse on some spurs, and a few disconnectors."""
    is_trunk, is_open, draw = (
        ~pl.col("is_spur") & ~pl.col("normally_open"),
        pl.col("normally_open"),
        pl.col("draw"),
    )
    starts_spur = pl.col("is_spur") & pl.col("from_node").is_in(pl.col("to_node").filter(is_trunk).implode())
    along = is_trunk.cum_sum().over("feeder_id")
    is_middle = is_trunk & (along == is_trunk.sum().over("feeder_id") // 2)
    kind = (
        pl.when(pl.col("from_node").str.starts_with("P") | (is_middle & (draw < 0.4)))
        .then(pl.lit("breaker"))
        .when(starts_spur & (draw < 0.6))
        .then(pl.lit("fuse"))
        .when(is_open | (is_trunk & (along % 6 == 0)))
        .then(pl.lit("disconnector"))
    )
    starts = branches.with_columns(draw=rng.uniform(size=branches.height)).select(
        "branch_id", node_id="from_node", kind=kind
    )
    open_points = branches.filter(is_open).select("branch_id", node_id="to_node", kind=pl.lit("disconnector"))
    devices = pl.concat([starts.drop_nulls(), open_points]).with_columns(remote=pl.col("kind") == "breaker")
    return devices.insert_column(0, _numbered("D", devices.height).alias("device_id"))
