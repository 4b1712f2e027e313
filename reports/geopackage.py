"""The results as a GeoPackage, for the utility's own GIS."""

from pathlib import Path

import pyarrow as pa
import pyogrio
import shapely

from reports.tables import Results

BRANCHES = """
    select
        branch_id, risk.feeder_id, section_id, from_node, to_node, normally_open, risk.length_km,
        risk.risk_rank, rate_source, risk.failure_rate_per_year, rate_lower_per_year, rate_upper_per_year,
        recorded_failures, customers_affected, customers_interrupted_per_year, is_spur, return_period_years,
        is_eligible, risk.core_index, saidi_share_pct, month as inspection_month,
        calendar_year as replacement_year, cost_per_year, cost_rank, risk.input_branch_id,
        loading_pct, shed_kw
    from marts.branch_risk as risk
    join marts.network_branches using (branch_id)
    left join (select branch_id, is_spur from marts.section_branches) using (branch_id)
    left join (select section_id, return_period_years, is_eligible from marts.section_risk) using (section_id)
    left join (select branch_id, loading_pct from marts.branch_loading) using (branch_id)
    left join (
        select branch_id, shed_kw from marts.backfeed where exists (from marts.branch_loading where has_limit)
    ) using (branch_id)
    left join (select branch_id, month from marts.inspection_schedule) using (branch_id)
    left join (
        select element_id as branch_id, saidi_share_pct
        from marts.element_importance where element_kind = 'branch'
    ) using (branch_id)
    left join (
        select branch_id, min(budget_year) as calendar_year
        from marts.work_branches join marts.works using (work_id) where kind = 'replace' group by branch_id
    ) using (branch_id)
"""
_READ_BY_OLDER_GDAL = {"VERSION": "1.2"}
_ENDS = "select node_id, longitude || ' ' || latitude as place from marts.network_nodes"
_LAYERS = {
    "branches": (
        "MultiLineString",
        f"select branches.*, path as wkt from ({BRANCHES}) as branches "
        "join marts.network_branches using (branch_id) order by branch_id",
    ),
    "nodes": (
        "Point",
        "select nodes.*, interruptions_per_year, outage_hours_per_year, "
        "'POINT (' || longitude || ' ' || latitude || ')' as wkt "
        "from marts.network_nodes as nodes left join marts.reliability_nodes using (node_id) order by 1",
    ),
    "planned_ties": (
        "MultiLineString",
        "select works.*, 'LINESTRING (' || one.place || ', ' || other.place || ')' as wkt "
        f"from marts.plan_interventions as works join ({_ENDS}) as one on one.node_id = from_node "
        f"join ({_ENDS}) as other on other.node_id = to_node order by plan_year, intervention_id",
    ),
    "works": (  # at the station, a tie's open end, or the start of the first branch
        "Point",
        "select works.*, branch_id, 'POINT (' || place || ')' as wkt from marts.works "
        "left join (select work_id, min(branch_id) as branch_id from marts.work_branches group by 1) using "
        f"(work_id) left join marts.network_branches as first using (branch_id) left join ({_ENDS}) as site "
        "on site.node_id = coalesce(works.node_id, works.to_node, first.from_node) order by plan_year, "
        "work_id",
    ),
    "findings": (  # the noding's repairs, islands, dangling ends and whatever else has a place
        "Point",
        "select * exclude (longitude, latitude), 'POINT (' || longitude || ' ' || latitude || ')' as wkt "
        "from marts.data_findings where longitude is not null",
    ),
}


def write_geopackage(results: Results, path: Path) -> None:
    """Write the layers in WGS 84, or as plain tables to join by id if the input has no true coordinates."""
    sources = [source for listed in results.settings["inputs"].values() for source in listed]
    is_placed = not any(source["crs"] == "local" for source in sources)
    about = {"run_id": results.run["run_id"], "is_synthetic": str(results.run["is_synthetic"]).lower()}
    for layer, (kind, query) in _LAYERS.items():
        table = results.db.sql(query).to_arrow_table()
        if not table.num_rows:
            continue
        shapes = shapely.from_wkt(table["wkt"].to_numpy(zero_copy_only=False))
        table, geometry = table.drop_columns("wkt"), {}
        if is_placed and not shapely.is_missing(shapes).all():
            dots = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
            if kind != "Point":  # a switch drawn as a point becomes a line of no length
                shapes[dots] = shapely.linestrings(
                    shapely.get_coordinates(shapes[dots])[:, None].repeat(2, 1)
                )
            single = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
            shapes[single] = shapely.multilinestrings(shapes[single, None])
            table = table.append_column("geom", pa.array(shapely.to_wkb(shapes), pa.binary()))
            geometry = {"geometry_name": "geom", "geometry_type": kind, "crs": "EPSG:4326"}
        pyogrio.write_arrow(
            table, path, layer, "GPKG", layer_metadata=about, dataset_options=_READ_BY_OLDER_GDAL, **geometry
        )
