"""TOML that is beyond the parser."""

import pytest

from tests.support import gridkeep, write_project
from warehouse.errors import UserError
from warehouse.settings.files import read_toml
from warehouse.settings.scenario import Scenario

DEEP = 3_000
CASES = {
    "lists": (f"replace = {'[' * DEEP}{']' * DEEP}", "nested"),
    "tables": (f"ties = {'{a = ' * DEEP}1{'}' * DEEP}", "nested"),
    "dots": (f"name = [{{{'a.' * DEEP}a = 1}}]", "nested"),
    "heading": (f"[name.{'a.' * DEEP}a]", "nested"),
    "digits": (f"seed = {'1' * 5_000}", "too long"),
}


@pytest.mark.parametrize(("text", "words"), CASES.values(), ids=CASES)
def test_it_is_a_clear_error_in_the_settings_and_in_a_scenario(tmp_path, text, words):
    project = write_project(tmp_path, text)
    said = gridkeep("refresh", tmp_path, "--direct", status=2).stderr  # which also looks for the webhook
    assert said.startswith("Error: gridkeep.toml has") and words in said
    with pytest.raises(UserError, match=words):
        read_toml(project.settings, Scenario)
