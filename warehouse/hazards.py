"""The hazard tables made from the input: each hazard's causes, its maps' reach, its events, and trenches."""

from collections.abc import Callable
from functools import partial

import polars as pl

from warehouse.checks import hazards as checks
from warehouse.errors import UserError
from warehouse.findings import Findings
from warehouse.project import Project
from warehouse.reading.files import find_files
from warehouse.reading.isolation import LibraryError
from warehouse.reading.raster import RASTERS, intensities
from warehouse.settings import Settings
from warehouse.settings.hazard_keys import OURS, HazardSettings
from warehouse.settings.mapping import Source
from warehouse.topology.derivation import Topology
from warehouse.topology.geometry import Points
from warehouse.topology.reach import outlines_near, reached_by
from warehouse.topology.trenches import TRENCHES, shared_trenches

_HAZARDS = pl.Schema(
    {"hazard": pl.String(), "causes": pl.List(pl.String)}
    | dict.fromkeys(("takes_the_rest", "in_risk", "is_logged", "is_given"), pl.Boolean())
)
"""A hazard `is_logged` if the log may give its rates, and `is_given` if it has maps, events or a rate."""


def hazard_tables(
    project: Project,
    settings: Settings,
    tables: dict[str, pl.DataFrame],
    topology: Topology,
    findings: Findings,
) -> dict[str, pl.DataFrame]:
    """Check the hazards' input, and return their tables by qualified name, such as `meta.hazards`."""
    listed = sorted({*tables["hazard_maps"]["hazard"], *tables["events"]["hazard"]})
    spellings = {name.lower(): name for name in (*listed, *OURS, *settings.hazards)}
    as_in_settings = pl.col("hazard").str.to_lowercase().replace_strict(spellings, default=pl.col("hazard"))
    maps, events = (tables[name].with_columns(as_in_settings) for name in ("hazard_maps", "events"))
    on_stations = {name for name, hazard in settings.hazards.items() if hazard.strikes == "stations"}
    rasters = _rasters(project, settings) if maps.height else {}
    reached = reached_by(maps, topology, on_stations, rasters)
    checks.check_causes(settings, tables["failures"], findings)
    checks.check_logged_devices(tables["failures"], topology, findings)
    checks.check_wind_units(tables["weather"], findings)
    if maps.height:
        checks.check_maps(maps, reached, settings, findings)
    return {
        "meta.hazards": _hazards(settings, {*maps["hazard"], *events["hazard"]}),
        "derived.map_reach": reached,
        "derived.map_outlines": outlines_near(maps.filter(~pl.col("file").is_in(list(rasters))), topology),
        "derived.listed_events": checks.usable_events(events, topology, findings).sort(pl.all()),
        "derived.trenches": _trenches(settings, tables["branches"], topology, findings),
    }


def _hazards(settings: Settings, with_events: set[str]) -> pl.DataFrame:
    hazards = dict.fromkeys([*OURS, *sorted(with_events)], HazardSettings()) | settings.hazards
    rest = [
        name
        for name, hazard in settings.hazards.items()
        if not (
            name in (*OURS, *with_events)
            or hazard.causes
            or hazard.fragility
            or hazard.per_km_year is not None
        )
    ]
    if len(rest) > 1:
        raise UserError(
            f"gridkeep.toml: hazards.{rest[0]} and hazards.{rest[1]} both have no causes, maps or events, "
            "so each would take all the faults that are left. Give one its causes."
        )
    rows = [
        (
            name,
            hazard.causes,
            name in rest,
            hazard.in_risk,
            bool(hazard.causes) or name in (*rest, "other"),
            name in with_events or bool(hazard.per_km_year),
        )
        for name, hazard in sorted(hazards.items())
    ]
    return pl.DataFrame(rows, _HAZARDS, orient="row")


def _rasters(project: Project, settings: Settings) -> dict[str, Callable[[Points], Points]]:
    def read(label: str, source: Source, points: Points) -> Points:
        try:
            return intensities(project.root / label, source, points)
        except LibraryError:
            raise UserError(f"{label}: the raster's cells cannot be read. Export it again.") from None

    return {
        project.label(path): partial(read, project.label(path), source)
        for source in settings.inputs.get("hazard_maps") or [Source()]
        for path in find_files(project, "hazard_maps", source)
        if path.suffix.lower() in RASTERS
    }


def _trenches(
    settings: Settings, listed: pl.DataFrame, topology: Topology, findings: Findings
) -> pl.DataFrame:
    if not settings.hazards.get("trench", HazardSettings()).per_km_year:
        if listed["trench_id"].count() and "trench" not in settings.hazards:
            message = (
                "Shared trenches add no risk until hazards.trench.per_km_year says how often one is dug up."
            )
            findings.add("info", "unrated_trenches", message, table_name="branches", column_name="trench_id")
        return TRENCHES.to_frame()
    own = listed.select("trench_id", "overhead", input_branch_id="branch_id", km="length_km")
    cables = topology.branches.join(own, "input_branch_id").filter(pl.col("overhead").ne_missing(True))
    length_km = pl.coalesce(pl.col("km") * pl.col("share"), "drawn_length_km")
    is_drawn = pl.col("drawn_length_km").is_not_null()  # a straight line between two nodes is no route
    trenches = shared_trenches(
        cables.with_columns(length_km=length_km, path=pl.when(is_drawn).then("path")).sort("branch_id")
    )
    if not trenches["shared_km"].count():
        message = (
            "No cables share a trench of known length, so this has no effect. Give trench_id, or draw "
            "their routes."
        )
        findings.add(
            "warning", "unused_setting", message, file="gridkeep.toml", value="hazards.trench.per_km_year"
        )
    return trenches
