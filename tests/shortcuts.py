"""A saving for the tests' refreshes of tiny projects, which commands in a process of their own do not have.

What dbt compiled for one project is tried on the next, as a project does with its own.
"""

from collections import defaultdict
from contextlib import contextmanager

from flows.steps import models
from transforms.replay import Recording, recording
from transforms.runner import CUSTOM, Dbt
from warehouse.storage import database

_build_with_dbt, _recordings = Dbt.build, defaultdict(list)


def install(patch):
    patch.setattr(Dbt, "build", _build)
    patch.setattr(models, "last_recording", lambda *_: None)
    patch.setattr(models, "recording", _nothing_recorded)
    patch.setitem(database._CONFIG, "threads", 1)


@contextmanager
def _nothing_recorded():
    """What the project keeps is then a question whose answer never holds."""
    yield Recording([("select 1", "")])


def _build(dbt, selection, progress):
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
