"""One layer of a GeoJSON file, GeoPackage, shapefile or file geodatabase, zipped or not."""

import codecs
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import polars as pl

from warehouse.reading import gdal, limits
from warehouse.reading.encodings import decode_unmarked
from warehouse.reading.export import Cells, Export
from warehouse.reading.isolation import LibraryError, isolated
from warehouse.schema import GEOMETRY

# A file must start as its extension says. GDAL picks a driver by content, and some drivers open other files
# or URLs.
_SIGNATURES = {
    **dict.fromkeys([".geojson", ".json"], b"{"),
    ".gpkg": b"SQLite format 3",
    ".shp": b"\0\0\x27\x0a",
}
_CODE_PAGE_BYTE, _UNSTATED_CODE_PAGES = 29, (b"\0", b"\x57")

Place = tuple[str, int]
"""The path by which GDAL opens a layer, and its position there."""


def layer_names(export: Export) -> list[str]:
    with _refusing(export):
        return list(_layers(export))


def read_layer(export: Export) -> Cells:
    """The layer that the mapping names, or the only one."""
    with _refusing(export):
        layers = _layers(export)
        cells = _read(export, layers[export.choose_part("layer", list(layers))])
    if len(layers) == 1:
        export.part = None
    return cells


def _read(export: Export, place: Place) -> Cells:
    is_shapefile = place[0].lower().endswith(".shp")
    encoding = export.source.encoding if is_shapefile else None
    is_unmarked = False
    if is_shapefile and not encoding:
        encoding, is_unmarked = _shapefile_encoding(export, place[0])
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


def _shapefile_encoding(export: Export, path: str) -> tuple[str | None, bool]:
    """The encoding in a shapefile's .cpg file, and whether neither that file nor the .dbf states one."""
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
    if not (named := tops.get(".cpg", b"").decode("ascii", "ignore").strip().upper()):
        return None, tops.get(".dbf", b"")[_CODE_PAGE_BYTE : _CODE_PAGE_BYTE + 1] in _UNSTATED_CODE_PAGES
    named = re.sub(r"^(?:ISO ?-?)?8859-?", "ISO-8859-", named.replace("65001", "UTF-8"))
    named = re.sub(r"^(?:ANSI |OEM |WINDOWS-)?(\d+)$", r"CP\1", named)
    try:
        codecs.lookup(named)
    except LookupError:
        return None, False
    return named, False


def _layers(export: Export) -> dict[str, Place]:
    suffix, path = export.path.suffix.lower(), export.path.absolute()
    if signature := _SIGNATURES.get(suffix):
        with path.open("rb") as file:
            if not file.read(4096).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(signature):
                raise export.refuse("unreadable_file", f"This is not a {suffix} file. Export it again.")
    paths = [str(path)]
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


@contextmanager
def _refusing(export: Export) -> Iterator[None]:
    """Turn GDAL's errors into a finding."""
    try:
        yield
    except (LibraryError, zipfile.BadZipFile, ValueError) as error:
        reason = str(error).replace(str(export.path.absolute()), export.label).partition(";")[0].rstrip(".")
        remedy = f"Set encoding under {export.block}" if "codec" in reason else "Export it again"
        raise export.refuse("unreadable_file", f"The file cannot be read ({reason}). {remedy}.") from None
