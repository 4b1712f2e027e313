"""`gridkeep file`, and the folder that it writes."""

import errno
import shutil
import tarfile
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
from pydantic import BaseModel

from tests.flows.village import Village
from tests.kills import left_by_kills
from tests.reports.browser import chromium, explorer, search
from tests.reports.pages import rendered, without_pdfs
from tests.stepwise import CHOOSING, SIDE_STUDIES, Stepwise
from tests.support import gridkeep, set_key, sql
from warehouse.errors import UserError
from warehouse.filings.folder import filings_in_force, list_filings
from warehouse.filings.format import FORMAT
from warehouse.findings import Findings
from warehouse.project import Project
from warehouse.settings import Settings

NOTE = '=HYPERLINK("x") </script><img src=x onerror=alert(1)> {{ 7 * 7 }}'


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def with_rendered_plan(village):
    """Put a rendered plan in the run's folder, so that `gridkeep file` need not render one."""
    shutil.copy(village.folder / "filed/first/investment_plan.html", village.folder / "output/latest")


def test_a_filing_holds_the_programme_and_what_it_came_from(filed_village):
    folder, works = filed_village.folder, filed_village.by_work("works")
    assert {work["work_id"]: work["cost"] for work in filed_village.filed("first")} == {
        name: row["cost"] for name, row in works.items()
    }
    run = sql(folder, "select run_id, settings_sha256, map_values(input_sha256) from history.runs").row(0)
    manifest = list_filings(Project(folder))["first"]
    assert (manifest.run_id, manifest.settings_sha256, list(manifest.input_sha256.values())) == run
    assert {"assumptions.csv", "resilience_plan.html", "investment_plan.html"} <= manifest.files.keys()


def test_a_filing_keeps_the_settings_but_not_the_address_of_the_webhook(village):
    set_key(village.folder, "operations.webhook_url", '"https://team:hunter2@127.0.0.1/hook"')
    with_rendered_plan(village)
    gridkeep("file", village.folder, "second")
    kept = (village.folder / "filed/second/gridkeep.toml").read_text()
    assert "hunter2" not in kept and "budget_per_year" in kept


def test_a_filing_holds_the_plans_as_pdfs_alone(village):
    def stand_in(_html, path, _project):
        path.write_bytes(b"%PDF")
        return []

    with without_pdfs(), mock.patch("reports.rendering.write_pdf", stand_in):
        gridkeep("file", village.folder, "second")
    manifest = list_filings(Project(village.folder))["second"]
    assert {"resilience_plan.pdf", "investment_plan.pdf"} <= manifest.files.keys()
    assert "investment_plan.html" not in manifest.files


@pytest.mark.parametrize("name", ["first", "FIRST", "../out", "a/b", ".hidden", "", "nul", "ends."])
def test_a_name_that_is_taken_or_no_folder_is_refused(village, name):
    before = contents(village.folder / "filed")
    gridkeep("file", village.folder, name, status=2)
    assert contents(village.folder / "filed") == before


@pytest.mark.parametrize(
    "changed", ["gridkeep.toml", "input/branches.csv", "input/devices.csv", "input/inspections.csv"]
)
def test_a_run_older_than_its_input_or_settings_is_refused(village, changed):
    path = village.folder / changed
    if changed == "gridkeep.toml":
        set_key(village.folder, "currency", '"CHF"')
    elif "devices" in changed:
        path.unlink()
    else:
        path.write_text(
            path.read_text().replace("2.0", "2.1") if path.exists() else "branch_id,inspected_on\n"
        )
    assert changed in gridkeep("file", village.folder, "second", status=2).stderr
    assert list(list_filings(Project(village.folder))) == ["first"]


def test_a_run_that_did_not_see_the_newest_filing_is_refused(village):
    village.settings = "plan.budget_per_year = 0\ninvestment = { budget_per_year = 0, measures = [] }"
    village.settings += '\n[[inputs.nodes]]\ncrs = "local"'
    village.publish("2024-06-30")
    assert not village.by_work("plan_delivery")
    assert "filed/first" in gridkeep("file", village.folder, "second", status=2).stderr


