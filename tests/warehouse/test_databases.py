"""Databases as sources: SQLite and DuckDB files, and a real PostgreSQL server with PostGIS."""

import contextlib
import datetime as dt
import re
import shutil
import sqlite3
import tomllib
import traceback
from pathlib import Path
from urllib.parse import quote

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.stepwise import CHOOSING, Stepwise
from tests.support import found, gridkeep, read, sql, write_project
from tests.warehouse.postgres import PASSWORD, postgis
from warehouse.cache import Cache
from warehouse.errors import ConnectionLostError, UserError, is_passing
from warehouse.findings import Findings
from warehouse.project import Project
from warehouse.reading import connections, databases
from warehouse.reading.tables import read_tables
from warehouse.settings.addresses import resolved
from warehouse.settings.files import load_settings

LINES = "create table lines (id, km, laid); insert into lines values (7, 1.5, '1999-12-31'), ('a', 2, null);"
MAPPED = 'columns = { branch_id = "id", length_km = "km", installed_on = "laid" }'


def block(url, query, table="branches", more=""):
    return f"[[inputs.{table}]]\nurl = '{url}'\nquery = '''{query} '''\n{more}\n"


def with_sqlite(folder, script=LINES):
    with contextlib.closing(sqlite3.connect(Project.create(folder).input / "gis #1.sqlite")) as db:
        db.executescript(script)
    return "sqlite:///input/gis #1.sqlite"


def raw_of(folder, **options):
    return read_tables(Project(folder), load_settings(folder / "gridkeep.toml"), Findings(), **options)


def test_a_sqlite_file_passes_the_mapping_and_the_checks(tmp_path, monkeypatch):
    monkeypatch.setattr(connections, "_BATCH_ROWS", 1)  # so that a column's type differs from batch to batch
    url = with_sqlite(tmp_path)
    source = read(tmp_path, block(url, "select * from lines where id like '%';", more=MAPPED))
    rows = source.raw.tables["branches"].select("branch_id", "length_km", "installed_on").rows()
    assert rows == [("7", 1.5, dt.date(1999, 12, 31)), ("a", 2, None)]
    assert not found(source, "unused_file")
    with pytest.raises(UserError, match=r"gis #1.sqlite \(branches\), line 2.*'far'"):
        read(tmp_path, block(url, "select id, iif(id = 7, km, 'far') as km, laid from lines", more=MAPPED))


def test_a_duckdb_file(tmp_path):
    with duckdb.connect(Project.create(tmp_path).input / "gis.duckdb") as db:
        db.execute("create table t as select 'a' as branch_id, 1.234::decimal(6, 3) as length_km")
    url = "duckdb:///input/gis.duckdb"
    assert read(tmp_path, block(url, "from t")).raw.tables["branches"]["length_km"].item() == 1.234
    for query in ("drop table t", f"from read_text('{tmp_path}/gridkeep.toml')"):
        with pytest.raises(UserError, match="Check url and query"):
            read(tmp_path, block(url, query))


@pytest.mark.parametrize(
    "query", ["delete from lines returning id", "vacuum into 'copy'", "select * from none"]
)
def test_a_query_that_is_wrong_or_writes_is_refused_and_changes_nothing(tmp_path, query, monkeypatch):
    monkeypatch.chdir(tmp_path)
    url = with_sqlite(tmp_path)
    before = (tmp_path / "input/gis #1.sqlite").read_bytes()
    with pytest.raises(UserError, match=r"Check url and query under \[\[inputs.branches\]\]"):
        read(tmp_path, block(url, query))
    assert (tmp_path / "input/gis #1.sqlite").read_bytes() == before and not (tmp_path / "copy").exists()


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("sqlite:///input/none.sqlite", "There is no file"),
        ("postgresql://gis:${NOT_SET}@127.0.0.1/grid", "NOT_SET is not set"),
        ("postgresql://gis:hunter2@127.0.0.1/grid", "url holds a password"),
        ("postgresql://gis:hun/ter2@127.0.0.1/grid", "url holds a password"),
        ("mssql+pyodbc:///?odbc_connect=UID%3Dgis%3BPWD%3Dhunter2", "url holds a password"),
        ("postgresql://gis@127.0.0.1/grid?api_key=hunter2", "url holds a password"),
        ("nosuchbase://127.0.0.1/grid", "driver is not installed"),
        ("the grid", "This is no URL"),
    ],
)
def test_a_wrong_url_is_named_without_its_password(tmp_path, url, words):
    with pytest.raises(UserError, match=words) as refusal:
        read(tmp_path, block(url, "select 1"))
    assert "ter2" not in str(refusal.value) and not any((tmp_path / "input").iterdir())


