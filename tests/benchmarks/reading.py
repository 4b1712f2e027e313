"""Ten million load readings from CSV, against DuckDB's own typed reader."""

import duckdb

from tests.benchmarks.measuring import Row, cpu_timed, scratch, timed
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


def rows():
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
