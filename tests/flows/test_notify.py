"""`[[notify]]`, with a real SMTP server on the loopback address."""

import email
import email.policy
import shutil
import socket

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from flows.notifying import tell_of_run
from tests.flows.test_safety import leave_out_the_analyses
from tests.support import gridkeep, refreshed, sql, write_project
from warehouse.project import Project
from warehouse.settings.keys import Notify

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")]
BLOCK = '\n[[notify]]\nurl = "${REPORTS_MAIL}"\n'


class Inbox(list):
    is_refusing = False

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        if self.is_refusing:
            return "554 No, not even with the password s3cret"
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def inbox(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = Controller(
        received := Inbox(),
        "127.0.0.1",
        port,
        server_hostname="localhost",
        authenticator=lambda *given: AuthResult(success=given[-1].password == b"s3cret"),
        auth_require_tls=False,
    )
    server.start()
    addresses = "from=gridkeep@example.com&to=board@example.com"
    monkeypatch.setenv(
        "REPORTS_MAIL", f"mailto://gridkeep:s3cret@127.0.0.1:{port}?smtp=127.0.0.1&{addresses}"
    )
    yield received
    server.stop()


def text_of(message):
    return message.get_body(("plain",)).get_content()


def test_a_published_run_says_what_changed_and_a_refused_mail_undoes_nothing(folder, inbox, monkeypatch):
    with (folder / "gridkeep.toml").open("a") as file:
        file.write(f'{BLOCK}on = ["published"]\nattach = ["works.parquet", "investment_plan.pdf"]\n')
        file.write("[outage_cost]\nper_repair = 50_000\n")
    refreshed(folder, "--no-reports")
    [message] = inbox
    assert "Settings: 1 (outage_cost.per_repair)" in text_of(message) and "- risk_per_year: " in text_of(
        message
    )
    assert "no investment_plan.pdf to attach" in text_of(message)
    [attached] = message.iter_attachments()
    assert attached.get_content() == (folder / "output/latest/works.parquet").read_bytes()
    assert "REPORTS_MAIL" not in sql(folder, "select settings || stated_settings from meta.run").item()

    inbox.is_refusing = True
    leave_out_the_analyses(monkeypatch)
    said = gridkeep("refresh", folder, "--direct", "--no-reports").output
    assert "The message was not sent" in said and "[[notify]] number 1" in said and "s3cret" not in said
    assert sql(folder, "from history.runs").height == 3


def test_a_warning_is_sent_once_but_not_lost_with_a_refused_mail(demo, tmp_path, inbox):
    shutil.copy(demo / "warehouse.duckdb", tmp_path)
    (project := Project(tmp_path)).work.mkdir()
    channels = [Notify(url="${REPORTS_MAIL}", on=["warning"])]
    for inbox.is_refusing in (True, False, False):
        tell_of_run(project, channels)
    [message] = inbox
    late = sql(demo, "select work_id from marts.works where is_late").to_series()
    assert len(late) and all(f"The work {name} was filed for 2024" in text_of(message) for name in late)
    assert "(synthetic data)" in message["Subject"]


def test_a_failure_is_sent_though_the_settings_are_wrong(tmp_path, inbox):
    write_project(tmp_path, f'nmae = "<b>"{BLOCK}{BLOCK}on = ["published"]')
    gridkeep("refresh", tmp_path, "--direct", status=2)
    [message] = inbox
    assert "failed" in message["Subject"] and "nearest known one is name" in text_of(message)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[notify]]\nurl = "mailto://me:s3cret@127.0.0.1"', "url holds a password"),
        ('[notify]\nurl = "${A}"', "double brackets"),
        (f'{BLOCK}attach = ["../../gridkeep.toml"]', "notify.attach"),
        (f'{BLOCK}on = ["always"]', "notify.on"),
    ],
)
def test_a_wrong_block_is_refused(tmp_path, text, words):
    said = gridkeep("check", write_project(tmp_path, text).root, status=2).output
    assert words in said and "s3cret" not in said
