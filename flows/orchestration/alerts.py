"""Who is told when a refresh ends: the channels of `[[notify]]`, and on a failure the webhook."""

import datetime as dt
import json
import tomllib
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException
from typing import Any

from flows import notifying, progress
from warehouse.errors import ConnectionLostError, UserError
from warehouse.project import Project
from warehouse.settings.files import toml_text
from warehouse.settings.keys import Notify

_TIMEOUT_SECONDS, _LONGEST_MESSAGE = 10, 3_000


@contextmanager
def alerting(project: Project) -> Iterator[None]:
    """Report the block's error to the channels and the webhook, or else the new run to the channels."""
    try:
        yield
    except Exception as error:
        is_unexpected = not isinstance(error, UserError | ConnectionLostError)
        alert(project, f"{type(error).__name__}: {error}" if is_unexpected else str(error))
        raise
    with _only_a_warning():
        notifying.tell_of_run(project, _channels(project))


@contextmanager
def _only_a_warning() -> Iterator[None]:
    """Turn an error in sending into a warning. The error's text is not shown, as it may quote a URL."""
    try:
        yield
    except Exception as error:
        progress.warn(f"A message was not sent ({type(error).__name__}). Check [[notify]] in gridkeep.toml.")


def alert(project: Project, reason: str) -> None:
    """Report a failed refresh to the channels and the webhook. A failure to send is only a warning."""
    reason = reason[:_LONGEST_MESSAGE]
    with _only_a_warning():
        notifying.tell_of_failure(project, _channels(project), reason)
    if not (url := _webhook_url(project)):
        return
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


def _unchecked_settings(project: Project) -> dict[str, Any]:
    """The settings file, not validated, so that an alert can be sent about a mistake in that file."""
    try:
        return tomllib.loads(toml_text(project.settings.read_bytes()))
    except (OSError, ValueError, RecursionError):
        return {}


def _webhook_url(project: Project) -> str | None:
    operations = _unchecked_settings(project).get("operations")
    url = operations.get("webhook_url") if isinstance(operations, dict) else None
    return url if isinstance(url, str) and url.startswith(("http://", "https://")) else None


def _channels(project: Project) -> list[Notify]:
    blocks, channels = _unchecked_settings(project).get("notify"), []
    for block in blocks if isinstance(blocks, list) else ():
        with suppress(ValueError):
            channels.append(Notify.model_validate(block))
    return channels
