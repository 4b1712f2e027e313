"""Small projects written in a test, and the command line run on them."""

import json
import shutil
import textwrap
from pathlib import Path

import pytest
from click.testing import CliRunner

from flows.cli import main
from warehouse.database import open_published
from warehouse.loading import read_input
from warehouse.project import Project
from warehouse.settings_file import load_settings

CASES = Path(__file__).parent / "cases"
SHARED = Path(__file__).parents[2] / "shared"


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


def read(folder, settings="", as_of=None, **files):
    project = write_project(folder, settings, **files)
    return read_input(project, load_settings(project.settings), as_of)


def found(source, check):
    """The findings of one check, as dictionaries."""
    return source.findings.filter(check_name=check).to_dicts()


def gridkeep(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def refreshed(folder, *options):
    gridkeep("refresh", folder, "--direct", *options)
    return folder


def sql(folder, query):
    with open_published(folder / "warehouse.duckdb") as db:
        return db.sql(query).pl()


def truth_of(folder):
    return json.loads((folder / "truth.json").read_text())


def copy_of(source, folder):
    """A writable copy of a project folder. The test is skipped where the source is absent."""
    if not source.exists():
        pytest.skip(f"{source.name} is public data that is not part of the repository")
    return Path(shutil.copytree(source, folder / source.name, copy_function=shutil.copyfile))


def pdf_text(path):
    from pypdf import PdfReader

    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())
