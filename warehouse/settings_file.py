"""Reading `gridkeep.toml`, and saying where it is wrong."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from warehouse.errors import UserError, nearest
from warehouse.settings import Settings


def load_settings(path: Path) -> Settings:
    """The settings in a file; the defaults if there is none."""
    if not path.exists():
        return Settings()
    try:
        data = path.read_bytes()
        text = data.decode(
            "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
        )
        return Settings.model_validate(tomllib.loads(text))
    except OSError as error:
        raise UserError(f"{path.name} cannot be read: {error.strerror}. Check its permissions.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(
            f"{path.name}, line {line}: this is not UTF-8 text. Save the file as UTF-8."
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f"{path.name} is not valid TOML: {error}. Correct that line; text needs quotes."
        ) from None
    except ValidationError as error:
        raise UserError("\n".join(_explain(path.name, text, problem) for problem in error.errors())) from None


def section_of(annotation: object) -> type[BaseModel] | None:
    """The settings section that a field holds, directly or in a list or table."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def _explain(file: str, text: str, problem: ErrorDetails) -> str:
    names = [part for part in problem["loc"] if isinstance(part, str)]
    key, message = ".".join(names), problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        message = f"unknown key; the nearest known one is {_nearest_key(names)}"
    elif problem["type"] == "list_type" and names[0] == "inputs" and len(names) == 2:
        message = f"write the heading with double brackets, as [[{key}]]"
    elif not isinstance(problem["input"], dict):
        message = f"{message[0].lower()}{message[1:]} (found {problem['input']!r})"
    elif unknown := re.match(r"unknown (?:key|table) ([\w.]+)", message):
        names += unknown[1].split(".")
    line = _line_of(names, text)
    return f"{file}{f', line {line}' if line else ''}: {key}: {message}."


def _nearest_key(names: Sequence[str]) -> str | None:
    """The same key in another section if there is one, else the most similar key in this section."""
    section: type[BaseModel] = Settings
    for name in names[:-1]:
        if name in section.model_fields:
            section = section_of(section.model_fields[name].annotation) or section
    elsewhere = (key for key in _keys(Settings) if key.rpartition(".")[2] == names[-1])
    return next(elsewhere, None) or nearest(names[-1], section.model_fields)


def _keys(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in section.model_fields.items():
        yield prefix + name
        if name != "inputs" and (inner := section_of(field.annotation)):
            yield from _keys(inner, f"{prefix}{name}.")


def _line_of(names: Sequence[str], text: str) -> int | None:
    """Where the last of the names stands, looking for each one after the one before."""
    found, position = None, 0
    for name in names:
        pattern = re.compile(rf"^[^#\n]*?(?<![\w\"])\"?({re.escape(name)})\"?\s*[=.\]]", re.MULTILINE)
        if match := pattern.search(text, position):
            position = match.start()
            found = text.count("\n", 0, match.start(1)) + 1
    return found
