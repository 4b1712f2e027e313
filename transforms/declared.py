"""The `derived` tables, as the dbt project's yml files declare them. No other place lists their columns."""

from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
import yaml

_MODELS = Path(__file__).parent / "models"
_TYPES: dict[str, pl.DataType] = {
    "varchar": pl.String(),
    "double": pl.Float64(),
    "bigint": pl.Int64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "varchar[]": pl.List(pl.String),
    "double[]": pl.List(pl.Float64),
}


@cache
def derived_tables() -> dict[str, pl.Schema]:
    """The columns of each table that an analysis may return, by the table's name."""
    return {
        table["name"]: pl.Schema({each["name"]: _type_of(each, table, file) for each in table["columns"]})
        for file in sorted(_MODELS.rglob("*.yml"))
        for source in _parsed(file).get("sources", [])
        for table in source["tables"]
        if source["name"] == "derived" and "columns" in table
    }


def _parsed(file: Path) -> Any:
    return yaml.load(file.read_text("utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _type_of(column: dict[str, str], table: dict[str, Any], file: Path) -> pl.DataType:
    if column.get("data_type") not in _TYPES:
        raise ValueError(
            f"{file.name}: {table['name']}.{column['name']} needs a data_type: {', '.join(_TYPES)}."
        )
    return _TYPES[column["data_type"]]
