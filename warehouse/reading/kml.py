"""The placemarks of a KML file or KMZ archive, as one table. No link in it is followed.

GDAL is not used: it opens the whole file again for each folder, and an export may have thousands.
"""

import io
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np
import polars as pl
import shapely

from warehouse.reading.export import Cells, Export
from warehouse.reading.xml_safety import has_doctype
from warehouse.schema import GEOMETRY

KML = (".kml", ".kmz")
Element = ElementTree.Element
Placemark = dict[str, str | bytes | None]


def read_kml(export: Export) -> Cells:
    """The placemarks of the table's kind of shape, each with its `folder`. A `layer` picks one folder."""
    folders: dict[str, list[Placemark]] = {}
    try:
        for document in _documents(export):
            for name, placemarks in _folders(document, export.path.stem):
                folders[f"{name} ({len(folders) + 1})" if name in folders else name] = placemarks
    except (ValueError, ElementTree.ParseError, zipfile.BadZipFile, shapely.errors.ShapelyError) as error:
        raise export.refuse(
            "unreadable_file", f"The file cannot be read ({error}). Export it again."
        ) from None
    names = [export.choose_part("layer", list(folders))] if export.source.layer else list(folders)
    if not (rows := [placemark | {"folder": name} for name in names for placemark in folders[name]]):
        message = (
            "It has no placemark, and links to other files are never followed. Save those, and map them."
        )
        raise export.refuse("empty_file", message)
    header = list(dict.fromkeys(name for row in rows for name in row))
    frame = pl.DataFrame(rows, {name: pl.Binary if name == GEOMETRY else pl.String for name in header})
    is_line = shapely.get_dimensions(shapely.from_wkb(frame[GEOMETRY].to_list())) == 1
    is_wanted = {"line": is_line, "point": ~is_line}.get(export.table.geometry or "", np.ones_like(is_line))
    if count := int((~is_wanted).sum()):
        message = f"These placemarks are not {export.table.geometry}s, so they are not {export.table.name}."
        export.note("info", "other_shapes", message, occurrences=count)
    lines = pl.int_range(1, frame.height + 1, eager=True)
    return Cells(header, frame.get_columns(), lines, crs="EPSG:4326").filter(pl.Series(is_wanted))


def _documents(export: Export) -> Iterator[Element]:
    if export.path.suffix.lower() == ".kml":
        texts = [export.path.read_bytes()]
    else:
        with zipfile.ZipFile(export.path) as archive:
            names = (name for name in archive.namelist() if "__MACOSX" not in name)
            texts = [archive.read(name) for name in names if name.lower().endswith(".kml")]
    for text in (each.lstrip() for each in texts):
        if has_doctype(io.BytesIO(text)):
            raise export.refuse(
                "unreadable_file", "It has a DOCTYPE, and XML entities are not read. Take it out."
            )
        if not (root := ElementTree.fromstring(text)).tag.endswith("kml"):
            raise export.refuse("unreadable_file", "This is not KML. Export it again.")
        yield root


def _folders(root: Element, file_name: str) -> Iterator[tuple[str, list[Placemark]]]:
    for folder in root.iter():
        if placemarks := folder.findall("{*}Placemark"):
            yield (folder.findtext("{*}name") or "").strip() or file_name, list(map(_placemark, placemarks))


def _placemark(element: Element) -> Placemark:
    stated = {each.get("name", ""): each.text for each in element.iterfind(".//{*}SimpleData")}
    stated |= {each.get("name", ""): each.findtext("{*}value") for each in element.iterfind(".//{*}Data")}
    own = {
        "id": element.get("id"),
        "Name": element.findtext("{*}name"),
        "description": element.findtext("{*}description"),
    }
    taken = {name.lower() for name in stated}
    return {
        **{name: text for name, text in own.items() if name.lower() not in taken},
        **stated,
        GEOMETRY: shape.wkb if (shape := _shape(element)) is not None else None,
    }


def _shape(placemark: Element) -> shapely.Geometry | None:
    def points(path: str) -> Iterator[list[list[float]]]:
        for each in placemark.iterfind(f".//{path}/{{*}}coordinates"):
            text = ",".join(part.strip() for part in (each.text or "").split(","))
            if found := [list(map(float, point.split(",")[:2])) for point in text.split()]:
                yield found

    if lines := [shapely.LineString(each) for each in points("{*}LineString") if len(each) > 1]:
        return lines[0] if len(lines) == 1 else shapely.MultiLineString(lines)
    if outlines := [shapely.Polygon(each) for each in points("{*}outerBoundaryIs/{*}LinearRing")]:
        holes = map(shapely.Polygon, points("{*}innerBoundaryIs/{*}LinearRing"))
        whole = outlines[0] if len(outlines) == 1 else shapely.MultiPolygon(outlines)
        return whole.difference(inside) if not (inside := shapely.union_all(list(holes))).is_empty else whole
    places = [each[0] for each in points("{*}Point")]
    return shapely.Point(places[0]) if len(places) == 1 else shapely.MultiPoint(places) if places else None
