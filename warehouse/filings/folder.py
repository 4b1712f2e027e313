"""The folder `filed/`: each filing is written once and whole, and is checked whenever it is read."""

import contextlib
import datetime as dt
import errno
import hashlib
import json
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from analytics.works.kinds import KINDS
from warehouse.errors import UserError
from warehouse.filings.format import FILES, FORMAT, MANIFEST, SCHEMAS, TEMPLATE, Filing, Manifest, table_name
from warehouse.findings import Findings
from warehouse.project import Project
from warehouse.reading.files import fingerprint
from warehouse.storage.busy_files import when_free
from warehouse.storage.publishing import flush

_NAME = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))\w(?:[\w .+()-]{0,78}[\w)])?", re.IGNORECASE)
_TEXT = pl.col(pl.String)
_TEXT_FILES = (".csv", ".toml", ".html")


def list_filings(project: Project) -> dict[str, Manifest]:
    """Every filing by name, the oldest first. Raises UserError, naming the file, if one has been changed."""
    found = {folder.name: _checked(project, folder) for folder in _folders(project) if _is_a_filing(folder)}
    by_number: dict[int, str] = {}
    for name, manifest in found.items():
        if (other := by_number.setdefault(manifest.number, name)) != name:
            raise UserError(
                f"filed/{other} and filed/{name} are both filing number {manifest.number}, so neither "
                "supersedes the other. Move one out of filed/."
            )
    return {by_number[number]: found[by_number[number]] for number in sorted(by_number)}


def _folders(project: Project) -> list[Path]:
    return [each for each in sorted(project.filed.glob("[!.]*")) if each.is_dir()]


def _is_a_filing(folder: Path) -> bool:
    """Whether a folder has any of a filing's files, so that a filing without its manifest is not skipped."""
    return any((folder / file).exists() for file in (MANIFEST, "works.csv", "basis"))


def filings_in_force(project: Project, as_of: dt.date | None, findings: Findings) -> list[Filing]:
    """The newest filing and the chain of filings that it amends, oldest first.

    A filing is amended by the next if it has a budget in or after the next one's first year. A stated `as_of`
    hides the filings with a later as-of date.
    """
    manifests = list_filings(project)
    for folder in (each for each in _folders(project) if each.name not in manifests):
        message = "This folder holds no filed plan, so it was passed over. Move it out of filed/."
        findings.add("info", "not_a_filing", message, file=project.label(folder))
    for name in [name for name, each in manifests.items() if as_of and each.as_of > as_of]:
        message = (
            f"This plan is as of {manifests.pop(name).as_of}, which is after --as-of, so it is not used."
        )
        findings.add("info", "after_as_of", message, file=f"filed/{name}")
    filings: list[Filing] = []
    for name, manifest in reversed(manifests.items()):
        filing = _opened(project, name, manifest)
        years = filing.tables["budgets"].filter(pl.col("budget") > 0)["calendar_year"]
        if filings and not (years >= filings[0].manifest.first_year).any():
            break
        filings.insert(0, filing)
    for filing in filings[-1:]:
        template = project.filed / filing.name / TEMPLATE
        if template.is_file() and fingerprint(template) != filing.manifest.template_sha256:
            message = "The template has been filled in where it is not read. Move it into input/."
            findings.add("warning", "progress_not_read", message, file=project.label(template))
    return filings


def _opened(project: Project, name: str, manifest: Manifest) -> Filing:
    folder, tables = project.filed / name, {table: schema.to_frame() for table, schema in SCHEMAS.items()}
    for file in manifest.table_files:
        tables[table_name(file)] = _read(_as_filed(folder, file, manifest) or b"", file)
    if unknown := set(tables["works"]["kind"]) - KINDS.keys():
        raise UserError(
            f"{project.label(folder)} has works of the kind {min(unknown)!r}, which this Gridkeep does not "
            "know. Use the Gridkeep that filed it, or a later one."
        )
    return Filing(name, manifest, tables)


def check_new_name(project: Project, name: str) -> None:
    if not _NAME.fullmatch(name):
        raise UserError(
            f"{name!r} cannot be the name of a folder. Use up to 80 letters, digits, spaces, dots and "
            "hyphens, such as 2026-2028."
        )
    for taken in project.filed.glob("*"):
        if taken.name.casefold() == name.casefold():
            raise UserError(f"{taken} exists, and a filing is never overwritten. Choose another name.")


