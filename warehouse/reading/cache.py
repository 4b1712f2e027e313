"""Parsed files, kept from one refresh to the next. An unchanged file is hashed, but not parsed again."""

import datetime as dt
import hashlib
import json
import shutil
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path

import polars as pl

from warehouse.reading.export import Export
from warehouse.reading.files import fingerprint
from warehouse.reading.rows import Rows


@dataclass(frozen=True)
class Parsed:
    rows: Rows
    findings: pl.DataFrame
    part: str | None


@dataclass(frozen=True)
class Cache:
    folder: Path
    _used: set[str] = field(default_factory=set)

    def get(self, export: Export, sha256: str) -> Parsed | None:
        """The file's parsed rows, or None if they are not kept or are damaged."""
        entry = self._entry(export, sha256)
        try:
            facts = json.loads((entry / "facts.json").read_text("utf-8"))
            if facts["sha256"] != _digest_of(entry):
                return None
        except (OSError, ValueError):
            return None
        rows, findings = (pl.read_ipc((entry / name).read_bytes()) for name in ("rows", "findings"))
        return Parsed(Rows(rows, facts["rejected_count"]), findings, facts["part"])

    def put(self, export: Export, sha256: str, parsed: Parsed) -> None:
        entry = self._entry(export, sha256)
        entry.mkdir(parents=True, exist_ok=True)
        parsed.rows.frame.write_ipc(entry / "rows", compression="lz4")
        parsed.findings.write_ipc(entry / "findings")
        facts = {"rejected_count": parsed.rows.rejected_count, "part": parsed.part}
        (entry / "facts.json").write_text(json.dumps(facts | {"sha256": _digest_of(entry)}), "utf-8")

    def drop_unused(self) -> None:
        for entry in self.folder.glob("*"):
            if entry.name not in self._used:
                shutil.rmtree(entry, ignore_errors=True)

    def _entry(self, export: Export, sha256: str) -> Path:
        """The entry's folder, named by a hash of all that affects the rows, today's year included."""
        mapping = export.source.model_dump_json(exclude={"files"})
        facts = [sha256, export.label, export.table.name, mapping, export.timezone, dt.date.today().year]
        name = hashlib.sha256(json.dumps([*facts, _digest_of_the_readers()]).encode()).hexdigest()[:32]
        self._used.add(name)
        return self.folder / name


def _digest_of(entry: Path) -> list[str]:
    return [fingerprint(entry / name) for name in ("rows", "findings")]


@cache
def _digest_of_the_readers() -> str:
    code = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    libraries = [
        version(name) for name in ("duckdb", "fastexcel", "polars", "pyogrio", "pyproj", "shapely", "tzdata")
    ]
    return hashlib.sha256(code + " ".join(libraries).encode()).hexdigest()
