"""The small demo's filed plan, which is a year under way."""

import shutil
import tempfile
from pathlib import Path

from flows import progress
from flows.commands.file import file_plan
from flows.refresh import refresh_directly
from warehouse.demo.delivery import FILED_AS_OF, FILING, live_first_year, settings_as_filed
from warehouse.project import Project


def file_last_years_plan(project: Project, seed: int) -> None:
    """Plan and file as of a year ago, in a copy, so that the demo's own history starts today.

    The spend is left out, as no filing holds it.
    """
    with (
        tempfile.TemporaryDirectory(prefix="gridkeep-") as folder,
        progress.showing("Planning and filing as of a year ago", alone=True),
    ):
        earlier = Project(Path(folder).resolve())
        shutil.copytree(project.input, earlier.input, ignore=shutil.ignore_patterns("spend.*"))
        earlier.settings.write_text(settings_as_filed(project.settings.read_text("utf-8")), "utf-8")
        refresh_directly(earlier, FILED_AS_OF, reports=False)
        file_plan(earlier, FILING)
        shutil.move(earlier.filed, project.filed)
    live_first_year(project, seed)
