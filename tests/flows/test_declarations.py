"""A table's columns and a setting's default each have one declaration, and the rest agrees with it."""

import dataclasses

import polars as pl
import pytest

from analytics.monitoring import Degradation
from analytics.reliability import Restoration
from flows.analysis import as_declared, from_settings
from flows.reads import UndeclaredError
from transforms import declared
from warehouse.settings import Settings
from warehouse.settings.decision_keys import Monitoring


def test_a_notebook_gets_the_defaults_of_an_empty_settings_file():
    assert from_settings(Restoration, Settings().restoration) == Restoration()
    assert dataclasses.asdict(Degradation()).items() <= Monitoring().model_dump().items()


def test_rows_and_frames_take_the_declared_columns_and_types():
    for table in ([{"impact": 2}], pl.DataFrame([{"impact": 2, "other": "dropped", "budget": None}])):
        frame = as_declared("spend_frontier", table)
        assert (frame.schema, frame.rows()) == ({"budget": pl.Float64, "impact": pl.Float64}, [(None, 2.0)])


def test_a_misspelt_key_or_column_and_a_value_of_another_type_are_errors():
    rows = [{"impact": 2, "budget": 1}, {"impact": 2, "bugdet": 1}]
    with pytest.raises(
        UndeclaredError, match=r"derived\.spend_frontier has no column bugdet. The nearest is budget"
    ):
        as_declared("spend_frontier", rows)
    with pytest.raises(pl.exceptions.ColumnNotFoundError, match="budget"):
        as_declared("spend_frontier", pl.DataFrame(rows[1:]))
    with pytest.raises(pl.exceptions.ComputeError, match="much"):
        as_declared("spend_frontier", [{"budget": "much"}])


def test_a_table_that_is_not_declared_is_named():
    with pytest.raises(UndeclaredError, match=r"derived\.spend_frontiers"):
        as_declared("spend_frontiers", [])


def test_a_column_with_no_type_is_named(tmp_path, monkeypatch):
    (tmp_path / "_new.yml").write_text(
        "sources: [{name: derived, tables: [{name: t, columns: [{name: c}]}]}]"
    )
    monkeypatch.setattr(declared, "_MODELS", tmp_path)
    with pytest.raises(ValueError, match=r"_new\.yml: t\.c needs a data_type"):
        declared.derived_tables.__wrapped__()