def test_each_file_that_is_edited_damaged_or_missing_is_named(village):
    project = Project(village.folder)
    for name, content in contents(project.filed).items():
        if name.name not in ("work_progress.xlsx", ".gitattributes"):
            for changed in (
                content.replace(b"2025", b"2026") + b" " * (b"2025" not in content),
                b"\xff",
                None,
            ):
                path = project.filed / name
                path.write_bytes(changed) if changed else path.unlink()
                with pytest.raises(UserError, match=f"^filed/{name.as_posix()} "):
                    list_filings(project)
                path.write_bytes(content)
    (project.filed / "first/works.csv").write_text("work_id\n")
    before = project.warehouse.read_bytes()
    assert "filed/first/works.csv" in gridkeep("refresh", village.folder, "--direct", status=2).stderr
    assert project.warehouse.read_bytes() == before


def test_a_filed_work_of_an_unknown_kind_is_refused(village, monkeypatch):
    monkeypatch.setattr("warehouse.filings.folder.KINDS", {"new_tie": None})
    with pytest.raises(UserError, match=r"^filed/first has works of the kind '\w+', which this Gridkeep"):
        filings_in_force(Project(village.folder), None, Findings())


def test_a_kill_leaves_a_whole_filing_or_none(village, tmp_path):
    with_rendered_plan(village)
    filed, seen = village.folder / "filed", []
    for left in left_by_kills(["file", village.folder, "second"], filed, "filing", tmp_path / "kills"):
        shutil.rmtree(filed)
        left.rename(filed)
        seen.append(list(list_filings(Project(village.folder))))
        assert sorted(path.name for path in filed.iterdir()) == seen[-1]
    assert (seen[:8], seen[-1]) == ([["first"]] * 8, ["first", "second"])


def test_a_filing_reaches_a_folder_on_another_disk(village, monkeypatch):
    rename = Path.rename

    def across(path, target):
        if ".gridkeep" in path.parts:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", across)
    village.file("second")
    assert list(list_filings(Project(village.folder))) == ["first", "second"]


def test_a_filed_plan_needs_no_warehouse_and_reading_it_changes_no_file(village, tmp_path):
    village.report(village.filed("first")[0], "done", completed_on="2025-02-01", actual_cost=1000)
    filed = contents(village.folder / "filed")
    village.compute("2025-06-30")
    ignored = shutil.ignore_patterns("warehouse.duckdb", ".gridkeep", "output")
    bare = shutil.copytree(village.folder, tmp_path / "copy" / village.folder.name, ignore=ignored)
    afresh = Stepwise(bare, "2025-06-30", SIDE_STUDIES)
    for mart in ("plan_delivery", "delivery_summary", "delivery_account", "risk_change", "works"):
        query = f"from marts.{mart} order by all"
        assert afresh.sql(query).equals(village.sql(query)), mart
    assert contents(bare / "filed") == contents(village.folder / "filed") == filed


def test_the_template_is_read_back_and_its_note_stays_text(village):
    template, work = village.folder / "filed/first/work_progress.xlsx", village.filed("first")[0]
    book = openpyxl.load_workbook(template)
    sheet = book.active
    assert [cell.value for cell in sheet[2][:2]] == [work["work_id"], "planned"]
    sheet["B2"], sheet["F2"] = "cancelled", NOTE
    sheet["F2"].data_type = "s"
    book.save(template)
    book.save(village.folder / "input/work_progress.xlsx")
    set_key(village.folder, "language", '"it"')
    village.results = Stepwise(village.folder, "2025-06-30", (*SIDE_STUDIES, "plan"), cached=True).published()
    assert village.found("progress_not_read") == [None]
    assert village.by_work("plan_delivery")[work["work_id"]]["note"] == NOTE

    latest = village.folder / "output/latest"
    text = rendered(village.folder, "plan_progress", "explorer")["plan_progress"]
    assert "A che punto è il piano" in text
    assert NOTE.replace(" ", "") in text.replace(" ", "")
    village.file("second")
    for path in (latest / "plan_progress.xlsx", village.folder / "filed/second/work_progress.xlsx"):
        cells = [cell for row in openpyxl.load_workbook(path).worksheets[0] for cell in row]
        assert [cell.data_type for cell in cells if cell.value == NOTE] == ["s"]
    assert village.filed("second", "earlier_works")[0]["note"] == f"'{NOTE}"
    with chromium() as browser, explorer(browser, village.folder) as page:
        search(page, work["work_id"])
        assert f"Annullato\nNota\t{NOTE}" in page.inner_text("#panel .facts")

    (village.folder / "input/work_progress.xlsx").unlink()
    assert (
        Stepwise(village.folder, "2025-06-30")
        .sql("select note from derived.filed_states where not is_current")
        .item()
        == NOTE
    )


