"""The calls to GDAL, which are made through `isolation`.

They use pyogrio's plain reader and not its Arrow one, because the plain one turns arcs into lines, gives a
coded value's code, and survives an accent in a shapefile.
"""

import json
import os
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

_OPTIONS = {
    # Some files name a URL, such as that of their coordinate system. With no usable proxy, none is fetched.
    "GDAL_HTTP_PROXY": "none://none",
    "GDAL_HTTPS_PROXY": "none://none",
}


class Layer(NamedTuple):
    """A layer's columns, as numpy arrays by name, and its shapes as WKB."""

    columns: dict[str, Any]
    dtypes: dict[str, str]
    """Each column's type in the file. In `columns`, integers and booleans are floats if a cell is empty."""
    shapes: Any
    crs: str | None
    warnings: list[str]


def _pyogrio() -> Any:
    import pyogrio
    import pyogrio.raw

    for name in ("no_proxy", "NO_PROXY"):
        os.environ.pop(name, None)
    pyogrio.set_gdal_config_options(_OPTIONS)
    return pyogrio


def layer_names(path: str) -> list[str]:
    return [str(name) for name, _ in _pyogrio().list_layers(path)]


def read_layer(path: str, layer: int, encoding: str | None, most_cells: int) -> Layer | int:
    """A layer, by its position; or its number of cells, if that is over the limit."""
    pyogrio = _pyogrio()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        info = pyogrio.read_info(path, layer, encoding) if path.lower().endswith((".gpkg", ".gdb")) else None
        if info and (cells := int(info["features"]) * (len(info["fields"]) + 1)) > most_cells:
            return cells
        about, row_ids, shapes, values = pyogrio.raw.read(
            path, layer, encoding, force_2d=True, return_fids=True, datetime_as_string=True
        )
    columns = dict(zip(about["fields"], values, strict=True))
    dtypes = dict(zip(about["fields"], about["dtypes"], strict=True))
    if info and info["fid_column"] and info["fid_column"] not in columns:
        columns, dtypes = {info["fid_column"]: row_ids} | columns, dtypes | {info["fid_column"]: "int64"}
    said = sorted({str(each.message) for each in caught if each.category is RuntimeWarning})
    return Layer(columns, dtypes, shapes, about["crs"], said)


def straighten(curves: list[str]) -> list[bytes | None]:
    """WKT with arcs as WKB in which each arc is a run of short straight lines."""
    rows = "".join(f"{number},{json.dumps(' '.join(text.split()))}\n" for number, text in enumerate(curves))
    with tempfile.TemporaryDirectory(prefix="gridkeep-") as folder:
        (file := Path(folder, "curves.csv")).write_text(f"id,WKT\n{rows}", "utf-8")
        return list(_pyogrio().raw.read(file, force_2d=True)[2])
