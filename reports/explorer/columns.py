"""A query's answer as the page holds it: a list for each column, with no more digits than it shows."""

from typing import Any

from reports.tables import Results

Columns = dict[str, list[Any]]


def short(column: str) -> str:
    """SQL that rounds a column to five significant digits, or to a whole number if that has more."""
    return f"if(abs({column}) < 1e5, printf('%.5g', {column})::double, round({column}))"


def columns_of(results: Results, query: str, order: str) -> Columns:
    types = {row["column_name"]: row["column_type"] for row in results.rows(f"describe {query}")}
    exact = ("cost", "benefit")  # which the page adds up
    chosen = (
        short(name) if kind == "DOUBLE" and name not in exact else f"{name}::text" if kind == "DATE" else name
        for name, kind in types.items()
    )
    values = results.columns(f"select {', '.join(chosen)} from ({query}) order by {order}")
    return dict(zip(types, values, strict=True))
