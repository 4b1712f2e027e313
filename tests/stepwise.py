"""A project that computes only what a test asks of it: about a second's work, where a refresh takes five."""

import datetime as dt
import shutil
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest import mock

from flows.analysis import Analysis, Need
from flows.compiling import compiled_models
from flows.order import waits_for
from flows.run import Run
from flows.stages import ANALYSES
from flows.step import Step, store
from flows.steps.landing import READ_INPUT
from flows.steps.models import model_step
from transforms.compiled import Models
from transforms.queries import tables_in
from warehouse.project import Project
from warehouse.settings.files import load_settings
from warehouse.storage import database, history
from warehouse.storage.publishing import Build

CHOOSING = ("works", "plan", "scenarios", "inspections")
"""The slow analyses, to leave out where a mart has a column of theirs that the test does not look at."""
SIDE_STUDIES = ("inspections", "reliability", "new_devices", "backfeed")
"""The analyses that neither the works nor the plans need."""
PRICING = (*CHOOSING, "risk")
"""To leave out where a test looks at rates, loads or indices, and at no money."""
_open = []


@cache
def _steps():
    """Each analysis, dbt model and dbt test as a step, with the steps that it waits for."""
    uncommented = (replace(node, description="", columns={}) for node in compiled_models().nodes)
    steps = [analysis.step for analysis in ANALYSES] + [
        replace(model_step(Models((node,)), node.phase), name=node.name, reads=frozenset(node.reads))
        for node in uncommented
    ]
    return {step: [other for other in steps if waits_for(step, other)] for step in steps}


def _connect_to_throw_away(path, read_only=False, connect=database.connect):
    return connect(path, read_only=read_only).execute("pragma disable_checkpoint_on_shutdown")


class Stepwise:
    """Lands a folder's input. A query then runs the steps that its tables need, by what those declare.

    The analyses in `without` are skipped, and the ranges unless they are asked for. dbt's tests run as soon
    as their models are there.
    """

    def __init__(self, folder, as_of=None, without=(), *, cached=False, with_ranges=False):
        self.folder, self._done = folder, set()
        self._without = {*without, *["uncertainty"] * (not with_ranges)}
        project, as_of = Project(folder), as_of and dt.date.fromisoformat(as_of)
        build = Build(Path(tempfile.mkdtemp(prefix="stepwise-")))
        self.run = Run(project, load_settings(project.settings), build, as_of, keeps_files=cached)
        _open.append(self.run)
        with mock.patch.object(database, "connect", _connect_to_throw_away):
            READ_INPUT.action(self.run)

    def sql(self, query):
        self.compute(*tables_in(query))
        with self.run.reading() as db:
            return db.sql(query).pl()

    def compute(self, *tables):
        """Tables as `schema.name`, or whole schemas."""
        asking = Step("query", "", print, reads=frozenset(tables))
        for step in _steps():
            if waits_for(asking, step):
                self._perform(step)
        for step, earlier in _steps().items():
            if not step.writes and self._done.issuperset(earlier):
                self._perform(step)
        return self

    def _perform(self, step):
        if step in self._done:
            return
        self._done.add(step)
        if step.name in self._without:
            step = Analysis(
                step.name, step.title, dict, (), (), (Need("false", "The test left it out."),)
            ).step
        for other in _steps().get(step, ()):
            self._perform(other)
        perform = step.action if step.is_alone else step.perform  # a model leaves no garbage to collect
        store(self.run, [step.shortcut(self.run) or perform(self.run)])

    def findings(self):
        """The findings of the input, and of the analyses that have run so far."""
        with self.run.reading() as db:
            return db.sql("from meta.findings").pl()

    def published(self):
        """Compute the rest, and put the warehouse in the folder for the commands and the reports to read."""
        self.compute("staging", "intermediate", "marts")
        with self.run.writing() as db:
            history.record_run(db)
            db.execute("checkpoint")
        self.run.release()
        shutil.move(self.run.build.warehouse, self.folder / "warehouse.duckdb")
        return self.folder


def close_all():
    while _open:
        run = _open.pop()
        run.release()
        shutil.rmtree(run.build.folder)
