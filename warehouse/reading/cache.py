"""Parsed files, kept from one refresh to the next. An unchanged file is hashed, but not parsed again."""

import contextlib
import datetime as dt
import hashlib
import json
from dataclasses import dataclass, field

import polars as pl

from warehouse.cache import Cache, packed
from warehouse.reading.export import Export
from warehouse.reading.rows import Rows


@dataclass(frozen=True)
class Parsed:
    rows: Rows
    findings: pl.DataFrame
    part: str | None


@dataclass(frozen=True)
class ParsedFiles:
    cache: Cache
    _used: set[str] = field(default_factory=set)

    def get(self, export: Export, sha256: str) -> Parsed | None:
        """The file's parsed rows, or None if they are not kept or are damaged."""
        if not (entry := self.cache.get(self._name(export, sha256))):
            return None
        rejected_count, part = json.loads(entry["facts"])
        return Parsed(Rows(pl.read_ipc(entry["rows"]), rejected_count), pl.read_ipc(entry["findings"]), part)

    def put(self, export: Export, sha256: str, parsed: Parsed) -> None:
        facts = json.dumps([parsed.rows.rejected_count, parsed.part]).encode()
        parts = {"facts": facts, "rows": packed(parsed.rows.frame), "findings": packed(parsed.findings)}
        self.cache.put(self._name(export, sha256), parts)

    def drop_unused(self) -> None:
        for entry in self.cache.folder.glob("file-*"):
            if entry.stem not in self._used:
                with contextlib.suppress(OSError):
                    entry.unlink()

    def _name(self, export: Export, sha256: str) -> str:
        """The entry's name: a hash of all that affects the rows, such as this year, for two-digit years."""
        mapping = export.source.model_dump_json(exclude={"files"})
        facts = [sha256, export.label, export.table.name, mapping, export.timezone, dt.date.today().year]
        self._used.add(name := f"file-{hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]}")
        return name
