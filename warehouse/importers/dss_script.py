"""A copy of an OpenDSS model that holds only the definitions of its network.

A .dss file is a script: it can run programs, load libraries and write files anywhere. So the engine never
sees the user's files. They are read here, `redirect` and `compile` are followed here, and only commands that
define or switch the network's elements are copied.
"""

import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from warehouse.errors import UserError
from warehouse.importers.model import Point
from warehouse.importers.model_files import read_model_bytes
from warehouse.reading import limits

_NETWORK = """circuit vsource line linecode linegeometry linespacing wiredata cndata tsdata transformer
    xfmrcode autotrans reactor load fuse recloser relay swtcontrol""".split()  # noqa: SIM905
_NAME_ONLY = ("loadshape", "growthshape", "spectrum", "tcc_curve", "xycurve")
"""Elements refer to these, so they must exist. Their properties can read and write files."""
_NOT_USED = {
    "generator": "generators",
    "pvsystem": "generators",
    "windgen": "generators",
    "storage": "batteries",
}
_ON_ELEMENT = ("new", "edit", "batchedit", "open", "close", "enable", "disable", "select")
_SETTINGS = r"(?i)\b(?:defaultbasefrequency|earthmodel)\s*=\s*[\w.]+"
_ELEMENT = re.compile(
    r"""(?i)(?:(?:object|element)\s*=\s*)?(?:["']([^"'.]+)\.([^"']*)["']|([^\s.,="']+)\.([^\s,]*))"""
)
_ASSIGNMENT = re.compile(r"(?:(\w+)\.([^\s=]+)\.)?([\w%]+\s*=.*)")
_CODE = re.compile(r"""(?:"[^"]*"|'[^']*'|[^!/]|/(?!/))*""")
_DEEPEST, _MOST_FILES = 30, 100_000


@dataclass
class Script:
    commands: list[str] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    """The file and line of each command."""
    names: dict[str, str] = field(default_factory=dict)
    """Each element's name as it was written, by `class.name` in the engine's lower case."""
    points: dict[str, Point] = field(default_factory=dict)
    has_degrees: bool = False
    skipped: Counter[str] = field(default_factory=Counter)
    not_used: Counter[str] = field(default_factory=Counter)
    units: dict[str, str] = field(default_factory=dict)
    """The unit of length that each element states. The engine forgets it where impedances follow."""
    element: str | None = None
    """The last element named, if it is one whose continuation lines are copied."""
    bytes_read: int = 0
    files_read: int = 0

    def read(self, file: Path, depth: int = 0) -> None:
        folder, in_comment = file.parent, False
        for number, line in enumerate(self._text(file, depth).splitlines(), start=1):
            line, place = line.strip(), f"{file}, line {number}"
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
            elif code := _CODE.match(line)[0].strip():  # type: ignore[index]
                word, rest = re.match(r"(~|[^\s,]*)[\s,]*(.*)", code).groups()  # type: ignore[union-attr]
                command = _in_full(word.lower())
                if command in ("redirect", "compile"):
                    self.read(target := _find(folder, rest, place), depth + 1)
                    folder = target.parent if command == "compile" else folder
                elif command in ("buscoords", "latlongcoords"):
                    self._read_points(_find(folder, rest, place), command == "latlongcoords")
                else:
                    self._copy(command, rest, code, place)

    def _text(self, file: Path, depth: int = 0) -> str:
        data = read_model_bytes(file)
        self.bytes_read, self.files_read = self.bytes_read + len(data), self.files_read + 1
        if depth > _DEEPEST or self.files_read > _MOST_FILES or self.bytes_read > limits.MOST_BYTES:
            raise UserError(
                f"{file} is redirected to in a circle, or the model is too large. Check its redirects."
            )
        try:
            return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            return data.decode("cp1252", errors="replace")

    def _copy(self, command: str, rest: str, code: str, place: str) -> None:
        if (
            assigned := _ASSIGNMENT.fullmatch(code)
        ) and command not in _ON_ELEMENT:  # as in Line.L1.enabled=no
            kind, name, rest = assigned.groups()
            command, rest = ("edit", f"{kind}.{name} {rest}") if kind else ("more", rest)
        copied = None
        if command in _ON_ELEMENT and (element := _ELEMENT.match(rest)):
            kind, name = (element[1] or element[3]).lower(), element[2] or element[4] or ""
            self.element = f"{kind}.{name.lower()}" if kind in _NETWORK else None
            if self.element or (kind in _NAME_ONLY and command == "new"):
                copied = f'{command} "{kind}.{name}"{rest[element.end() :] if self.element else ""}'
                self.names.setdefault(f"{kind}.{name.lower()}", name)
            elif kind in _NOT_USED and command == "new":
                self.not_used[_NOT_USED[kind]] += 1
        elif command in _ON_ELEMENT:
            raise UserError(f"{place}: `{command}` must name its element in full, as in Line.L1. Correct it.")
        elif command == "more":
            copied = f"more {rest}" if self.element else None
        elif command == "set":
            copied = f"set {' '.join(known)}" if (known := re.findall(_SETTINGS, rest)) else None
        elif command in ("clear", "var"):
            copied = f"{command} {rest}"
        else:
            self.skipped[command[:20]] += 1
        if copied and re.search(r"(?i)file\s*=", copied):
            raise UserError(f"{place}: values are not read from other files. Write them in the line.")
        if copied:
            self.commands.append(copied)
            self.places.append(place)
            if (
                self.element
                and command != "batchedit"
                and (unit := re.search(r"(?i)\bunits\s*=\s*(\w\w?)", copied))
            ):
                self.units[self.element] = unit[1].lower()

    def _read_points(self, file: Path, is_latitude_first: bool) -> None:
        self.has_degrees |= is_latitude_first
        for line in self._text(file).splitlines():
            try:
                name, *numbers = re.split(r"[\s,;]+", line.strip())[:3]
                first, second = map(float, numbers)
            except ValueError:  # a heading or a comment
                continue
            if abs(first) + abs(second) < 1e12:
                self.points[name.strip("\"'").lower()] = (
                    (second, first) if is_latitude_first else (first, second)
                )


def _in_full(word: str) -> str:
    """A command's whole name, as scripts shorten them."""
    if word in ("~", "m"):
        return "more"
    known = ("redirect", "compile", "buscoords", "latlongcoords", "more", *_ON_ELEMENT)
    return next((each for each in known if len(word) > 2 and each.startswith(word)), word)


def _find(folder: Path, argument: str, place: str) -> Path:
    """The file that a command names, whatever its case and its kind of slash, as models come from Windows."""
    argument = re.sub(r"(?i)^file\s*=\s*", "", argument)
    quoted = re.match(r"""["'(\[{](.*?)["')\]}]""", argument)
    name = (quoted[1] if quoted else next(iter(argument.split()), "")).replace("\\", "/")
    for candidate in (name, f"{name}.dss", name.rpartition("/")[2]):
        path = folder
        for part in Path(candidate).parts:
            if not os.path.exists(path / part) and os.path.isdir(path):  # noqa: PTH110, PTH112 (these never raise)
                part = next((each.name for each in path.iterdir() if each.name.lower() == part.lower()), part)
            path /= part
        if os.path.isfile(path):  # noqa: PTH113
            return path
    raise UserError(f"{place}: there is no file {name!r}. Put it beside the model, or take the line out.")
