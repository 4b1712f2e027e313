"""Every recipe in the manual is read, and gives the rows that it should."""

import re

import duckdb
import pytest

from docs.reference import FOLDER
from tests.support import read

RECIPES = dict(re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", (FOLDER / "recipes.md").read_text("utf-8")))
CLOCK = "strftime({} at time zone 'UTC', '%d %H:%M')"
ANSWERS = {
    "One fault": ("select count(distinct event_number), sum(customers) from failures", [(1, 450)]),
    "An outage has": (f"select customers, {CLOCK.format('restored_at')} from failures", [(120, "02 13:00")]),
    "The log has": ("select duration_minutes, customer_minutes from failures", [(1560, 31000)]),
    "The date and": (f"select {CLOCK.format('started_at')} from failures", [("14 23:10",)]),
    "The file holds": (f"select {CLOCK.format('started_at')} from failures", [("04 10:00",)]),
    "There is a column": (
        f"select {CLOCK.format('measured_at')}, load_mw from load",
        [("01 00:00", 310), ("01 01:00", 305), ("01 02:00", 298)],
    ),
    "A weather": (f"select {CLOCK.format('measured_at')}, temperature_c from weather", [("01 22:00", 21.5)]),
    "Spend has": ("select month::text, amount from spend", [("2024-01-01", 1234.5), ("2024-02-01", -200)]),
    "The headings": ("select branch_id, inspected_on::text from inspections", [("L1", "2024-03-14")]),
    "Two layers": ("select branch_id, to_node from parts", [("OH-1", "B"), ("UG-1", "A")]),
    "Lines have": (
        "select branch_id, round(share, 3), normally_open from parts",
        [("L1/1", 0.4, True), ("L1/2", 0.6, False)],
    ),
    "The GIS is": (
        "select branch_id, replaces from parts join branches using (branch_id)",
        [("L1", None), ("N7", "L2")],
    ),
    "Customers are": ("select node_id, customers, round(average_load_kw, 3) from stations", [("A", 2, 3)]),
    "None of": ("select temperature_c from weather", [(28,)]),
}


@pytest.mark.parametrize("title", RECIPES)
@pytest.mark.slow
def test_the_recipe(title, tmp_path):
    text = RECIPES[title]
    files = dict(re.findall(r"(?s)```csv input/(\S+)\n(.*?)```", text))
    source = read(tmp_path, "".join(re.findall(r"(?s)```toml\n(.*?)```", text)), **files)
    [(query, rows)] = [answer for start, answer in ANSWERS.items() if title.startswith(start)]
    with duckdb.connect() as db:
        derived = {"parts": source.topology.branches, "stations": source.topology.nodes}
        for name, frame in (source.raw.tables | derived).items():
            db.register(name, frame)
        assert db.sql(f"{query} order by all").fetchall() == rows
    assert source.findings.filter(severity="error").is_empty()