def test_a_variable_may_be_the_password_or_the_whole_url(monkeypatch):
    whole = f"postgresql://gis:{quote(PASSWORD, safe='')}@db:5432/grid"
    monkeypatch.setenv("PART", PASSWORD)
    monkeypatch.setenv("WHOLE", whole)
    for address in map(resolved, ("postgresql://gis:${PART}@db:5432/grid", "${WHOLE}")):
        assert address.url == whole
        assert address.masked(f"{whole}, {PASSWORD}") == "postgresql://gis:***@db:5432/grid, ***"


def test_the_digest_follows_the_rows_and_not_their_order_and_a_scenario_sees_the_same_rows(tmp_path):
    url = with_sqlite(tmp_path)

    def digest(order, **options):
        write_project(tmp_path, block(url, f"select * from lines order by km {order}", more=MAPPED))
        return raw_of(tmp_path, **options).files["sha256"].item()

    first = digest("asc", cached=True)
    assert digest("desc", cached=False) == first
    with_sqlite(tmp_path, "update lines set km = 3 where id = 'a'")
    assert digest("asc", cached=False) != first
    assert digest("asc", cached=False, last_read=Cache(Project(tmp_path).cache)) == first


@pytest.fixture(scope="module")
def server():
    with postgis() as started, pytest.MonkeyPatch.context() as patch:
        patch.setenv("GIS_PASSWORD", PASSWORD)
        patch.setattr(databases, "RETRY_SECONDS", [0, 0])
        yield started


def unpacked(path):
    """A file's bytes, and the text of every table that it holds in compressed form."""
    yield path.read_bytes()
    tables = []
    if path.suffix == ".parquet":
        tables = [pl.read_parquet(path.read_bytes())]
    elif path.suffix == ".zip":
        parts = Cache(path.parent).get(path.stem).values()
        tables = [pl.read_ipc(part) for part in parts if part.startswith(b"ARROW")]
    elif path.suffix == ".duckdb":
        names = sql(path.parent, "select schema_name, table_name from duckdb_tables() where estimated_size")
        tables = [sql(path.parent, f"from {schema}.{name}") for schema, name in names.rows()]
    yield from (repr(table.rows()).encode() for table in tables)


def assert_holds_no_password(folder, *texts):
    assert not any("s3cr" in text for text in texts)
    for path in filter(Path.is_file, folder.rglob("*")):
        assert not any(b"s3cr" in content for content in unpacked(path)), path


def with_short_series(demo, folder):
    """The demo's input, with the weather and load of two months in which the clocks change."""
    shutil.copytree(demo / "input", folder / "input")
    shutil.copy(demo / "gridkeep.toml", folder)
    for file in (folder / "input/weather.csv", folder / "input/load.csv"):
        heading, *rows = file.read_text("utf-8").splitlines(keepends=True)
        kept = [row for row in rows if "2024-03-" in row or "2024-10-" in row]
        assert len(kept) > 1000
        file.write_text("".join([heading, *kept]), "utf-8")
    return folder


@pytest.mark.slow
def test_the_small_demo_is_read_from_postgis_as_from_its_files(server, demo, tmp_path):
    """All that follows is worked out from these tables, but for the file and line of each row."""
    files, folder = with_short_series(demo, tmp_path / "files"), tmp_path / "database"
    settings = (files / "gridkeep.toml").read_text("utf-8").partition("[[inputs.")[0]
    kinds = {
        pl.Int64: "bigint",
        pl.Float64: "numeric",
        pl.Boolean: "boolean",
        pl.Date: "date",
        pl.Datetime: "timestamptz",
    }
    with server.connect() as db:
        for file in sorted((files / "input").glob("*.csv")):
            schema = pl.read_csv(file.read_bytes(), try_parse_dates=True, infer_schema_length=None).schema
            types = {name: kinds.get(kind.base_type(), "text") for name, kind in schema.items()}
            types |= {"geometry": "geometry(Geometry, 4326)"} if "geometry" in types else {}
            columns = ", ".join(
                f'"{name.replace("geometry", "geom")}" {kind}' for name, kind in types.items()
            )
            db.execute(f"create table {file.stem} ({columns})")
            with db.cursor().copy(f"copy {file.stem} from stdin (format csv, header)") as copy:
                copy.write(file.read_bytes().replace(b',""', b","))
            more = {"nodes": 'crs = "EPSG:4326"', "branches": 'covariates = ["construction"]'}.get(
                file.stem, ""
            )
            settings += block(server.url, f"select * from {file.stem}", file.stem, more)
    write_project(folder, settings)
    ours, theirs = raw_of(folder, cached=True).tables, raw_of(files, cached=False).tables
    assert sum(table.height > 0 for table in ours.values()) >= 12
    for name, table in theirs.items():
        assert_frame_equal(
            *(each.drop("file", "line", strict=False) for each in (ours[name], table)), check_exact=True
        )
    assert_holds_no_password(folder)


