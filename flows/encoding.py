"""UTF-8 for the command's output, arguments and file names, whatever the locale."""

import codecs
import io
import os
import sys


def restart_if_ascii() -> None:
    """Start the command again in Python's UTF-8 mode, if the locale is plain ASCII.

    There an accent in an argument or a path cannot be passed to DuckDB, and the mode is fixed at start-up.
    """
    if _is_ascii(sys.getfilesystemencoding()) and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"})


def write_utf8() -> None:
    """Make redirected output UTF-8. A terminal keeps its own encoding, with `?` for a letter it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if stream.isatty() and not _is_ascii(stream.encoding):
                stream.reconfigure(errors="replace")
            else:
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _is_ascii(encoding: str) -> bool:
    return codecs.lookup(encoding).name == "ascii"
