"""Letters that the reports' font lacks."""

from reports.pdf import write_pdf
from tests.support import pdf_text

PAGE = '<html lang="en"><title>A</title><body style="font-family: Source Sans Pro">{}'


def test_other_scripts_come_from_the_fallback_font(tmp_path):
    assert write_pdf(PAGE.format("Łódź Київ Երևան"), tmp_path / "a.pdf", tmp_path) == []
    assert pdf_text(tmp_path / "a.pdf") == "Łódź Київ Երևան"


def test_a_letter_that_no_font_has_is_a_box_that_can_be_searched_and_a_warning(tmp_path, caplog):
    odd = "\U000e1234 \U000e1235"  # which Unicode has not assigned
    caplog.set_level("WARNING", "weasyprint")
    [warning] = write_pdf(PAGE.format(f"S1 {odd} <b>{odd}</b>"), tmp_path / "a.pdf", tmp_path)
    assert "a.pdf shows a box" in warning
    assert ".notdef" not in caplog.text
    assert pdf_text(tmp_path / "a.pdf").count("\U000e1235") == 2
