"""The environment that Prefect is imported in: its home, the user's own server, and proxies."""

import os
import tomllib
import urllib.parse
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from warehouse.errors import UserError

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Failures are shown by the command line, and recorded in the flow run's state.
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}


@dataclass(frozen=True)
class UsersServer:
    """A Prefect server that the user has named."""

    url: str
    named_by: str
    how_to_ignore: str


def configure(home: Path) -> UsersServer | None:
    """Turn off usage statistics and keep Prefect's files in `home`, unless the user has set otherwise.

    Returns the server that PREFECT_API_URL names, or else the active profile. None if neither does.
    """
    if "PREFECT_API_URL" in os.environ:
        url = os.environ["PREFECT_API_URL"]
        server = UsersServer(url, "PREFECT_API_URL", "unset the variable") if url else None
    else:
        server = _use_profile()
    for name, value in {**_DEFAULTS, "PREFECT_HOME": str(home)}.items():
        os.environ.setdefault(name, value)
    _bypass_proxies_if_local(server.url if server else "http://127.0.0.1")
    return server


def _use_profile() -> UsersServer | None:
    """If the active profile names a server, have Prefect load that profile, with its key or password.

    The file is read here, as Prefect takes seconds to import and our own server should start meanwhile.
    """
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    file = Path(os.path.expanduser(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml"))  # noqa: PTH111
    if not os.path.isfile(file):  # noqa: PTH113 (unlike Path's, these two allow for a user with no home)
        return None
    try:
        content = tomllib.loads(file.read_text("utf-8"))
        name = os.environ.get("PREFECT_PROFILE") or content.get("active")
        url = content.get("profiles", {}).get(name, {}).get("PREFECT_API_URL")
    except (OSError, ValueError, AttributeError, TypeError, RecursionError) as error:
        raise UserError(
            f"Prefect's profiles in {file} cannot be read ({error}). Correct the file, or refresh with "
            "--direct."
        ) from None
    if not url:
        return None
    os.environ["PREFECT_PROFILES_PATH"] = str(file.resolve())
    return UsersServer(str(url), f"the profile {name!r} in {file}", "set PREFECT_PROFILE=ephemeral")


def _bypass_proxies_if_local(url: str) -> None:
    """Keep Prefect's client from every proxy, if its server is on this machine or is listed in `no_proxy`.

    Its httpx fails on a SOCKS proxy even for an exempt host, unless `*` is in the list. The webhook's urllib
    heeds `*` only when it stands alone, so the webhook still goes through the user's proxy.
    """
    try:
        host = urllib.parse.urlsplit(url).hostname or ""
    except ValueError:  # Prefect will say what is wrong with the address
        return
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    is_local = host in ("127.0.0.1", "localhost", "::1") or urllib.request.proxy_bypass(host)
    if is_local and exempt != "*":
        os.environ["no_proxy"] = ",".join(filter(None, [exempt, host, "*"]))
