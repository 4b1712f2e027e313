"""The user's Prefect profile and proxies, and the cron expressions that Prefect takes."""

import base64
import contextlib
import datetime as dt
import http.server
import os
import sqlite3
import urllib.request

import httpx
import pytest

from flows.orchestration import blank_database
from flows.orchestration.environment import configure
from flows.orchestration.schedule import _next_run
from tests.http_servers import http_server
from tests.support import gridkeep, run_apart
from warehouse.errors import UserError

PROFILES = """
active = "office"
[profiles.office]
PREFECT_API_URL = "{url}/office"
PREFECT_API_AUTH_STRING = "anna:secret"
[profiles.cloud]
PREFECT_API_URL = "{url}/cloud"
PREFECT_API_KEY = "key"
[profiles.plain]
"""


@pytest.fixture
def server(tmp_path):
    """Refuses every request and notes it. The profiles in the home `tmp_path` name it."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append((self.path, self.headers["Authorization"]))
            self.send_response(401 if "hello" in self.path else 200)
            self.end_headers()

    with http_server(Handler) as url:
        (tmp_path / ".prefect").mkdir()
        (tmp_path / ".prefect/profiles.toml").write_text(PROFILES.format(url=url))
        yield url, requests


@pytest.fixture
def environment(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path)})
    return os.environ


@pytest.mark.slow
def test_the_profiles_server_gets_its_password_in_spite_of_a_socks_proxy(tmp_path, server):
    url, requests = server
    proxy = url.replace("http", "socks5")
    result = run_apart("serve", tmp_path, HOME=str(tmp_path), PREFECT_PROFILE="office", ALL_PROXY=proxy)
    assert requests == [("/office/hello", f"Basic {base64.b64encode(b'anna:secret').decode()}")]
    assert result.returncode == 2 and "the profile 'office'" in result.stderr and "401" in result.stderr


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, "office"),
        ({"PREFECT_PROFILE": "cloud"}, "cloud"),
        ({"PREFECT_PROFILE": "plain"}, None),
        ({"PREFECT_PROFILE": "ephemeral"}, None),
        ({"PREFECT_API_URL": "{url}/variable"}, "variable"),
        ({"PREFECT_HOME": "{home}/elsewhere"}, None),
        ({"HOME": "{home}/elsewhere", "PREFECT_HOME": "{home}/.prefect"}, "office"),
        ({"HOME": "{home}/elsewhere", "PREFECT_PROFILES_PATH": "{home}/.prefect/profiles.toml"}, "office"),
    ],
)
def test_the_server_is_chosen_as_prefect_would(tmp_path, server, environment, variables, expected):
    environment |= {name: value.format(url=server[0], home=tmp_path) for name, value in variables.items()}
    chosen = configure(tmp_path / "ours")
    assert (chosen and chosen.url) == (expected and f"{server[0]}/{expected}")


def test_broken_profiles_are_named(tmp_path, server, environment):
    (tmp_path / ".prefect/profiles.toml").write_text("active = ")
    with pytest.raises(UserError, match=r"profiles\.toml cannot be read"):
        configure(tmp_path / "ours")


def test_prefect_avoids_every_proxy_for_our_server_and_the_webhook_does_not(tmp_path, server, environment):
    url, requests = server
    environment |= {"PREFECT_PROFILE": "plain", "ALL_PROXY": url.replace("http", "socks5"), "http_proxy": url}
    configure(tmp_path / "ours")
    httpx.get(f"{url}/direct")
    assert requests == [("/direct", None)]
    assert urllib.request.getproxies()["http"] == url and not urllib.request.proxy_bypass("chat.example.com")


@pytest.mark.parametrize(
    ("cron", "holds"),
    [
        ("0 6 1 * *", lambda time: (time.day, time.hour) == (1, 6)),
        ("@monthly", lambda time: (time.day, time.hour) == (1, 0)),
        ("0 6 L * *", lambda time: (time + dt.timedelta(days=1)).day == 1),
        ("0 6 * * MON#1", lambda time: time.weekday() == 0 and time.day <= 7),
        ("0 6 29 2 *", lambda time: (time.month, time.day) == (2, 29)),
    ],
)
@pytest.mark.slow
def test_what_prefect_can_schedule_is_accepted(tmp_path, monkeypatch, cron, holds):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    assert holds(_next_run(cron, "Europe/Rome"))


@pytest.mark.parametrize("cron", ["0 6 LW * *", "0 6 * * 5L", "H 6 1 * *"])
@pytest.mark.slow
def test_what_prefect_cannot_schedule_is_refused_before_anything_starts(tmp_path, environment, cron):
    assert "is no schedule" in gridkeep("serve", tmp_path, "--cron", cron, status=2).stderr
    assert not any(tmp_path.iterdir())


def test_a_new_server_starts_from_the_kept_database_of_the_same_prefect(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDKEEP_CACHE", str(tmp_path / "cache"))
    (new := tmp_path / "new").mkdir()
    assert not blank_database.put_blank_in(new)
    with contextlib.closing(sqlite3.connect(tmp_path / "prefect.db")) as running:
        running.executescript("pragma journal_mode = wal; create table migrated as select 7")
        blank_database.keep_as_blank(tmp_path)
    assert blank_database.put_blank_in(new)
    with contextlib.closing(sqlite3.connect(new / "prefect.db")) as db:
        assert db.execute("select * from migrated").fetchall() == [(7,)]
    monkeypatch.setattr(blank_database, "version", lambda _name: "another")
    assert not blank_database.has_blank()
