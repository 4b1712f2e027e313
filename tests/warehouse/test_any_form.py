"""Seeded tables, saved in seeded mixes of the forms that people use, give the clean file's rows.

The one other outcome allowed is a refusal that names the setting which settles an ambiguity; with that
setting the rows must be the same again.
"""

import csv
import datetime as dt
import gzip
import io
import random
from zoneinfo import ZoneInfo

import pyproj
import pytest
import shapely
import xlsxwriter

from tests.support import read, tables_of
from warehouse.findings import InputError

pytestmark = pytest.mark.usefixtures("both_ways")

ROME = ZoneInfo("Europe/Rome")
TIMES = {
    "%Y-%m-%d %H:%M:%S": None,
    "%Y-%m-%dT%H:%M:%S%z": None,
    "%d %b %Y %H:%M": None,
    "%d/%m/%Y %H:%M": "dmy",
    "%d.%m.%Y %H:%M:%S": "dmy",
    "%m/%d/%Y %I:%M %p": "mdy",
    "serial": None,
}
YES_NO = [("true", "false"), ("Yes", "No"), ("Y", "N"), ("1", "0"), ("sì", "no"), ("VERO", "FALSO")]
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")]


def draw_tables(rng):
    """The load runs through a change of the clocks, in spring or in autumn."""
    count = rng.choice([2, 5, 40])
    change = rng.choice(
        [dt.datetime(2024, 3, 30, 22, tzinfo=dt.UTC), dt.datetime(2024, 10, 26, 22, tzinfo=dt.UTC)]
    )
    summer = dt.datetime(2023, 4, 1, tzinfo=dt.UTC)

    def number():
        return round(rng.uniform(0, rng.choice([9, 9000])), rng.choice([0, 1, 3]))

    return {
        "branches": [
            {
                "branch_id": f"{row:03}",
                "area": rng.choice(["Città", "Nord; est", 'the "old" town', "a,b|c"]),
                "peak_load_pct": round(rng.uniform(0, 100), 2),
                "inspection_cost": round(number() + 1, 3),
                "normally_open": rng.random() < 0.5,
                "installed_on": dt.date(1980, 1, 1) + dt.timedelta(rng.randrange(15_000)),
            }
            for row in range(count)
        ],
        "failures": [
            {
                "failure_id": f"F{row:03}",
                "started_at": summer + dt.timedelta(minutes=rng.randrange(250_000)),
                "customers": rng.randrange(rng.choice([50, 5000])),
            }
            for row in range(count)
        ],
        "load": [
            {"measured_at": change + dt.timedelta(minutes=30 * row), "load_mw": number()} for row in range(12)
        ],
    }


class Form:
    def __init__(self, rng):
        self.rng, self.is_workbook = rng, rng.random() < 0.2
        self.time, self.yes_no = rng.choice(list(TIMES)), rng.choice(YES_NO)
        self.decimal, self.thousands = rng.choice(MARKS)

    def cell(self, value):
        if isinstance(value, bool):
            return self.yes_no[not value]
        if isinstance(value, dt.date):
            has_time = isinstance(value, dt.datetime)
            local = value.astimezone(ROME) if has_time else dt.datetime.combine(value, dt.time())
            if self.is_workbook:
                return local.replace(tzinfo=None)
            if self.time == "serial":
                days = (local.replace(tzinfo=None) - dt.datetime(1899, 12, 30)) / dt.timedelta(1)
                return f"{days:.15g}".replace(".", self.decimal)
            return local.strftime(self.time if has_time else self.time[:8])
        if isinstance(value, str) or self.is_workbook:
            return value
        return f"{value:,.10g}".translate({ord(","): self.thousands, ord("."): self.decimal})

    def file(self, table, rows):
        rng = self.rng
        spell = rng.choice([str, str.upper, lambda name: f" {name.replace('_', ' ').title()}"])
        lines = [list(map(spell, rows[0])), *([self.cell(value) for value in row.values()] for row in rows)]
        if rng.random() < 0.3:
            lines.insert(rng.randrange(1, len(lines)), [])
        if rng.random() < 0.3:
            lines.append(["Total", *[""] * (len(rows[0]) - 2), 1234])
        if rng.random() < 0.3:
            lines[:0] = [[f"Export of {table}"], []]
        if self.is_workbook:
            with xlsxwriter.Workbook(
                buffer := io.BytesIO(), {"default_date_format": "dd/mm/yyyy hh:mm"}
            ) as book:
                sheet = book.add_worksheet()
                for number, line in enumerate(lines):
                    sheet.write_row(number, 0, line)
            return {f"{table}.xlsx": buffer.getvalue()}
        dialect = {"delimiter": rng.choice(",;\t|"), "lineterminator": rng.choice(["\n", "\r\n"])}
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text := io.StringIO(), quoting=quoting, **dialect).writerows(lines)
        data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
        return {f"{table}.csv.gz": gzip.compress(data)} if rng.random() < 0.2 else {f"{table}.csv": data}


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_tables(tmp_path, seed):
    rng = random.Random(seed)
    for table, rows in draw_tables(rng).items():
        form, settings = Form(rng), f'timezone = "Europe/Rome"\n[[inputs.{table}]]\n'
        files = form.file(table, rows)
        remedies = {"decimal": form.decimal, "date_order": TIMES[form.time]}
        while True:
            try:
                tables = tables_of(tmp_path / table, settings, **files)
                break
            except InputError as error:
                [key] = [key for key in remedies if f"{key} = " in str(error)] or pytest.fail(str(error))
                settings += f'{key} = "{remedies.pop(key)}"\n'
        ours = tables[table].select(list(rows[0])).to_dicts()
        assert ours == rows


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_lines_in_any_projection_and_in_parts(tmp_path, seed):
    rng = random.Random(seed)
    points = [(9.1 + step / 100, 45.4 + rng.random() / 100) for step in range(5)]
    crs = rng.choice(["EPSG:4326", "EPSG:32632", "EPSG:3003", "EPSG:3857"])
    project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    placed = [project(*point) for point in points]
    parts = [placed[:3], placed[2:][:: rng.choice([1, -1])]]
    line = rng.choice([shapely.LineString(placed), shapely.MultiLineString(rng.sample(parts, 2))])
    source = read(tmp_path, f'[[inputs.branches]]\ncrs = "{crs}"', branches=f'branch_id;WKT\na;"{line.wkt}"')
    length = pyproj.Geod(ellps="WGS84").line_length(*zip(*points, strict=True)) / 1000
    assert source.topology.branches["drawn_length_km"].item() == pytest.approx(length, rel=1e-5)
    assert source.topology.nodes.height == 2