@contextlib.contextmanager
def drafting(project: Project) -> Iterator[Path]:
    """An empty folder in which to put a filing together. The caller holds the project's lock."""
    drafts = project.work / "filing", project.filed / ".filing"
    for draft in drafts:
        shutil.rmtree(draft, ignore_errors=True)
    try:
        (drafts[0] / "basis").mkdir(parents=True)
        yield drafts[0]
    finally:
        for draft in drafts:
            shutil.rmtree(draft, ignore_errors=True)


def seal(
    project: Project, draft: Path, name: str, manifest: Manifest, tables: Mapping[str, pl.DataFrame]
) -> Path:
    """Add the tables and the manifest to a draft, and make it `filed/NAME` in one rename."""
    for file, schema in FILES.items():
        _write(tables[table_name(file)].select(list(schema)).cast(pl.Schema(schema)), draft / file)
    hashes = {each.relative_to(draft).as_posix(): fingerprint(each) for each in _files_in(draft)}
    sealed = manifest.model_copy(update={"template_sha256": hashes.pop(TEMPLATE), "files": hashes})
    content = sealed.model_dump(mode="json")
    text = json.dumps(content | {"sha256": _digest(content)}, indent=1, ensure_ascii=False)
    (draft / MANIFEST).write_text(f"{text}\n", "utf-8")
    (draft / ".gitattributes").write_bytes(b"* -text\n")  # so that git keeps the line endings
    project.filed.mkdir(exist_ok=True)
    try:
        return _moved(draft, project.filed / name)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        return _moved(shutil.copytree(draft, project.filed / ".filing"), project.filed / name)


def _moved(draft: Path, folder: Path) -> Path:
    for path in _files_in(draft):
        flush(path)
    return when_free(lambda: draft.rename(folder))


def _files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _digest(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _checked(project: Project, folder: Path) -> Manifest:
    def refusal(path: Path) -> UserError:
        return UserError(
            f"{project.label(path)} {'has been edited or damaged' if path.exists() else 'is missing'}. A "
            "filed plan must stay as it was filed: restore that file from a backup. To change a work, use "
            f"work_progress; to withdraw the whole plan, move {project.label(folder)} out of filed/."
        )

    try:
        content = json.loads((folder / MANIFEST).read_bytes())
        if not isinstance(content, dict) or content.pop("sha256", None) != _digest(content):
            raise refusal(folder / MANIFEST)
        if content.get("format", FORMAT) not in range(FORMAT + 1):
            raise UserError(f"A later Gridkeep wrote {project.label(folder)}. Upgrade Gridkeep.")
        manifest = Manifest.model_validate(content)
    except (FileNotFoundError, IsADirectoryError, ValueError, RecursionError, ValidationError):
        raise refusal(folder / MANIFEST) from None
    for file in dict.fromkeys([*manifest.table_files, *manifest.files]):
        if _as_filed(folder, file, manifest) is None:
            raise refusal(folder / file)
    return manifest


def _as_filed(folder: Path, file: str, manifest: Manifest) -> bytes | None:
    """A file's content as it was sealed; None if it has changed by more than its line endings."""
    if not (folder / file).is_file():
        return None
    forms = [(folder / file).read_bytes()]
    if file.endswith(_TEXT_FILES):
        forms += [unix := forms[0].replace(b"\r\n", b"\n"), unix.replace(b"\n", b"\r\n")]
    return next(
        (each for each in forms if hashlib.sha256(each).hexdigest() == manifest.files.get(file)), None
    )


def _write(table: pl.DataFrame, path: Path) -> None:
    """In CSV, text that a spreadsheet would take for a formula gets an apostrophe before it."""
    if path.suffix == ".csv":
        table.with_columns(_TEXT.str.replace(r"^([=+\-@'\t\r])", "'$1")).write_csv(path)
    else:
        with path.open("wb") as file:
            table.write_parquet(file)


def _read(content: bytes, file: str) -> pl.DataFrame:
    if file.endswith(".csv"):
        return pl.read_csv(content, schema=FILES[file]).with_columns(_TEXT.str.strip_prefix("'"))
    # The empty frame adds the columns that format 1 lacks.
    return pl.concat([FILES[file].to_frame(), pl.read_parquet(content)], how="diagonal")
