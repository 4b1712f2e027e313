"""The errors that are the user's to mend. The command line shows them without a traceback."""

import difflib
from collections.abc import Iterable


class UserError(Exception):
    """The input or the call is wrong. The message names the place and the remedy."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that most resembles `word`, however little."""
    matches = difflib.get_close_matches(word, list(known), n=1, cutoff=0)
    return matches[0] if matches else None
