"""Model files: telling one from an export, and reading one within the limits of size."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from warehouse.errors import UserError
from warehouse.reading import limits

_CIM = re.compile(rb"iec\.ch/TC57|cim\.ucaiug\.io")
_DSS_CIRCUIT = re.compile(rb"(?im)^\s*new\s+(?:object\s*=\s*)?[\"']?circuit\.")
_TOP_BYTES = 2**16
_MOST_NESTED_ARCHIVES = 2


def importer_for(path: Path) -> str | None:
    """The `gridkeep import` command that reads a file; "" for a part of an OpenDSS model; else None."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".zip":
            return "cim" if any(_CIM.search(data[:_TOP_BYTES]) for _, data in xml_documents(path)) else None
        if suffix not in (".dss", ".xml", ".rdf", ".json") or not path.is_file():
            return None
        with path.open("rb") as file:
            top = file.read(_TOP_BYTES)
    except (UserError, OSError):
        return None
    if suffix == ".dss":
        return "opendss" if _DSS_CIRCUIT.search(top) else ""
    if suffix == ".json":
        return "pandapower" if b"pandapowerNet" in top else None
    return "cim" if _CIM.search(top) else None


def read_model_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise UserError(f"{path} is not a file. Check the path.")
        if path.stat().st_size > limits.MOST_BYTES:
            raise UserError(f"{path} is over {limits.MOST_BYTES / 1e9:g} GB. Export a part of the network.")
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None


def xml_documents(path: Path) -> Iterator[tuple[str, bytes]]:
    """The name and content of one XML file, or of those in a folder or a zip, which may hold further zips."""
    files = (
        sorted(each for each in path.rglob("*") if each.suffix.lower() in (".xml", ".rdf", ".zip"))
        if path.is_dir()
        else [path]
    )
    room = [limits.MOST_BYTES]
    for file in files:
        data = read_model_bytes(file)
        room[0] = min(room[0], limits.most_unpacked_bytes(len(data))) if len(files) == 1 else room[0]
        yield from _unpacked(str(file), data, room, 0)


def _unpacked(name: str, data: bytes, room: list[int], depth: int) -> Iterator[tuple[str, bytes]]:
    """`room` holds the bytes that may still be unpacked."""
    if not data.startswith(b"PK"):
        yield name, data
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                each
                for each in archive.infolist()
                if each.filename.lower().endswith((".xml", ".rdf", ".zip"))
                and "__MACOSX" not in each.filename
            ]
            size = sum(each.file_size for each in members)
            room[0] -= size
            if room[0] < 0 or size > limits.most_unpacked_bytes(len(data)) or depth > _MOST_NESTED_ARCHIVES:
                raise UserError(
                    f"{name} unpacks to over {limits.MOST_BYTES / 1e9:g} GB or {limits.MOST_PACKING} "
                    "times its size, or is nested too deeply. Check that it is the right file; if so, "
                    "unpack it."
                )
            for member in members:
                yield from _unpacked(f"{name}/{member.filename}", archive.read(member), room, depth + 1)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise UserError(f"{name} cannot be unpacked ({error}). Export it again, with no password.") from None
