"""Reading `gridkeep.toml`, and saying where it is wrong."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from duckdb import DuckDBPyConnection
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from warehouse.errors import UserError, nearest
from warehouse.settings import Settings
from warehouse.settings.keys import section_of
from warehouse.settings.ranges import check_ranges

Model = TypeVar("Model", bound=BaseModel)
_MOST_LEVELS = 30
"""How deep tables and lists may nest. Our deepest setting has six levels."""


def load_settings(path: Path) -> Settings:
    """The settings in a file; the defaults if there is none."""
    settings = read_toml(path, Settings) if path.exists() else Settings()
    check_ranges(settings, path.name)
    if settings.logo:
        logo = (path.parent / settings.logo).resolve()
        is_image = logo.is_file() and logo.suffix.lower() in (".png", ".jpg", ".jpeg", ".svg")
        if not (is_image and logo.is_relative_to(path.parent.resolve())):
            raise UserError(
                f"{path.name}: logo: {settings.logo} is no PNG, JPEG or SVG file inside the project "
                "folder. Put one there."
            )
    return settings


def stored_settings(db: DuckDBPyConnection) -> Settings:
    """The settings with which a warehouse was built."""
    return Settings.model_validate_json(db.sql("select stated_settings from meta.run").fetchall()[0][0])


def toml_text(data: bytes) -> str:
    """Decode a TOML file, which Windows editors may have saved as UTF-16 or with a byte-order mark."""
    return data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")


def read_toml(path: Path, kind: type[Model]) -> Model:
    """Read and validate a TOML file. Raises UserError with the line and the key of each mistake."""
    content, text = parse_toml(path)
    return validated(content, kind, path.name, text)


def parse_toml(path: Path, label: str = "") -> tuple[dict[str, Any], str]:
    """A TOML file's content, and its text. A message calls it `label`, or else by its name."""
    name = label or path.name
    try:
        data = path.read_bytes()
        text = toml_text(data)
        content = tomllib.loads(text)
        _check_depth(content)
    except OSError as error:
        raise UserError(f"{name} cannot be read: {error.strerror}. Check its permissions.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(f"{name}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{name} is not valid TOML: {error}. Correct that line; text needs quotes.") from None
    except RecursionError:
        raise UserError(
            f"{name} has lists or tables nested more than {_MOST_LEVELS} deep, which no setting needs. "
            "Look for a long run of brackets, braces or dots, and remove it."
        ) from None
    except ValueError:  # Python will not convert a whole number of thousands of digits
        raise UserError(f"{name} has a number that is too long to read. Correct it.") from None
    return content, text


def validated(content: dict[str, Any], kind: type[Model], source: str, text: str) -> Model:
    """Parsed TOML as a `kind`. Raises UserError, which names `source` and each wrong key's line in `text`."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        raise UserError(
            "\n".join(_explain(source, text, problem, kind) for problem in error.errors())
        ) from None


def _check_depth(value: object, level: int = 0) -> None:
    """Raise RecursionError for deep nesting, as the parser does for brackets but not for dotted keys."""
    if level > _MOST_LEVELS:
        raise RecursionError
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_depth(inner, level + 1)


def _explain(file: str, text: str, problem: ErrorDetails, kind: type[BaseModel]) -> str:
    names = [part for part in problem["loc"] if isinstance(part, str)]
    key, message = ".".join(names), problem["msg"].removeprefix("Value error, ")
    if not names and ": " in message:  # a check across sections begins with its key
        key, _, message = message.partition(": ")
        names = key.split(".")
    elif problem["type"] == "extra_forbidden":
        message = f"unknown key; the nearest known one is {_nearest_key(names, kind)}"
    elif problem["type"] == "list_type" and (names[0], len(names)) in (("inputs", 2), ("notify", 1)):
        message = f"write the heading with double brackets, as [[{key}]]"
    elif not isinstance(problem["input"], dict):
        may_be_secret = "://" in (found := repr(problem["input"]))
        message = f"{message[0].lower()}{message[1:]}{'' if may_be_secret else f' (found {found})'}"
    elif unknown := re.match(r"unknown (?:key|table) ([\w.]+)", message):
        names += unknown[1].split(".")
    line = _line_of(names, text)
    return f"{file}{f', line {line}' if line else ''}: {key}: {message}."


def _nearest_key(names: Sequence[str], kind: type[BaseModel]) -> str | None:
    """The same key in another section if there is one, else the most similar key in this section."""
    section = kind
    for name in names[:-1]:
        if name in section.model_fields:
            section = section_of(section.model_fields[name].annotation) or section
    elsewhere = (key for key in _keys(kind) if key.rpartition(".")[2] == names[-1])
    return next(elsewhere, None) or nearest(names[-1], section.model_fields)


def _keys(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        if name not in ("inputs", "hazards") and (inner := section_of(field.annotation)):
            yield from _keys(inner, f"{prefix}{name}.")


def _line_of(names: Sequence[str], text: str) -> int | None:
    """The line of the TOML text on which a dotted key stands, or else its nearest enclosing table."""
    found, position = None, 0
    for name in names:
        pattern = re.compile(rf"^[^#\n]*?(?<![\w\"])\"?({re.escape(name)})\"?\s*[=.\]]", re.MULTILINE)
        if match := pattern.search(text, position):
            position = match.start()
            found = text.count("\n", 0, match.start(1)) + 1
    return found
