"""One layer of a GeoJSON or KML file, GeoPackage, shapefile or file geodatabase, zipped or not."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO, Any

import numpy as np
import polars as pl
import shapely

from warehouse.reading import gdal, limits
from warehouse.reading.encodings import decode_unmarked
from warehouse.reading.export import Cells, Export
from warehouse.reading.isolation import LibraryError, isolated
from warehouse.reading.shapes import from_cells
from warehouse.reading.text import as_text
from warehouse.reading.xml_safety import has_doctype
from warehouse.schema import GEOMETRY

KML = (".kml", ".kmz")
# GDAL goes by a file's content, and some of its formats point at other files or at URLs.
_SIGNATURES = {
    **dict.fromkeys([".geojson", ".json"], b"{"),
    ".gpkg": b"SQLite format 3",
    ".shp": b"\0\0\x27\x0a",
    ".kml": b"<",
    ".kmz": b"PK",
}
_CODE_PAGE_BYTE, _UNSTATED_CODE_PAGES = 29, (b"\0", b"\x57")
_KML_DISPLAY_FIELDS = (
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
)

Place = tuple[str, int]
"""The path by which GDAL opens a layer, and its position there."""


def layer_names(export: Export) -> list[str]:
    with _refusing(export):
        return list(_layers(export))


def read_layer(export: Export) -> Cells:
    """The layer that the mapping names, or the only one. A KML file's folders are read together otherwise."""
    with _refusing(export):
        layers = _layers(export)
        if export.path.suffix.lower() in KML:
            names = [export.choose_part("layer", list(layers))] if export.source.layer else list(layers)
            return _placemarks(export, {name: _read(export, layers[name]) for name in names})
        cells = _read(export, layers[export.choose_part("layer", list(layers))])
    if len(layers) == 1:
        export.part = None
    return cells


def _read(export: Export, place: Place) -> Cells:
    is_shapefile = place[0].lower().endswith(".shp")
    encoding = export.source.encoding if is_shapefile else None
    is_unmarked = is_shapefile and not encoding and _lacks_encoding(export, place[0])
    layer = isolated(gdal.read_layer, *place, "ISO-8859-1" if is_unmarked else encoding, limits.MOST_CELLS)
    if isinstance(layer, int):
        raise limits.too_large(export, f"The layer has over {limits.MOST_CELLS:,} cells. Split it.")
    for message in layer.warnings:
        if "is not consistent with type in gpkg_geometry_columns" not in message:
            export.note("warning", "gis_warning", f"{message.rstrip('.')}. Check the layer in your GIS.")

    header = list(layer.columns)
    columns = [_series(values, layer.dtypes[name]) for name, values in layer.columns.items()]
    if is_unmarked:
        names, *columns = decode_unmarked(export, [pl.Series(header, dtype=pl.String), *columns])
        header = names.to_list()
    if is_shapefile:  # the format cuts names to ten letters
        whole = [*export.table.column_names, *export.source.named_headings]
        header = [
            next((full for full in whole if full[:10].lower() == name.lower()), name) for name in header
        ]
    if layer.shapes is not None:
        header.append(GEOMETRY)
        columns.append(pl.Series(layer.shapes.tolist(), dtype=pl.Binary))
    lines = pl.int_range(1, max(map(len, columns), default=0) + 1, eager=True)
    return Cells(header, columns, lines, crs=None if "Undefined" in (layer.crs or "") else layer.crs)


def _series(values: Any, dtype: str) -> pl.Series:
    if values.dtype != object:
        series = pl.Series(values, nan_to_null=True)
        return series.cast(pl.Boolean) if dtype == "bool" else series
    cells = values.tolist()
    if not set(map(type, cells)) <= {str, type(None)}:  # lists, bytes or times of day
        cells = [
            None if cell is None else cell.hex() if isinstance(cell, bytes) else str(cell) for cell in cells
        ]
    return pl.Series(cells, dtype=pl.String)


