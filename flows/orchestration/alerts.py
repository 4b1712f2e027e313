"""The webhook that is told when a refresh fails."""

import datetime as dt
import json
import tomllib
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException

from flows import progress
from warehouse.errors import UserError
from warehouse.project import Project
from warehouse.settings.files import toml_text

_TIMEOUT_SECONDS, _LONGEST_MESSAGE = 10, 3_000


@contextmanager
def alerting(project: Project) -> Iterator[None]:
    """Tell the webhook of any error that the block raises."""
    try:
        yield
    except Exception as error:
        is_unexpected = not isinstance(error, UserError)
        alert(project, f"{type(error).__name__}: {error}" if is_unexpected else str(error))
        raise


def alert(project: Project, reason: str) -> None:
    """Post a failure to the webhook. If that fails too, it is only a warning."""
    if not (url := _webhook_url(project)):
        return
    reason = reason[:_LONGEST_MESSAGE]
    message = {
        "text": f"Gridkeep's refresh of {project.root} failed. {reason}",
        "status": "failed",
        "folder": str(project.root),
        "error": reason,
        "failed_at": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
    }
    try:
        request = urllib.request.Request(
            url, json.dumps(message).encode(), {"Content-Type": "application/json"}
        )
        urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS).close()
    except (OSError, HTTPException, ValueError) as error:
        progress.warn(f"The webhook was not told ({error}). Check operations.webhook_url.")


def _webhook_url(project: Project) -> str | None:
    """The webhook's address, read apart from the other settings, as their mistakes are reported too."""
    try:
        url = tomllib.loads(toml_text(project.settings.read_bytes()))["operations"]["webhook_url"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    return url if isinstance(url, str) and url.startswith(("http://", "https://")) else None
