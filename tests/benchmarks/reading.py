"""Ten million load readings from CSV, against DuckDB's own typed reader; and `init` on a wide file."""

import shutil

import duckdb

from tests.benchmarks.measuring import GRIDKEEP, Row, at_most, cpu_timed, scratch, timed, used_by
from warehouse.findings import Findings
from warehouse.project import Project
from warehouse.reading.tables import read_tables
from warehouse.settings import Settings

READINGS = """
    select
        strftime(timestamp '2019-01-01' + to_minutes(15 * (range // 50)), '%Y-%m-%dT%H:%M:%S+01:00')
            as measured_at,
        round(5 + hash(range) % 2000 / 100, 2) as load_mw,
        'P' || range % 50 as source_id
    from range(10_000_000)
"""
DISTINCT_READINGS = """
    select
        strftime(timestamp '2019-01-01' + to_seconds(18 * range), '%Y-%m-%dT%H:%M:%S+01:00') as measured_at,
        round(5 + hash(range) % 20_000_000 / 1e6, 6) as load_mw,
        'P' || range % 50 as source_id
    from range(10_000_000)
"""
TYPES = {"measured_at": "timestamptz", "load_mw": "double", "source_id": "text"}


def _init_on_a_wide_file():
    kinds = (
        "hash(range, {0}) % 90",
        "round(hash(range, {0}) % 5000 / 7, 2)",
        "'code ' || hash(range, {0}) % 9",
        "if(range % 25 = {0} % 25, 1900 + range % 99, null)",
    )
    columns = ", ".join(f"{kinds[number % 4].format(number)} as element{number}" for number in range(198))
    readings = "timestamp '2013-01-01' + to_hours(range) as timestamp, range % 30 as temperature"
    shutil.rmtree(scratch("wide"), ignore_errors=True)
    project = Project.create(scratch("wide"))
    duckdb.sql(f"select {readings}, {columns} from range(100_000)").write_csv(
        str(project.input / "40417.csv")
    )
    seconds = used_by(GRIDKEEP, "init", project.root).seconds
    assert "[[inputs.weather]]" in project.settings.read_text()
    return at_most("`gridkeep init` on a file of 200 columns and 100,000 rows", seconds, 10, "s")


def rows():
    yield _init_on_a_wide_file()
    yield from _against_duckdb("whose times and values repeat", READINGS, timed)
    yield from _against_duckdb(
        "whose times and values hardly repeat (CPU time)", DISTINCT_READINGS, cpu_timed
    )


def _against_duckdb(kind, readings, timer):
    project = Project.create(scratch("reading"))
    path = project.input / "load.csv"
    duckdb.sql(readings).write_csv(str(path))

    def by_duckdb():
        with duckdb.connect() as db:
            db.execute(f"create table load as from read_csv('{path}', header = true, columns = {TYPES})")
            return db.sql("select sum(load_mw) from load").fetchall()[0][0]

    def by_us():
        return read_tables(project, Settings(), Findings(), cached=False).tables["load"]["load_mw"].sum()

    (theirs, total), (ours, same) = timer(by_duckdb, 3), timer(by_us, 3)
    assert round(total) == round(same)
    yield Row(
        f"Reading and checking 10 million load rows {kind}, over DuckDB's typed `read_csv`",
        f"{ours:.1f} s over {theirs:.1f} s: {ours / theirs:.1f} times",
        "3 times",
        ours <= 3 * theirs,
    )
