"""Building the project's models again with the SQL that dbt last compiled for them.

dbt takes seconds to start, and spends longer on its templates than DuckDB does on the SQL. What it sends
depends only on the project and on the answers that it gets. So both are recorded, and the same statements go
to the next warehouse. At the first answer that differs, such as a failing test or another covariate, they are
undone, and dbt itself must run.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

_TRANSACTIONS = ("BEGIN", "COMMIT", "ROLLBACK")


@dataclass
class Recording:
    statements: list[tuple[str, str | None]] = field(default_factory=list)
    """Each with its answer, if it is a question."""
    warnings: list[str] = field(default_factory=list)

    def as_json(self) -> bytes:
        return json.dumps([self.statements, self.warnings]).encode()

    def replay(self, db: DuckDBPyConnection, progress: Callable[[int, int], None]) -> bool:
        """Whether all the answers were the same. If not, the warehouse is as it was."""
        db.execute("set TimeZone = 'UTC'")  # as profiles.yml has it
        db.begin()
        try:
            for number, (sql, answer) in enumerate(self.statements, start=1):
                result = db.execute(sql)
                if answer is not None and _as_text(result) != answer:
                    break
                progress(number, len(self.statements))
            else:
                db.commit()
                return True
        except duckdb.Error:  # dbt will meet it too, and name the model
            pass
        db.rollback()
        return False


@contextmanager
def recording() -> Iterator[Recording]:
    """Note what dbt sends to DuckDB. This reaches below dbt's documented interface."""
    from dbt.adapters.duckdb.environments.local import DuckDBCursorWrapper

    wrapper: Any = DuckDBCursorWrapper
    noted, execute = Recording(), wrapper.execute

    def note(cursor: Any, sql: str, bindings: Any = None) -> Any:
        assert not bindings, "no model or test of ours binds values"
        if sql not in _TRANSACTIONS:
            is_question = sql.split(None, 1)[0].lower() in ("select", "with")
            answer = _as_text(execute(cursor, sql)) if is_question else None
            noted.statements.append((sql.strip().removeprefix("begin;").removesuffix("commit;"), answer))
        return execute(cursor, sql)

    wrapper.execute = note
    try:
        yield noted
    finally:
        wrapper.execute = execute


def _as_text(result: DuckDBPyConnection) -> str:
    return repr(result.fetchall())
