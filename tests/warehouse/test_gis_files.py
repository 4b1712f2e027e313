"""GIS files with arcs, accents, links and damage."""

import io
import json
import os
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely

from tests.http_servers import url_never_fetched
from tests.support import CASES, found, read
from warehouse.findings import InputError
from warehouse.reading.isolation import LibraryError, isolated

LINE = shapely.LineString([(9, 45), (9.01, 45)])
KML = """<?xml version="1.0"?>{}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>"""
PLACEMARK = """<Placemark><name>{}</name>
    <ExtendedData><Data name="area"><value>Sud</value></Data></ExtendedData>{}</Placemark>"""
KML_LINE = "<LineString><coordinates>9,45 9.01,45</coordinates></LineString>"
BY_NAME = '[[inputs.branches]]\ncolumns.branch_id = "Name"'


@pytest.fixture
def server():
    with url_never_fetched() as url:
        yield url


@pytest.mark.parametrize(
    "cell",
    [
        shapely.to_geojson(LINE),
        json.dumps({"type": "Feature", "properties": {}, "geometry": LINE.__geo_interface__}),
        LINE.wkb_hex,
        "LINESTRING Z (9 45 1, 9.01 45 2)",
        "SRID=32632;LINESTRING (500000 4982950, 500788 4982950)",
        "COMPOUNDCURVE (CIRCULARSTRING (9 45, 9.005 45.00001, 9.01 45))",
        f"GEOMETRYCOLLECTION (POINT (9 45), {LINE.wkt})",
    ],
)
def test_a_line_in_a_cell(tmp_path, cell):
    source = read(tmp_path, branches='branch_id;geometry\na;"{}"'.format(cell.replace('"', '""')))
    assert source.topology.branches["drawn_length_km"].item() == pytest.approx(0.788, abs=1e-3)


@pytest.mark.parametrize(
    ("encoding", "area"), [("utf-8", "Città – Łódź"), ("cp1252", "Città – Sud"), ("cp1251", "Центральный")]
)
def test_a_shapefile_with_no_cpg(tmp_path, encoding, area):
    (tmp_path / "input").mkdir()
    cells = [np.array([each], dtype=object) for each in ("a", area)]
    options = {"geometry_type": "LineString", "crs": "EPSG:4326", "encoding": encoding}
    pyogrio.raw.write(
        str(tmp_path / "input/branches.shp"),
        np.array([LINE.wkb], dtype=object),
        cells,
        ["branch_id", "area"],
        **options,
    )
    (tmp_path / "input/branches.cpg").unlink()
    if is_refused := encoding == "cp1251":
        with pytest.raises(InputError, match="set encoding"):
            read(tmp_path)
    source = read(tmp_path, f'[[inputs.branches]]\nencoding = "{encoding}"' * is_refused)
    assert source.raw.tables["branches"]["area"].item() == area
    assert bool(found(source, "assumed_encoding")) == (encoding == "cp1252")


@pytest.mark.parametrize("ending", ["kml", "kmz"])
def test_kml_folders_are_read_together_and_no_link_is_followed(tmp_path, server, ending):
    (tmp_path / "other.kml").write_text(KML.format("", PLACEMARK.format("linked", KML_LINE)))
    links = "".join(
        f"<NetworkLink><Link><href>{to}</href></Link></NetworkLink>"
        for to in (server, tmp_path / "other.kml")
    )
    point = PLACEMARK.format(
        "S", f"<styleUrl>{server}#s</styleUrl><Point><coordinates>9,45</coordinates></Point>"
    )
    folders = "".join(
        f"<Folder><name>F</name>{PLACEMARK.format(name, KML_LINE)}{point}</Folder>" for name in "ab"
    )
    content = KML.format("", links + folders).encode()
    if ending == "kmz":
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("doc.kml", content)
        content = packed.getvalue()
    source = read(tmp_path, BY_NAME, **{f"branches.{ending}": content})
    assert source.raw.tables["branches"]["branch_id", "area"].rows() == [("a", "Sud"), ("b", "Sud")]


def test_kml_with_entities_is_refused(tmp_path):
    content = KML.format('<!DOCTYPE kml [<!ENTITY e "x">]>', PLACEMARK.format("&e;", KML_LINE))
    with pytest.raises(InputError, match="entities are not read"):
        read(tmp_path, BY_NAME, **{"branches.kml": content})


def test_geojson_fetches_no_coordinate_system(tmp_path, server):
    feature = {"type": "Feature", "properties": {"branch_id": "a"}, "geometry": LINE.__geo_interface__}
    crs = {"type": "link", "properties": {"href": server, "type": "proj4"}}
    content = json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature]})
    assert read(tmp_path, **{"branches.geojson": content}).topology.branches.height == 1


def test_a_library_that_crashes_ends_only_its_own_process():
    with pytest.raises(LibraryError, match="crashed"):
        isolated(os.abort)
    assert isolated(os.getpid) != os.getpid()


@pytest.mark.parametrize(
    "file",
    [
        "gis/arcs/input/branches.gpkg",
        "gis/shapefile-without-cpg/input/branches.shp",
        "logs/percent-cells/input/branches.xlsx",
    ],
)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_named(tmp_path, file):
    rng, original, refused = np.random.default_rng(0), CASES / file, []
    files = {each.name: each.read_bytes() for each in original.parent.glob("branches.*")}
    for _ in range(12):
        data = np.frombuffer(files[original.name], np.uint8).copy()
        used = np.flatnonzero(data)
        data[rng.choice(used, 1 + len(used) // 100)] = rng.integers(256)
        try:
            read(
                tmp_path,
                **files | {original.name: data[: rng.choice([len(data), rng.integers(len(data))])].tobytes()},
            )
        except InputError as error:
            refused.append(str(error))
    assert all("input/branches." in each for each in refused)
    assert any(f"input/{original.name}" in each for each in refused)
