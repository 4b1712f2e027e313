"""The errors that are the user's to mend. The command line shows them without a traceback."""

import difflib
import errno
from collections.abc import Iterable

_TEMPORARY = "EAGAIN EBUSY EINTR EIO ESTALE ETIMEDOUT ECONNRESET EHOSTDOWN EHOSTUNREACH ENETDOWN ENETUNREACH"
_LOST_SHARE_ON_WINDOWS = (51, 53, 54, 55, 59, 64, 67, 121, 1222, 1231, 1232, 1236)
"""Windows' error codes for a lost share. Python maps them to ENOENT or EINVAL, which look permanent."""


class UserError(Exception):
    """The input or the call is wrong. The message names the place and the remedy."""


class ConnectionLostError(ConnectionError):
    """A database did not answer, so a retry may work. The message names the database, and holds no secret."""


def is_passing(error: object) -> bool:
    """Whether an error is temporary, like a network time-out. Bad input and a full disk are not."""
    return isinstance(error, ConnectionLostError) or (
        isinstance(error, OSError)
        and (
            errno.errorcode.get(error.errno or 0) in _TEMPORARY.split()
            or getattr(error, "winerror", None) in _LOST_SHARE_ON_WINDOWS
        )
    )


def is_disk_fault(error: Exception) -> bool:
    """Whether an error comes from the disk. DuckDB's errors are matched by text, as dbt may wrap them."""
    words = ("IO Error", "Could not write file", "No space left on device")
    return isinstance(error, OSError) or any(each in str(error) for each in words)


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that most resembles `word`, however little."""
    matches = difflib.get_close_matches(word, list(known), n=1, cutoff=0)
    return matches[0] if matches else None
