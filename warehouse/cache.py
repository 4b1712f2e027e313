"""A cache folder. An entry that is damaged, or that other code wrote, is treated as missing."""

import contextlib
import hashlib
import io
import json
import os
import platform
import sys
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import platformdirs
import polars as pl

_PACKAGES = ("analytics", "flows", "transforms", "warehouse")
_CODE = "code"


@dataclass(frozen=True)
class Cache:
    """Each entry is a zip file of named parts. Nothing in one is run as Python."""

    folder: Path
    version: str | None = None
    """An entry of another version is treated as missing. The default is the digest of all our code."""

    def get(self, name: str) -> dict[str, bytes] | None:
        try:
            content = (self.folder / f"{name}.zip").read_bytes()
            if content[-64:] != hashlib.sha256(memoryview(content)[:-64]).hexdigest().encode():
                return None
            with zipfile.ZipFile(io.BytesIO(content)) as entry:
                parts = {part: entry.read(part) for part in entry.namelist()}
        except (OSError, zipfile.BadZipFile):
            return None
        return parts if parts.pop(_CODE, b"").decode() == self._version else None

    def put(self, name: str, parts: Mapping[str, bytes]) -> None:
        """Write an entry, whole or not at all. A cache that cannot be written costs only time."""
        draft = self.folder / f"{name}.draft"
        with contextlib.suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with zipfile.ZipFile(draft, "w") as entry:
                for part, content in {**parts, _CODE: self._version.encode()}.items():
                    entry.writestr(part, content)
                entry.comment = b" " * 64
            with draft.open("rb+") as file:  # the comment, which comes last, is the SHA-256 of the rest
                digest = hashlib.sha256(memoryview(file.read())[:-64]).hexdigest()
                file.seek(-64, 2)
                file.write(digest.encode())
            draft.replace(self.folder / f"{name}.zip")

    @property
    def _version(self) -> str:
        return self.version or digest_of_the_code()


def users_cache_folder() -> Path:
    """Where what depends on no project is kept: GRIDKEEP_CACHE, or else the system's place for it."""
    return Path(os.environ.get("GRIDKEEP_CACHE") or platformdirs.user_cache_dir("gridkeep", appauthor=False))


def packed(frame: pl.DataFrame) -> bytes:
    """A frame as a part of an entry, for `pl.read_ipc`."""
    return frame.write_ipc(None, compression="lz4").getvalue()


def digest_of(frame: pl.DataFrame) -> str:
    """A hash of the frame. It depends on the order of the rows, because a result may too."""
    rows = frame.hash_rows().to_numpy().tobytes() if frame.height else b""
    return hashlib.sha256(repr(frame.schema).encode() + rows).hexdigest()


@cache
def digest_of_the_code() -> str:
    """A hash of all that can change a result beside the data: our code, the libraries, the platform."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".sql", ".yml") and "target" not in path.relative_to(root).parts:
                digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    libraries = sorted({each.name for folder in sys.path for each in Path(folder).glob("*.dist-info")})
    digest.update(json.dumps([libraries, sys.version, platform.machine(), platform.system()]).encode())
    return digest.hexdigest()