def _placemarks(export: Export, folders: dict[str, Cells]) -> Cells:
    """The placemarks of the table's kind of shape as one table, each with its `folder`."""
    frames = [
        pl.DataFrame(
            {
                heading: column if heading == GEOMETRY else as_text(column)
                for heading, column in zip(cells.header, cells.columns, strict=True)
                if heading not in _KML_DISPLAY_FIELDS
            }
        ).with_columns(folder=pl.lit(name))
        for name, cells in folders.items()
        if len(cells.lines)
    ]
    if not frames:
        message = (
            "It has no placemark, and links to other files are never followed. Save those, and map them."
        )
        raise export.refuse("empty_file", message)
    frame = pl.concat(frames, how="diagonal")
    whole = Cells(frame.columns, frame.get_columns(), pl.int_range(1, frame.height + 1, eager=True))
    is_line = shapely.get_dimensions(from_cells(frame[GEOMETRY])) == 1
    is_wanted = {"line": is_line, "point": ~is_line}.get(export.table.geometry or "", np.ones_like(is_line))
    if count := int((~is_wanted).sum()):
        message = f"These placemarks are not {export.table.geometry}s, so they are not {export.table.name}."
        export.note("info", "other_shapes", message, occurrences=count)
    return replace(whole.filter(pl.Series(is_wanted)), crs="EPSG:4326")


def _lacks_encoding(export: Export, path: str) -> bool:
    """Whether a shapefile has no .cpg file, and no code page in its table either."""
    stem = path.lower().removesuffix(".shp")
    if export.path.suffix.lower() == ".zip":
        with zipfile.ZipFile(export.path) as archive:
            names = [name for name in archive.namelist() if stem.endswith("/" + name.lower()[:-4])]
            tops = {name.lower()[-4:]: archive.open(name).read(32) for name in names}
    else:
        tops = {}
        for each in export.path.parent.iterdir():
            if each.stem.lower() == export.path.stem.lower() and each.is_file():
                with each.open("rb") as file:
                    tops[each.suffix.lower()] = file.read(32)
    code_page = tops.get(".dbf", b"")[_CODE_PAGE_BYTE : _CODE_PAGE_BYTE + 1]
    return not tops.get(".cpg", b"").strip() and code_page in _UNSTATED_CODE_PAGES


def _layers(export: Export) -> dict[str, Place]:
    suffix, path = export.path.suffix.lower(), export.path.absolute()
    if signature := _SIGNATURES.get(suffix):
        with path.open("rb") as file:
            if not file.read(4096).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(signature):
                raise export.refuse("unreadable_file", f"This is not a {suffix} file. Export it again.")
    paths = _kml_documents(export) if suffix in KML else [str(path)]
    if suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
        inner = {member for member in members if member.suffix.lower() == ".shp"}
        inner |= {member.parent for member in members if member.suffix.lower() == ".gdbtable"}
        if not inner:
            raise export.refuse(
                "unreadable_file", "The archive holds no shapefile or file geodatabase. Unpack it."
            )
        paths = [f"/vsizip/{path}/{member}".removesuffix("/.") for member in sorted(inner)]
    layers: dict[str, Place] = {}
    for each in paths:
        for position, name in enumerate(isolated(gdal.layer_names, each)):
            layers[f"{name} ({len(layers) + 1})" if name in layers else name] = each, position
    return layers


def _kml_documents(export: Export) -> list[str]:
    """The paths by which GDAL opens a KML file, or each one in a KMZ archive."""

    def check(file: IO[bytes]) -> None:
        if has_doctype(file):
            raise export.refuse(
                "unreadable_file", "It has a DOCTYPE, and XML entities are not read. Take it out."
            )
        if file.seek(0) or not re.search(rb"<(\w+:)?kml", file.read(4096)):
            raise export.refuse("unreadable_file", "This is not KML. Export it again.")

    path = export.path.absolute()
    if path.suffix.lower() == ".kml":
        with path.open("rb") as file:
            check(file)
        return [str(path)]
    with zipfile.ZipFile(path) as archive:
        names = [
            name for name in archive.namelist() if name.lower().endswith(".kml") and "__MACOSX" not in name
        ]
        for name in names:
            check(archive.open(name))
    return [f"/vsizip/{path}/{name}" for name in names]


@contextmanager
def _refusing(export: Export) -> Iterator[None]:
    """Turn GDAL's errors into a finding."""
    try:
        yield
    except (LibraryError, zipfile.BadZipFile, ValueError) as error:
        reason = str(error).replace(str(export.path.absolute()), export.label).partition(";")[0].rstrip(".")
        remedy = f"Set encoding under {export.block}" if "codec" in reason else "Export it again"
        raise export.refuse("unreadable_file", f"The file cannot be read ({reason}). {remedy}.") from None