def test_a_filing_survives_other_line_endings_and_a_stray_folder(village):
    project, findings = Project(village.folder), Findings()
    [before] = filings_in_force(project, None, Findings())
    for name, content in contents(project.filed).items():
        if name.suffix in (".csv", ".json", ".toml", ".html"):
            (project.filed / name).write_bytes(content.replace(b"\n", b"\r\n"))
    (project.filed / "__MACOSX/first").mkdir(parents=True)
    (project.filed / "__MACOSX/first/._manifest.json").touch()
    [after] = filings_in_force(project, None, findings)
    assert all(table.equals(before.tables[name]) for name, table in after.tables.items())
    assert findings.frame()["check_name", "file"].rows() == [("not_a_filing", "filed/__MACOSX")]


def test_the_blank_template_can_be_copied_beside_the_real_progress(village):
    work = village.filed("first")[0]
    village.report(work, "done", completed_on="2025-02-01", actual_cost=1000)
    shutil.copy(village.folder / "filed/first/work_progress.xlsx", village.folder / "input")
    village.compute("2025-06-30")
    assert village.sql("select work_id from derived.filed_states where is_built").item() == work["work_id"]


def stored_filing(number, folder):
    with tarfile.open(
        Path(__file__).parents[1] / f"warehouse/stored/filing-format-{number}.tar.xz"
    ) as archive:
        archive.extractall(folder / "filed", filter="data")
    return list_filings(Project(folder))["first"]


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_no_default_of_today_reaches_a_filing(number, tmp_path):
    def unstated(section, path=""):
        for key, value in section:
            if key not in section.model_fields_set:
                yield path + key
            elif isinstance(value, BaseModel):
                yield from unstated(value, f"{key}.")

    settings = Settings.model_validate_json(stored_filing(number, tmp_path).settings_in_force)
    value_nothing = {"inputs", "operations", "notify", "network.link_open_ends", "plan.incentive_share_pct"}
    if number == 1:  # it has no limits, no ranges, and neither other hazards nor later kinds of work
        value_nothing |= {"hazards", "investment.flood_proof_height_m", "investment.covered_cost_per_km"}
        value_nothing |= {f"investment.{kind}_cost" for kind in ("fuse", "disconnector", "flood_proof")}
        limits = (
            "limits",
            "least_share_by_area",
            "project_cost",
            "worst_served_minutes",
            "saidi_target_minutes",
        )
        value_nothing |= {
            "uncertainty",
            *(f"investment.{key}" for key in (*limits, "underground_cost_per_km")),
        }
    assert set(unstated(settings)) <= value_nothing
    methods = (
        settings.sections.rate_basis,
        settings.capacity.limit_every_tie,
        settings.investment.renew_devices,
    )
    assert methods == (("each_upper", False, False) if number == 1 else ("upper", True, True))


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_filing_of_each_format_still_opens(number, tmp_path):
    village = Village(tmp_path)
    stored_filing(number, tmp_path)
    village.compute("2024-11-30", CHOOSING)
    delivery = village.by_work("plan_delivery")
    assert delivery.keys() == {work["work_id"] for work in village.filed("first")} != set()
    filed, today = (sum(row[name] for row in delivery.values()) for name in ("benefit", "benefit_today"))
    assert today == pytest.approx(filed, rel=0.3 if number == 1 else 1e-6)  # its cables aged on another curve
