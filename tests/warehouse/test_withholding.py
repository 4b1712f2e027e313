"""The copy of the settings that goes to others."""

import tomllib

import pytest

from warehouse.settings import Settings
from warehouse.settings.withholding import without_secrets

REST = """# The board's "budget", from https://example.com/minutes
[[inputs.nodes]]
files = 'input\\xl #1.csv'

[[notify]]
url = "${REPORTS_MAIL}"
"""
FORMS = {
    "plain": '"https://example.com/hunter2"  # that is, https://example.com/hunter2',
    "literal": "'https://example.com/#hunter2'",
    "escapes": r'"https://ex\u0061mple.com/\"hunter2"',
    "lines": '"""\nhttps://example.com/\\\n    hunter2""""',
    "literal lines": "'''\nhttps://example.com/'hunter2'''",
}


def kept(text, encoding="utf-8"):
    return without_secrets(text.encode(encoding), Settings.model_validate(tomllib.loads(text))).decode()


@pytest.mark.parametrize("key", ["[operations]\nwebhook_url", "[[notify]]\nurl"], ids=["webhook", "notify"])
@pytest.mark.parametrize("written", FORMS.values(), ids=FORMS)
def test_an_address_is_withheld_however_it_is_written_and_the_rest_is_kept(key, written):
    found = kept(f"{REST}{key} = {written}\n")
    assert "hunter2" not in found and found.startswith(f'{REST}{key} = "https://withheld.invalid"')
    assert Settings.model_validate(tomllib.loads(found))


def test_an_address_is_withheld_from_a_file_in_utf_16():
    assert "hunter2" not in kept('operations.webhook_url = "https://example.com/hunter2"\r\n', "utf-16")


def test_an_address_that_is_commented_out_is_withheld():
    assert "hunter2" not in kept('[operations]\n# webhook_url = "https://example.com/hunter2"\n')
