"""Two savings for the tests' refreshes of tiny projects. Commands in a process of their own have neither.

dbt spends three times as long on its templates as DuckDB does on the SQL, and what it sends depends only on
the answers that it gets. So a process records both, and sends the same statements to the next warehouse. At
the first answer that differs, such as a failing test or another covariate, it starts again with dbt itself.

Opening a database takes longer than most analyses, so they share one.
"""

from collections import defaultdict
from contextlib import contextmanager
from unittest import mock

import duckdb

from flows import analysis, refresh, step
from transforms.runner import CUSTOM, Dbt
from warehouse.storage import database

_build_with_dbt, _refresh = Dbt.build, refresh.refresh_directly
_recordings, _open = defaultdict(list), {}


def install(patch):
    patch.setattr(Dbt, "build", _build)
    patch.setattr(refresh, "refresh_directly", _refresh_with_one_database)
    patch.setitem(database._CONFIG, "threads", 1)


def _refresh_with_one_database(*arguments, **options):
    with mock.patch.object(analysis, "connect", _cursor), mock.patch.object(step, "connect", _cursor):
        try:
            _refresh(*arguments, **options)
        finally:
            _close()


@contextmanager
def _cursor(path, read_only=False):
    if path not in _open:
        _open[path] = database.connect(path)
    with _open[path].cursor() as db:
        if read_only:
            db.execute("begin transaction read only")
        yield db


def _close():
    while _open:
        _open.popitem()[1].close()


def _build(dbt, selection, progress):
    from dbt.adapters.duckdb.environments.local import DuckDBCursorWrapper

    _close()
    if selection == CUSTOM:
        return _build_with_dbt(dbt, selection, progress)
    for statements, warnings in reversed(_recordings[selection]):
        if _replays(dbt._warehouse, statements):
            return warnings

    statements, execute = [], DuckDBCursorWrapper.execute

    def recorded(cursor, sql, bindings=None):
        is_question = sql.split(None, 1)[0].lower() in ("select", "with")
        if sql not in ("BEGIN", "COMMIT", "ROLLBACK"):
            answer = execute(cursor, sql, bindings).fetchall() if is_question else None
            statements.append((sql.strip().removeprefix("begin;").removesuffix("commit;"), bindings, answer))
        return execute(cursor, sql, bindings)

    with mock.patch.object(DuckDBCursorWrapper, "execute", recorded):
        warnings = _build_with_dbt(dbt, selection, progress)
    _recordings[selection].append((statements, warnings))
    return warnings


def _replays(warehouse, statements):
    """Whether all the answers were the same. If not, the warehouse is as it was."""
    with database.connect(warehouse) as db:
        try:
            db.begin()
            for sql, bindings, answer in statements:
                result = db.execute(sql, bindings)
                if answer is not None and result.fetchall() != answer:
                    return False
            db.commit()
        except duckdb.Error:
            return False
    return True
