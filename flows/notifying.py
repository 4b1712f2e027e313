"""The messages of `[[notify]]`, sent through Apprise. A failure to send does not fail the refresh."""

import contextlib
import hashlib
import json
import logging
from collections.abc import Sequence
from pathlib import Path

from flows import progress
from flows.notices import news_of, warnings_of
from warehouse.project import Project
from warehouse.settings.addresses import resolved
from warehouse.settings.keys import Notify

_WARNINGS_LISTED = 30


def tell_of_failure(project: Project, channels: Sequence[Notify], reason: str) -> None:
    body = (
        f"The refresh of {project.root} failed. Nothing was published, and any earlier run stays.\n\n{reason}"
    )
    for number, channel in enumerate(channels, start=1):
        if "failed" in channel.on:
            _send(number, channel, f"Gridkeep: the refresh of {project.root.name} failed", body, [])


def tell_of_run(project: Project, channels: Sequence[Notify]) -> None:
    """Send each channel at most one message. A warning is sent again only if it ended and came back."""
    if not any({"published", "warning"}.intersection(channel.on) for channel in channels):
        return
    (run, news), warnings = news_of(project.warehouse), warnings_of(project.warehouse)
    record, sent = project.work / "warnings-sent.json", {}
    with contextlib.suppress(OSError, ValueError):
        sent = json.loads(record.read_bytes())
    still_sent: dict[str, list[str]] = {}
    for number, channel in enumerate(channels, start=1):
        name = hashlib.sha256(channel.url.encode()).hexdigest()[:16]
        known = [key for key in warnings if key in sent.get(name, ())]
        new = [key for key in warnings if key not in known and "warning" in channel.on]
        if new or "published" in channel.on:
            files = [project.latest / each for each in channel.attach]
            title = f"Gridkeep: {run}" + f"; new warnings: {len(new)}" * bool(new)
            body = _body(
                project,
                [warnings[key] for key in new],
                news,
                [each.name for each in files if not each.is_file()],
            )
            if _send(number, channel, title, body, [each for each in files if each.is_file()]):
                known += new
        still_sent[name] = sorted({*known, *still_sent.get(name, ())})
    record.write_text(json.dumps(still_sent), "utf-8")


def _body(project: Project, warnings: list[str], news: list[str], missing: list[str]) -> str:
    listed = [f"- {each}" for each in warnings[:_WARNINGS_LISTED]]
    listed += [f"- And {len(warnings) - len(listed):,} more."] * (len(warnings) > len(listed))
    parts = [
        ["These need a person:", *listed] if listed else [],
        news,
        [f"This run has no {', '.join(missing)} to attach."] if missing else [],
        [f"The results are in {project.latest}."],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _send(number: int, channel: Notify, title: str, body: str, files: list[Path]) -> bool:
    if reason := _why_not_sent(channel, title, body, files):
        progress.warn(
            f"The message was not sent ({reason.rstrip('.')}). Check url under [[notify]] number {number}."
        )
    return not reason


def _why_not_sent(channel: Notify, title: str, body: str, files: list[Path]) -> str | None:
    import apprise

    try:
        address = resolved(channel.url)
    except LookupError as error:
        return str(error)
    # Only Apprise's log tells what went wrong. It may quote the URL, so it must reach no other handler.
    log = logging.getLogger("apprise")
    was_propagating, log.propagate = log.propagate, False
    try:
        with apprise.LogCapture(level=logging.WARNING, fmt="%(message)s") as captured:
            if not (services := apprise.Apprise()).add(address.url):
                return "this is no URL that Apprise knows"
            attachments = [str(each) for each in files if any(one.attachment_support for one in services)]
            if services.notify(
                body, title, body_format=apprise.NotifyFormat.TEXT, attach=attachments or None
            ):
                return None
            return address.masked(captured.getvalue())[:300] or "it was refused"
    finally:
        log.propagate = was_propagating
