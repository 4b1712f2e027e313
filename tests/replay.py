"""dbt's builds, shared between the tests' refreshes.

On a tiny project dbt spends three times as long on its templates as DuckDB does on the SQL. What it sends
depends only on the answers that it gets. So a process records both, and sends the same statements to the next
warehouse. At the first answer that differs, such as a failing test or another covariate, it starts again with
dbt itself. Commands that run in a process of their own always use dbt.
"""

import shutil
from collections import defaultdict
from unittest import mock

import duckdb
from dbt.adapters.duckdb.environments.local import DuckDBCursorWrapper

from transforms.runner import CUSTOM
from warehouse.storage.database import connect

_recordings = defaultdict(list)


def build(dbt, selection, progress, with_dbt):
    """Stands in for `Dbt.build`, which is `with_dbt`."""
    if selection == CUSTOM:
        return with_dbt(dbt, selection, progress)
    untouched = shutil.copyfile(dbt._warehouse, dbt._warehouse.with_name("untouched"))
    for statements, warnings in reversed(_recordings[selection]):
        if _replays(dbt._warehouse, statements):
            return warnings
        shutil.copyfile(untouched, dbt._warehouse)

    statements, execute = [], DuckDBCursorWrapper.execute

    def recorded(cursor, sql, bindings=None):
        answer = None
        if sql.split(None, 1)[0].lower() in ("select", "with"):
            answer = execute(cursor, sql, bindings).fetchall()
        statements.append((sql, bindings, answer))
        return execute(cursor, sql, bindings)

    with mock.patch.object(DuckDBCursorWrapper, "execute", recorded):
        warnings = with_dbt(dbt, selection, progress)
    _recordings[selection].append((statements, warnings))
    return warnings


def _replays(warehouse, statements):
    with connect(warehouse) as db:
        try:
            for sql, bindings, answer in statements:
                if sql not in ("BEGIN", "COMMIT", "ROLLBACK"):
                    result = db.execute(sql, bindings)
                    if answer is not None and result.fetchall() != answer:
                        return False
        except duckdb.Error:
            return False
    return True
