"""What makes reuse safe: the record of an analysis's reads, and the entries that keep it."""

import json

import duckdb
import pytest

from flows.analysis import Context
from flows.reads import DeclaredDatabase, Reads
from warehouse.cache import Cache
from warehouse.settings import Settings
from warehouse.storage.database import connect_sealed, create


@pytest.fixture
def db():
    with duckdb.connect() as connection:
        connection.execute("create schema s; create table s.t as from (values (1, 'a'), (2, 'b')) t(n, text)")
        yield connection


def noted(db, reading, **stated):
    reading(Context(db, Settings(**stated)).noting(reads := Reads()))
    return Reads(*json.loads(reads.as_json()))


def hold(reads, db, **stated):
    return reads.still_hold(DeclaredDatabase(db, "A test", frozenset({"s.t"})), Settings(**stated))


@pytest.mark.parametrize("through", ["query", "db"])
@pytest.mark.parametrize(
    ("change", "holds"),
    [
        ("update s.t set text = 'other'", True),
        ("update s.t set n = 3 where n = 2", False),
        ("update s.t set n = null where n = 2", False),
        ("update s.t set n = 3 - n", False),
        ("delete from s.t where n = 2", False),
        ("alter table s.t alter n type bigint", False),
        ("drop table s.t", False),
    ],
)
def test_a_query_holds_while_its_values_their_order_and_their_types_do(db, through, change, holds):
    reads = noted(
        db, lambda context: (context.query if through == "query" else context.db.sql)("select n from s.t")
    )
    assert hold(reads, db)
    db.execute(change)
    assert hold(reads, db) == holds


def test_a_setting_counts_only_if_it_was_asked_for(db):
    reads = noted(db, lambda context: (context.settings.plan.years, context.settings.monitoring))
    assert hold(reads, db, seed=5, plan={"discount_rate_pct": 9})
    assert not hold(reads, db, plan={"years": 2})
    assert not hold(reads, db, monitoring={})


@pytest.mark.parametrize("reading", [dict, lambda section: section.model_dump()])
def test_a_section_that_is_read_whole_counts_whole_and_so_does_which_keys_were_stated(db, reading):
    reads = noted(db, lambda context: reading(context.settings.plan))
    assert hold(reads, db, seed=5)
    assert not hold(reads, db, plan={"discount_rate_pct": 9})
    assert not hold(reads, db, plan={"years": Settings().plan.years})


def test_a_setting_that_is_worked_out_follows_those_that_it_comes_from(db):
    reads = noted(db, lambda context: context.settings.investment_with_budget.budget_per_year)
    assert not hold(reads, db, plan={"budget_per_year": 7})


@pytest.mark.parametrize(
    "sql",
    [
        "copy s.t to '{file}'",
        "select 1; copy s.t to '{file}'; from s.t",
        "attach '{file}'",
        "update s.t set n = 0",
        "explain analyze copy s.t to '{file}'",
    ],
)
def test_a_kept_query_that_would_write_is_not_run(db, tmp_path, sql):
    assert not hold(Reads({sql.format(file=tmp_path / "out"): ""}), db)
    assert not any(tmp_path.iterdir())
    assert db.sql("select n from s.t").fetchall() == [(1,), (2,)]


@pytest.mark.parametrize(
    "sql",
    [
        "from read_text('{folder}/secret.txt')",
        "copy (select 1) to '{folder}/out.csv'",
        "attach '{folder}/other.duckdb'",
        "set enable_external_access = true",
        "set allowed_directories = ['{folder}']",
    ],
)
def test_the_connection_of_a_refresh_reaches_no_file(tmp_path, sql):
    (tmp_path / "secret.txt").write_text("mine")
    create(tmp_path / "warehouse.duckdb").close()
    with (
        connect_sealed(tmp_path / "warehouse.duckdb") as db,
        pytest.raises(duckdb.Error, match="configuration"),
    ):
        db.cursor().execute(sql.format(folder=tmp_path))
    assert {path.name for path in tmp_path.iterdir()} == {"secret.txt", "warehouse.duckdb"}


def test_an_entry_with_any_byte_changed_or_lost_is_not_there(tmp_path):
    cache, path = Cache(tmp_path, "ours"), tmp_path / "entry.zip"
    cache.put("entry", {"part": b"content"})
    whole = path.read_bytes()
    assert cache.get("entry") == {"part": b"content"}
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            assert cache.get("entry") is None


def test_an_entry_from_other_code_is_not_there(tmp_path, monkeypatch):
    Cache(tmp_path).put("entry", {"part": b"content"})
    assert Cache(tmp_path).get("entry")
    monkeypatch.setattr("warehouse.cache.digest_of_the_code", lambda: "another")
    assert Cache(tmp_path).get("entry") is None


def test_a_cache_that_cannot_be_written_is_empty(tmp_path):
    (tmp_path / "cache").write_text("no folder")
    Cache(tmp_path / "cache").put("entry", {"part": b"content"})
    assert Cache(tmp_path / "cache").get("entry") is None
