"""What DuckDB's own parser says of a query, without running it."""

import json
from functools import cache
from typing import Any

import duckdb


class NotAQueryError(ValueError):
    """The text is something other than one SELECT."""


@cache
def tables_in(query: str) -> frozenset[str]:
    """The tables and views that one SELECT names, each as `schema.name`. Raises NotAQueryError."""
    tables = set()

    def note(part: dict[str, Any]) -> dict[str, Any]:
        if part.get("type") == "BASE_TABLE" and part["schema_name"]:  # without a schema it is a CTE
            tables.add(f"{part['schema_name']}.{part['table_name']}".lower())
        return part

    with duckdb.cursor() as db:
        [(tree,)] = db.execute("select json_serialize_sql(?)", [query]).fetchall()
    parsed = json.loads(tree, object_hook=note)
    if parsed["error"] or len(parsed["statements"]) != 1:
        raise NotAQueryError(f"Not one SELECT ({parsed.get('error_message', 'several statements')}): {query}")
    return frozenset(tables)


@cache
def is_one(kind: duckdb.StatementType, sql: str) -> bool:
    """Whether the text is a single statement of this kind."""
    try:
        with duckdb.cursor() as db:
            return [statement.type for statement in db.extract_statements(sql)] == [kind]
    except duckdb.Error:
        return False
