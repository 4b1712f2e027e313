"""An imported model as a project folder."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from warehouse.errors import UserError
from warehouse.importers.model import Model
from warehouse.importers.reduction import Reduced, Row, reduce_model
from warehouse.importers.starter import settings_template
from warehouse.importers.supply import HIGH_KV, LOW_KV
from warehouse.project import Project
from warehouse.reading.files import exports_under
from warehouse.settings.mapping import LOCAL_CRS

_WIDEST_NETWORK_DEGREES = 3
_SCALE_TOLERANCE, _LOAD_TOLERANCE = 0.3, 0.05


def import_model(
    read: Callable[[Path], Model],
    file: Path,
    folder: Path,
    *,
    check: Callable[[Reduced], list[str]],
    use_names: bool = True,
) -> list[str]:
    """Write nodes, branches, devices and settings into a folder that has none. Returns what was done.

    `check` says how our load flow of the tables compares with the source's own.
    """
    project = Project(folder)
    if project.settings.exists() or any(exports_under(project.input)):
        raise UserError(f"{folder} already holds a project. Import into a new folder.")
    model = read(file)
    reduced = reduce_model(model, use_names=use_names)
    if not reduced.tables["branches"]:
        raise UserError(
            "\n".join(
                [
                    *reduced.balance.lines(),
                    f"{file} has no line between {LOW_KV} and {HIGH_KV} kV. Choose a distribution network.",
                ]
            )
        )
    crs, scale = _coordinates(model, reduced)

    Project.create(folder)
    settings = settings_template(
        name=json.dumps(model.name or file.stem, ensure_ascii=False),
        snap_metres="0",
        power_factor=str(reduced.power_factor),
    )
    for name, rows in reduced.tables.items():
        if rows:
            frame = pl.DataFrame([_with_wkt(row, scale) for row in rows], infer_schema_length=None)
            frame.write_csv(project.input / f"{name}.csv")
            settings += f"\n[[inputs.{name}]]\n" + f'crs = "{crs}"\ndecimal = "."\n' * (name != "devices")
    project.settings.write_text(settings, encoding="utf-8")
    counts = ", ".join(f"{len(rows):,} {name}" for name, rows in reduced.tables.items())
    rated = sum(row["failure_rate_per_year"] is not None for row in reduced.tables["branches"])
    summary = [
        *reduced.notes,
        "The model's loads are written as average loads. If they are peaks, set columns.peak_load_kw = "
        '"average_load_kw" and scale.average_load_kw under [[inputs.nodes]].',
        f"Branches that state a failure rate: {rated:,}. For the others, "
        f"set default_rate_per_km_year, days_per_year and rate_multiplier in {project.settings.name}.",
        "",
        *reduced.balance.lines(),
        "",
        *_against_solved_load(model),
        *check(reduced),
    ]
    (folder / "import_balance.txt").write_text(
        "\n".join([f"Imported from {file.name}.", *summary, ""]), "utf-8"
    )
    return [f"Wrote {counts} to {project.input}.", *summary]


def _against_solved_load(model: Model) -> list[str]:
    if (solved := model.solved_load_kw) is None:
        return []
    read = sum(load.kw for load in model.loads if load.in_service)
    said = f"the source's own load flow supplies {solved:,.0f} kW of load, and {read:,.0f} kW was read"
    if abs(solved - read) <= _LOAD_TOLERANCE * abs(read):
        return [f"Checked: {said}."]
    return [f"Finding: {said}. Check for load with no supply, and for what is not followed."]


def _coordinates(model: Model, reduced: Reduced) -> tuple[str, float]:
    """The coordinate system, and for a drawing the factor that makes its lines as long as the model says."""
    rows = [*reduced.tables["nodes"], *reduced.tables["branches"]]
    points = np.array([point for row in rows for point in row["geometry"]]).reshape(-1, 2)
    if not len(points):
        return LOCAL_CRS, 1
    may_be_degrees = (abs(points) <= [180, 90]).all()
    if model.crs and (may_be_degrees or model.crs != "EPSG:4326"):
        return model.crs, 1

    places = {row["node_id"]: row["geometry"] for row in reduced.tables["nodes"]}
    ratios = []
    for row in reduced.tables["branches"]:
        path = row["geometry"] or [*places[row["from_node"]], *places[row["to_node"]]]
        if row["length_km"] and len(path) > 1 and (drawn := shapely.LineString(path).length):
            ratios.append(1000 * row["length_km"] / drawn)
    metres_per_unit = float(np.median(ratios)) if ratios else None
    is_small = (np.ptp(points, axis=0) < _WIDEST_NETWORK_DEGREES).all()
    if may_be_degrees and (is_small if metres_per_unit is None else 2e4 < metres_per_unit < 1e6):
        return "EPSG:4326", 1
    scale = metres_per_unit if metres_per_unit and abs(metres_per_unit - 1) > _SCALE_TOLERANCE else 1
    scaled = f", and were multiplied by {scale:.3g} to fit the lines' lengths" * (scale != 1)
    reduced.notes.append(
        f"The coordinates are taken as those of a drawing{scaled}. If it is a schematic, the lengths of "
        'new ties mean nothing: take "new_tie" out of investment.measures.'
    )
    return LOCAL_CRS, scale


def _with_wkt(row: Row, scale: float) -> Row:
    if "geometry" not in row:
        return row
    points = np.array(row["geometry"]) * scale
    shape = (
        shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0]) if len(points) else None
    )
    return row | {"geometry": shape and shape.wkt}
