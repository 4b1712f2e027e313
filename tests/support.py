"""Small projects written in a test, and the command line run on them."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
from functools import cache, lru_cache
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from flows.cli import main
from flows.compiling import compiled_models
from tests.scheduling import CORES
from tests.stepwise import Stepwise
from warehouse.findings import Findings
from warehouse.loading import read_input
from warehouse.project import Project
from warehouse.reading.tables import read_tables
from warehouse.settings.files import load_settings
from warehouse.storage.database import open_published

CASES = Path(__file__).parent / "cases"
PUBLIC = Path(os.environ.get("GRIDKEEP_PUBLIC_DATA") or Path(__file__).parents[2] / "shared")
"""Public data that may not be copied into the repository. CONTRIBUTING.md says what it holds."""


def write_project(folder, settings="", **files):
    """Each keyword is a file in input/: a CSV file unless the name has a dot. Text is dedented."""
    project = Project.create(folder)
    if settings:
        project.settings.write_text(textwrap.dedent(settings), encoding="utf-8")
    for name, content in files.items():
        path = project.input / (name if "." in name else f"{name}.csv")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(
            content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode()
        )
    return project


def set_key(folder, key, value):
    """Put a dotted key in gridkeep.toml: under its heading if the file has that, and else at the top."""
    file, (section, _, name) = folder / "gridkeep.toml", key.rpartition(".")
    text, heading = file.read_text("utf-8"), f"\n[{section}]\n"
    changed = text.replace(heading, f"{heading}{name} = {value}\n")
    file.write_text(changed if heading in text else f"{key} = {value}\n{text}", "utf-8")


def read(folder, settings="", as_of=None, **files):
    project = write_project(folder, settings, **files)
    return read_input(project, load_settings(project.settings), as_of)


def tables_of(folder, settings="", **files):
    """The tables as their files are read, with nothing derived or checked: half the time of `read`."""
    project = write_project(folder, settings, **files)
    return read_tables(project, load_settings(project.settings), Findings(), cached=False).tables


def found(source, check):
    """The findings of one check, as dictionaries."""
    return source.findings.filter(check_name=check).to_dicts()


def gridkeep(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def start_apart(*arguments, before="", output=subprocess.PIPE, **environment):
    """The command in a process of its own, which has imported nothing yet."""
    code = f"import sys\n{before}\nfrom flows.cli import main\nmain()"
    own = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    command = [sys.executable, "-u", "-c", code, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=output, stderr=output, text=True, env=own | environment)
    if CORES:
        os.sched_setaffinity(process.pid, CORES)
    return process


def run_apart(*arguments, **options):
    with start_apart(*arguments, **options) as process:
        streams = process.communicate()
    return subprocess.CompletedProcess(arguments, process.returncode, *streams)


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
    return result


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


@cache
def _marts():
    return {node.name.removeprefix("marts.") for node in compiled_models().nodes if node.name[:6] == "marts."}


def differences(one, other, *unlike):
    """The marts that differ between two projects, apart from those that describe the run itself."""
    return [
        name
        for name in sorted(_marts() - {"analysis_status", *unlike})
        if not sql(one, query := f"from marts.{name} order by all").equals(sql(other, query))
    ]


def refreshed(folder, *options):
    gridkeep("refresh", folder, "--direct", *options)
    return folder


def sql(project, query):
    """The answer from a folder's warehouse, or from a `Stepwise` project."""
    if isinstance(project, Stepwise):
        return project.sql(query)
    stamp = (path := project / "warehouse.duckdb").stat()
    return _opened(path, stamp.st_ino, stamp.st_mtime_ns).sql(query).pl()


@lru_cache(maxsize=4)
def _opened(path, *_version):
    """An open copy of a warehouse, kept as opening is slow. No command then finds the original held."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return open_published(Path(shutil.copy(path, folder)))


def truth_of(folder):
    return json.loads((folder / "truth.json").read_text())


def copy_of(source, folder):
    """A writable copy of a project folder. The test is skipped where the source is absent."""
    if not source.exists():
        pytest.skip(
            f"It needs the public data {source.relative_to(PUBLIC).as_posix()}. Set GRIDKEEP_PUBLIC_DATA to "
            "the folder that holds it: see CONTRIBUTING.md."
        )
    return Path(shutil.copytree(source, folder / source.name, copy_function=shutil.copyfile))


def pdf_text(path):
    return " ".join(" ".join(pdf_pages(path)).split())


def pdf_pages(path):
    return _pages_of(path.read_bytes())


@cache
def _pages_of(content):
    from pypdfium2 import PdfDocument

    return [page.get_textpage().get_text_range() for page in PdfDocument(content)]
