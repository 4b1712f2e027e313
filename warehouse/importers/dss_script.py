"""A copy of an OpenDSS model that holds only the definitions of its network.

A .dss file is a script: it can run programs, load libraries and write files anywhere. So the engine never
sees the user's files. They are read here, `redirect` and `compile` are followed here, and only commands that
define or switch the network's elements are copied.
"""

import os
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from warehouse.errors import UserError
from warehouse.importers.model import Point
from warehouse.importers.model_files import read_model_bytes
from warehouse.reading import limits

_NETWORK = """circuit vsource line linecode linegeometry linespacing wiredata cndata tsdata transformer
    xfmrcode autotrans reactor capacitor regcontrol load fuse recloser relay swtcontrol""".split()  # noqa: SIM905
_NAME_ONLY = ("loadshape", "growthshape", "spectrum", "tcc_curve", "xycurve")
"""Copied by name alone: elements refer to them, but their properties can read and write files."""
_NOT_USED = {
    "generator": "generators",
    "pvsystem": "generators",
    "windgen": "generators",
    "storage": "batteries",
}
_ON_ELEMENT = ("new", "edit", "batchedit", "open", "close", "enable", "disable", "select")
_SETTINGS = r"(?i)\b(?:defaultbasefrequency|earthmodel|loadmult|allocationfactors|cfactors)\s*=\s*[\w.]+"
_OTHER_SETTINGS = r"(?i)(?<![\w%])(year|%growth|genmult|loadmodel|cktmodel|loadshapeclass)\s*="
_OTHER_COMMANDS = """allocateloads estimate reduce remove reconductor rephase makeposseq setloadandgenkv
    disconnect""".split()  # noqa: SIM905