@pytest.mark.slow
def test_init_proposes_a_mapping_for_a_url_and_the_geometry_brings_its_own_system(
    server, tmp_path, monkeypatch
):
    with server.connect() as db:
        db.execute("create database other")
    with contextlib.closing(server.connect()) as first:
        details = first.info.get_parameters() | {"dbname": "other", "password": PASSWORD}
    with type(first).connect(**details) as db:
        db.execute(
            """
            create extension postgis; create schema "GIS";
            create table "GIS"."MV lines" as select 'L' || n as line_id, 'XLPE' as remark,
                st_setsrid(st_makeline(st_point(x, 5e6), st_point(x + 1000, 5e6)), 32632) as shape
            from generate_series(1, 5) as n, lateral (select 5e5 + 1000 * n as x) as start
            """
        )
    url = f"postgresql://gis:{quote(PASSWORD, safe='')}@127.0.0.1:{server.port}/other"
    said = gridkeep("init", tmp_path, "--url", url).output
    [proposed] = tomllib.loads((tmp_path / "gridkeep.toml").read_text("utf-8"))["inputs"]["branches"]
    assert proposed["query"] == 'select * from "GIS"."MV lines"' and "${DATABASE_PASSWORD}" in proposed["url"]
    monkeypatch.setenv("DATABASE_PASSWORD", PASSWORD)
    project = Stepwise(tmp_path, without=CHOOSING)
    lengths = sql(project, "select length_km from marts.branch_risk").to_series()
    assert lengths.to_list() == pytest.approx([1 / 0.9996] * 5, rel=1e-4)
    assert_holds_no_password(project.published(), said)


@pytest.mark.slow
def test_the_connection_cannot_write(server, tmp_path):
    with server.connect() as db:
        db.execute("create sequence ids")
        with pytest.raises(UserError, match="read-only transaction"):
            read(tmp_path, block(server.url, "select nextval('ids') as branch_id"))
        assert db.execute("select is_called from ids").fetchall() == [(False,)]


@pytest.mark.slow
def test_a_wrong_password_is_the_users_to_mend_and_the_last_run_stays(server, folder, monkeypatch):
    monkeypatch.setenv("GIS_PASSWORD", "s3cr-but-wrong")
    before = (folder / "warehouse.duckdb").read_bytes()
    with (folder / "gridkeep.toml").open("a") as file:
        file.write("\n" + block(server.url, "select 1 as load_mw", "load"))
    said = gridkeep("refresh", folder, "--direct", "--no-reports", status=2).output
    assert re.search(r"password authentication failed.*Check url and query under \[\[inputs.load", said)
    assert (folder / "warehouse.duckdb").read_bytes() == before
    assert_holds_no_password(folder, said)


@pytest.mark.slow
@pytest.mark.parametrize("comes_back", [True, False])
def test_a_server_that_is_killed_in_mid_read(server, folder, monkeypatch, comes_back):
    convert, batches = connections.columns_of, []

    def killing(rows, count):
        batches.append(len(rows))
        if len(batches) == 3:
            server.kill()
            server.start() if comes_back else None
        return convert(rows, count)

    monkeypatch.setattr(connections, "columns_of", killing)
    before = (folder / "warehouse.duckdb").read_bytes()
    query = "select timestamptz '2020-01-01Z' + n * interval '1 hour' as measured_at, 1 + n % 7 as load_mw "
    query += "from generate_series(1, 50000) as n"
    with (folder / "gridkeep.toml").open("a") as file:
        file.write("\n" + block(server.url, query, "load"))
    if comes_back:
        assert raw_of(folder, cached=False).tables["load"].height == 50_000 < sum(batches)
        return
    try:
        said = gridkeep("refresh", folder, "--direct", "--no-reports", status=1).output
        with pytest.raises(ConnectionLostError) as lost:
            raw_of(folder, cached=False)
    finally:
        server.start()
    assert "did not answer, in 3 tries" in said and "Nothing was published" in said and is_passing(lost.value)
    assert (folder / "warehouse.duckdb").read_bytes() == before
    assert_holds_no_password(folder, said, *traceback.format_exception(lost.value))
