"""The objects of CIM RDF/XML files, with their attributes from all the profiles together."""

import io
import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from warehouse.errors import UserError
from warehouse.importers.model_files import xml_documents
from warehouse.reading.xml_safety import has_doctype


class Objects:
    """CIM objects by id. An attribute goes by its last name, as `open` for `Switch.open`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._attributes: dict[str, dict[str, str]] = defaultdict(dict)
        self._of_class: dict[str, list[str]] = defaultdict(list)
        classes: dict[str, str] = {}
        for name, data in xml_documents(path):
            for key, attribute, value in _triples(name, data):
                if attribute != "Type":
                    self._attributes[key][attribute.rpartition(".")[2]] = value
                elif classes.get(key, "Description") in ("Description", "Equipment"):
                    classes[key] = value  # a specific class replaces a generic one from another profile
        for key in sorted(classes):
            self._of_class[classes[key]].append(key)

    def of(self, *classes: str) -> list[str]:
        return [key for name in classes for key in self._of_class.get(name, ())]

    def text(self, key: str | None, *path: str) -> str | None:
        """An object's attribute. A longer `path` follows references from object to object."""
        for attribute in path:
            key = self._attributes.get(key or "", {}).get(attribute)
        return key or None

    def number(self, key: str | None, *path: str) -> float | None:
        if (text := self.text(key, *path)) is None:
            return None
        try:
            return number if math.isfinite(number := float(text)) else None
        except ValueError:
            name = self.text(key, "name") or key
            raise UserError(
                f"{self.path}: {path[-1]} of {name} is {text[:40]!r}, which is no number. Correct it."
            ) from None

    def flag(self, key: str, attribute: str) -> bool | None:
        text = self.text(key, attribute)
        return None if text is None else text.strip().lower() in ("true", "1")

    def referring(self, classes: str, attribute: str) -> dict[str | None, list[str]]:
        """The objects of some classes, by what one of their attributes refers to, in their stated order."""
        found = defaultdict(list)
        for key in sorted(
            self.of(*classes.split()),
            key=lambda key: self.number(key, "sequenceNumber") or self.number(key, "endNumber") or 0,
        ):
            found[self.text(key, attribute)].append(key)
        return found


def _triples(name: str, data: bytes) -> Iterator[tuple[str, str, str]]:
    logging.getLogger("triplets").setLevel(logging.CRITICAL)
    import triplets
    from lxml.etree import LxmlError

    try:
        if has_doctype(io.BytesIO(data)):
            raise UserError(
                f"{name} has a DOCTYPE, and XML entities are never resolved. Export it without one."
            )
        file = io.BytesIO(data)
        file.name = "model.xml"
        frame = triplets.parse([file], engine="python_lxml_pandas", categorical_columns=None)
    except (ValueError, LxmlError, LookupError, AttributeError, TypeError) as error:
        raise UserError(f"{name} cannot be read ({error}). Export it again as CIM RDF/XML.") from None
    frame = frame.dropna(subset=["ID", "KEY", "VALUE"])
    return zip(*(frame[column].tolist() for column in ("ID", "KEY", "VALUE")), strict=True)
