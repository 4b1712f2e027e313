"""Two savings for the tests' refreshes of tiny projects. Commands in a process of their own have neither.

What dbt compiled for one project is tried on the next, as a project does with its own. And opening a database
takes longer than most analyses, so they share one.
"""

from collections import defaultdict
from contextlib import contextmanager
from unittest import mock

from flows import analysis, refresh, step
from flows.steps import models
from transforms.replay import Recording, recording
from transforms.runner import CUSTOM, Dbt
from warehouse.storage import database

_build_with_dbt, _refresh = Dbt.build, refresh.refresh_directly
_recordings, _open = defaultdict(list), {}


def install(patch):
    patch.setattr(Dbt, "build", _build)
    patch.setattr(models, "last_recording", lambda *_: None)
    patch.setattr(models, "recording", _nothing_recorded)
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


@contextmanager
def _nothing_recorded():
    """What the project keeps is then a question whose answer never holds."""
    yield Recording([("select 1", "")])


def _build(dbt, selection, progress):
    _close()
    if selection == CUSTOM:
        return _build_with_dbt(dbt, selection, progress)
    for earlier in reversed(_recordings[selection]):
        with database.connect(dbt._warehouse) as db:
            if earlier.replay(db, progress):
                return earlier.warnings
    with recording() as noted:
        noted.warnings = _build_with_dbt(dbt, selection, progress)
    _recordings[selection].append(noted)
    return noted.warnings
