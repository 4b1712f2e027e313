"""The errors that are the user's to mend. The command line shows them without a traceback."""

import difflib
import errno
from collections.abc import Iterable

_PASSING = "EAGAIN EBUSY EINTR EIO ESTALE ETIMEDOUT ECONNRESET EHOSTDOWN EHOSTUNREACH ENETDOWN ENETUNREACH"


class UserError(Exception):
    """The input or the call is wrong. The message names the place and the remedy."""


def is_passing(error: object) -> bool:
    """Whether the same call may work a minute later. Bad input, a full disk and our own faults will not."""
    return isinstance(error, OSError) and errno.errorcode.get(error.errno or 0) in _PASSING.split()


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that most resembles `word`, however little."""
    matches = difflib.get_close_matches(word, list(known), n=1, cutoff=0)
    return matches[0] if matches else None
