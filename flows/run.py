"""One refresh in progress: what its steps share. Results pass between steps through the warehouse alone."""

import datetime as dt
import secrets
from dataclasses import dataclass, field
from functools import cached_property

from flows.progress import Progress
from warehouse.loading import Input, read_input
from warehouse.project import Project
from warehouse.publishing import Build
from warehouse.settings import Settings


def _new_run_id() -> str:
    return f"{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(2)}"


@dataclass
class Run:
    project: Project
    settings: Settings
    build: Build
    as_of: dt.date | None = None
    progress: Progress = field(default_factory=Progress)
    run_id: str = field(default_factory=_new_run_id)

    @cached_property
    def input(self) -> Input:
        """Read on first use, which may be while Prefect's server is still starting."""
        return read_input(self.project, self.settings, self.as_of)
