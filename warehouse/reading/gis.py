"""One layer of a GeoJSON file, GeoPackage, shapefile or file geodatabase, zipped or not."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from warehouse.reading.export import Cells, Export
from warehouse.reading.parquet import arrow_cells
from warehouse.schema import GEOMETRY

# GDAL goes by a file's content, and some of its formats point at other files or at URLs.
_SIGNATURES = {".geojson": b"{", ".json": b"{", ".gpkg": b"SQLite format 3", ".shp": b"\0\0\x27\x0a"}


def layer_names(export: Export) -> list[str]:
    with _gdal(export):
        return list(_layers(export))


def read_layer(export: Export) -> Cells:
    with _gdal(export):
        layers = _layers(export)
        layer = export.choose_part("layer", list(layers))
        is_shapefile = layers[layer].lower().endswith(".shp")
        about, table = pyogrio.read_arrow(
            layers[layer],
            layer=layer,
            encoding=export.source.encoding if is_shapefile else None,
            datetime_as_string=True,
            return_fids=layers[layer].lower().endswith((".gpkg", ".gdb")),
        )
    if len(layers) == 1:
        export.part = None
    geometry = (about["geometry_name"] or "wkb_geometry") if about["geometry_type"] else None
    header = [GEOMETRY if name == geometry else name for name in table.column_names]
    if is_shapefile:  # the format cuts names to ten letters
        whole = [*export.table.column_names, *export.source.columns.values(), *export.source.covariates]
        header = [
            next((full for full in whole if full[:10].lower() == name.lower()), name) for name in header
        ]
    is_undefined = about["crs"] is None or "Undefined" in about["crs"]
    return arrow_cells(table, header, None if is_undefined else about["crs"])


def _layers(export: Export) -> dict[str, str]:
    """Each layer's name, and the path by which GDAL opens it."""
    suffix = export.path.suffix.lower()
    if suffix == ".zip":
        with zipfile.ZipFile(export.path) as archive:
            members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
        inner = {member for member in members if member.suffix.lower() == ".shp"}
        inner |= {member.parent for member in members if member.suffix.lower() == ".gdbtable"}
        if not inner:
            raise export.refuse(
                "unreadable_file", "The archive holds no shapefile or file geodatabase. Unpack it."
            )
        paths = [f"/vsizip/{export.path}/{member}".removesuffix("/.") for member in sorted(inner)]
    else:
        if signature := _SIGNATURES.get(suffix):
            with export.path.open("rb") as file:
                if not file.read(4096).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(signature):
                    raise export.refuse("unreadable_file", f"This is not a {suffix} file. Export it again.")
        paths = [str(export.path)]
    return {str(name): path for path in paths for name, _ in pyogrio.list_layers(path)}


@contextmanager
def _gdal(export: Export) -> Iterator[None]:
    """Turn GDAL's errors and warnings into findings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except (DataSourceError, DataLayerError, zipfile.BadZipFile, UnicodeDecodeError) as error:
            reason = str(error).replace(str(export.path), export.label).partition(";")[0].rstrip(".")
            raise export.refuse(
                "unreadable_file", f"The file cannot be read ({reason}). Export it again."
            ) from None
    for message in sorted({str(warning.message) for warning in caught if warning.category is RuntimeWarning}):
        export.note("warning", "gis_warning", f"{message.rstrip('.')}. Check the layer in your GIS.")