"""These settings and commands change the network, and are not followed."""
_ONLY_OBSERVE = ("energymeter", "monitor", "sensor", "priceshape", "tshape", *_NAME_ONLY)
_PROPERTY = re.compile(r"""([\w%]+)\s*=\s*("[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*]|{[^}]*}|[^\s,]*)""")
_ELEMENT = re.compile(
    r"""(?i)(?:(?:object|element)\s*=\s*)?(?:["']([^"'.]+)\.([^"']*)["']|([^\s.,="']+)\.([^\s,]*))"""
)
_ASSIGNMENT = re.compile(r"(?:(\w+)\.([^\s=]+)\.)?([\w%]+\s*=.*)")
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^!/]|/(?!/))*""")
_MOST_NESTED_REDIRECTS, _MOST_FILES = 30, 100_000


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
    not_followed: Counter[str] = field(default_factory=Counter)
    stated: dict[str, dict[str, str]] = field(default_factory=dict)
    """By element: the properties that the script names. The engine cannot tell them from its placeholders."""
    element: str | None = None
    """The last element named, which a continuation line is about."""
    shape_places: dict[str, tuple[Path, str]] = field(default_factory=dict)
    """By load shape: the folder from which its files are named, and its place in the script."""
    bytes_read: int = 0
    files_read: int = 0

    def read(self, file: Path, depth: int = 0) -> None:
        folder, in_comment = file.parent, False
        for number, line in enumerate(self._text(file, depth).splitlines(), start=1):
            line, place = line.strip(), f"{file}, line {number}"
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
            elif code := _BEFORE_COMMENT.match(line)[0].strip():  # type: ignore[index]
                word, rest = re.match(r"(~|[^\s,]*)[\s,]*(.*)", code).groups()  # type: ignore[union-attr]
                command = _in_full(word.lower())
                if command in ("redirect", "compile"):
                    self.read(target := _find(folder, rest, place), depth + 1)
                    folder = target.parent if command == "compile" else folder
                elif command in ("buscoords", "latlongcoords"):
                    self._read_points(_find(folder, rest, place), command == "latlongcoords")
                else:
                    self._copy(command, rest, code, place)
                    if self.element and self.element.startswith("loadshape."):
                        self.shape_places.setdefault(self.element, (folder, place))

    def _text(self, file: Path, depth: int = 0) -> str:
        data = read_model_bytes(file)
        self.bytes_read, self.files_read = self.bytes_read + len(data), self.files_read + 1
        if (
            depth > _MOST_NESTED_REDIRECTS
            or self.files_read > _MOST_FILES
            or self.bytes_read > limits.MOST_BYTES
        ):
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
            self.element, properties = f"{kind}.{name.lower()}", rest[element.end() :]
            self._record_stated(properties, is_pattern=command == "batchedit")
            if kind in _NETWORK or (kind in _NAME_ONLY and command == "new"):
                copied = f'{command} "{kind}.{name}"{properties if kind in _NETWORK else ""}'
                self.names.setdefault(self.element, name)
            elif kind in _NOT_USED and command == "new":
                self.not_used[_NOT_USED[kind]] += 1
            elif kind not in _ONLY_OBSERVE and command == "new":
                self.not_followed[kind] += 1
        elif command in _ON_ELEMENT:
            raise UserError(f"{place}: `{command}` must name its element in full, as in Line.L1. Correct it.")
        elif command == "more":
            self._record_stated(rest)
            copied = f"more {rest}" if (self.element or "").partition(".")[0] in _NETWORK else None
        elif command in ("set", "solve"):  # `solve` takes the same settings as `set`
            copied = f"set {' '.join(known)}" if (known := re.findall(_SETTINGS, rest)) else None
            self.skipped[command] += command == "solve"
            self.not_followed.update(f"set {name.lower()}" for name in re.findall(_OTHER_SETTINGS, rest))
        elif command in ("clear", "var"):
            copied = f"{command} {rest}"
        else:
            is_change = len(command) > 3 and any(each.startswith(command) for each in _OTHER_COMMANDS)
            (self.not_followed if is_change else self.skipped)[command[:20]] += 1
        if copied and re.search(r"(?i)file\s*=", copied):
            raise UserError(f"{place}: values are not read from other files. Write them in the line.")
        if copied:
            self.commands.append(copied)
            self.places.append(place)

    def _record_stated(self, properties: str, *, is_pattern: bool = False) -> None:
        """Record properties as stated for the current element, or for each one that its pattern matches."""
        kind, _, name = (self.element or "").partition(".")
        keys = [self.element or ""]
        if is_pattern:
            named = (key for key in self.stated if key.startswith(f"{kind}."))
            keys = [key for key in named if _matches(name, key.partition(".")[2])]
        for key, (word, value) in product(keys, _PROPERTY.findall(properties)):
            own, value = self.stated.setdefault(key, {}), value.strip("\"'()[]{} ")
            if word.lower() == "like":
                own |= self.stated.get(f"{kind}.{value.lower()}", {})
            else:
                own[word.lower()] = value

    def metered_kw(self, shape: str) -> list[float]:
        """The values of a load shape that holds actual kW, and not multipliers; else none."""
        own = self.stated.get(key := f"loadshape.{shape.lower()}", {})
        if own.get("useactual", "n")[:1].lower() not in ("y", "t"):
            return []
        (folder, place), text = self.shape_places[key], own.get("mult") or own.get("pmult") or ""
        named = {word.lower(): value for word, value in _PROPERTY.findall(text)} or own
        column = int(named.get("col") or named.get("column") or 1) - 1
        for word, code in (("sngfile", "f"), ("dblfile", "d")):
            if word in named:
                return list(
                    map(float, array(code, read_model_bytes(_find(folder, f'"{named[word]}"', place))))
                )
        if file := named.get("file") or named.get("csvfile"):
            lines = self._text(_find(folder, f'"{file}"', place)).splitlines()
            column += "csvfile" in named and own.get("interval") == "0"  # each row then starts with its hour
            rows = (re.split(r"[\s,;]+", line.strip())[column:] for line in lines)
            text = " ".join(row[0] for row in rows if row)
        return [float(each) for each in re.split(r"[\s,|]+", text) if re.fullmatch(r"[-+.\deE]*\d\.?", each)]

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


def _matches(pattern: str, name: str) -> bool:
    try:
        return bool(re.search(pattern, name))
    except re.error:
        return False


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
