"""Every query and example in the manual is run."""

import doctest
import re
import shlex
import shutil
import tomllib

import pytest

from docs.reference import FOLDER
from flows.cli import main
from tests.reports.pages import report_text, text_of_page, without_pdfs
from tests.support import gridkeep, sql
from warehouse.settings import Settings


def blocks(page):
    """Each fenced block's language, the file that it stands for if any, and its text."""
    return re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", (FOLDER / page).read_text("utf-8"))


def commands(text):
    words = (shlex.split(line, comments=True) for line in text.splitlines())
    return [line[1:] for line in words if line and line[0].endswith("gridkeep")]


@pytest.mark.parametrize("number", range(len(blocks("queries.md"))))
def test_the_queries(demo, number):
    assert len(gridkeep("sql", demo, blocks("queries.md")[number][2]).stdout.splitlines()) > 2


def test_the_python(demo, tmp_path, monkeypatch):
    (tmp_path / "demo").symlink_to(demo)
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(FOLDER / "python.md"), module_relative=False)
    assert tried > 20 and not failed


@pytest.mark.long
def test_the_walk_through_reaches_a_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, file, text in blocks("your-data.md"):
        if file:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(text)
        else:
            assert language == "sh"
            for arguments in commands(text):
                with without_pdfs():
                    gridkeep(*arguments)
    [plan] = tmp_path.glob("town/output/runs/*/resilience_plan.html")
    assert "Our town" in text_of_page(plan)
    assert sql(tmp_path / "town", "from marts.plan_interventions").height
    assert sql(tmp_path / "town", "from marts.data_findings where severity <> 'info'").is_empty()


def test_the_template(first_run, tmp_path):
    [(_, file, text)] = blocks("reports.md")
    shutil.copy(first_run / "warehouse.duckdb", tmp_path)
    (tmp_path / file).parent.mkdir()
    (tmp_path / file).write_text(text)
    assert "Approved by the board" in report_text(tmp_path, "resilience_plan")


@pytest.mark.parametrize("page", ["operations.md", "../README.md"])
def test_the_other_settings_and_commands_are_valid(page):
    """What they do is tested in tests/flows, the work pool's example among them."""
    checked = 0
    for language, _, text in blocks(page):
        if language == "toml":
            checked += bool(Settings.model_validate(tomllib.loads(text)))
        for name, *arguments in commands(text) if language == "sh" else ():
            checked += bool(main.commands[name].make_context(name, arguments))
    assert checked
