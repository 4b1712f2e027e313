"""XML that declares entities, which could pull in other files or swell without limit, is never parsed."""

import contextlib
from typing import IO
from xml.parsers import expat


class _PrologEndedError(Exception):
    pass


def has_doctype(file: IO[bytes]) -> bool:
    """Whether a document has a DOCTYPE. Only what comes before its first element is read.

    Raises ValueError if that is not XML.
    """
    found = []

    def at_doctype(*_: object) -> None:
        found.append(True)
        raise _PrologEndedError

    def at_element(*_: object) -> None:
        raise _PrologEndedError

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = at_doctype, at_element
    try:
        with contextlib.suppress(_PrologEndedError):
            parser.ParseFile(file)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"it is not XML: {error}") from None
    return bool(found)
