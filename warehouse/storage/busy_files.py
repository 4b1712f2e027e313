"""Waiting for a file that another program has open. Windows and its shares will not replace or remove one."""

import errno
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from warehouse.errors import UserError

WAIT_SECONDS = 120
Result = TypeVar("Result")

log = logging.getLogger("gridkeep")


def is_busy(error: OSError) -> bool:
    """Whether the file may be open in another program. Windows gives the same error for a lack of rights."""
    return isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def check_not_busy(path: Path) -> None:
    """Raise the error that replacing the file would, by renaming it to its own name."""
    if path.is_file():
        path.replace(path)


def when_free(action: Callable[[], Result]) -> Result:
    """Try an action every second while a file is busy. Raises UserError after `WAIT_SECONDS`."""
    waited, announced = 0, None
    while True:
        try:
            return action()
        except OSError as error:
            if not is_busy(error):
                raise
            path = file_of(error)
        if waited >= WAIT_SECONDS:
            raise UserError(
                f"{path} is still open in another program, so nothing was published. Close it there and run "
                "the command again. If no program has it open, check its permissions."
            )
        if path != announced:
            log.warning(
                f"{path} seems to be open in another program. Close it there; waiting up to "
                f"{WAIT_SECONDS - waited} seconds."
            )
        time.sleep(1)
        waited, announced = waited + 1, path


def file_of(error: OSError) -> str:
    """The file that an error is about. For a rename it is the target, unless that is a hidden file."""
    is_target = error.filename2 and not Path(error.filename2).name.startswith(".")
    return str(error.filename2 if is_target else error.filename)
