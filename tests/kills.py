"""What a kill would leave on disk, at every moment of a command, from a single run of it."""

from tests.support import run_apart

_COPYING = """
import os, shutil
taken, is_copying = 0, False

def copy(event, arguments):
    global taken, is_copying
    is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    changes = is_write or event in ("os.rename", "os.mkdir", "os.remove", "shutil.rmtree")
    if changes and not is_copying and {word!r} in str(arguments[0]) and os.path.isdir({watched!r}):
        is_copying, taken = True, taken + 1
        shutil.copytree({watched!r}, os.path.join({copies!r}, str(taken)))
        is_copying = False

sys.addaudithook(copy)
"""


def left_by_kills(arguments, watched, word, copies):
    """Copies of the folder `watched`, each from just before the command changes a path that holds `word`."""
    copies.mkdir()
    result = run_apart(
        *arguments, before=_COPYING.format(watched=str(watched), word=word, copies=str(copies))
    )
    assert result.returncode == 0, result.stderr
    return sorted(copies.iterdir(), key=lambda path: int(path.name))
