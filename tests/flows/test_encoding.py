"""Output is UTF-8, whatever the locale."""

import pytest

from tests.support import run_apart

ASCII = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}


@pytest.mark.parametrize("locale", [ASCII, {"PYTHONIOENCODING": "ascii"}, {"PYTHONIOENCODING": "cp1252"}])
def test_accents_survive_in_paths_arguments_results_and_errors(folder, tmp_path, locale):
    accented = folder.rename(tmp_path / "Łódź città")

    def said(*arguments):
        with (log := tmp_path / "log").open("wb") as file:
            run_apart("sql", *arguments, output=file, **locale)
        return log.read_bytes().decode("utf-8")

    assert said(accented, "select 'città Ł' as name", "--format", "csv") == "name\ncittà Ł\n"
    assert said(accented / "più", "select 1").startswith(f"Error: {accented / 'più'} is not a folder")
