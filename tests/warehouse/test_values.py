"""Each notation gives the right value, and an ambiguous one is refused."""

import datetime as dt
import re

import pytest

from tests.support import found, read, tables_of
from warehouse.findings import InputError

pytestmark = pytest.mark.usefixtures("both_ways")


def lengths(folder, *cells, settings=""):
    rows = "".join(f"b{index};{cell}\n" for index, cell in enumerate(cells))
    return tables_of(folder, settings, branches=f"branch_id;length_km\n{rows}")["branches"]["length_km"]


def starts(folder, *cells, settings=""):
    tables = tables_of(
        folder, settings, failures="started_at;cause\n" + "".join(f"{cell};x\n" for cell in cells)
    )
    return tables["failures"].sort("line")["started_at"].dt.strftime("%Y-%m-%d %H:%M").to_list()


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1,234", "2,345.5"], [1234, 2345.5]),
        (["1 234,5", "1e-3"], [1234.5, 0.001]),
        (["1'234.5", " 7 "], [1234.5, 7]),
    ],
)
@pytest.mark.slow
def test_the_whole_column_decides_the_decimal_mark(tmp_path, cells, numbers):
    assert lengths(tmp_path, *cells).to_list() == numbers
    assert lengths(tmp_path, *reversed(cells)).to_list() == numbers[::-1]


def test_an_ambiguous_number_is_refused_with_the_key_that_settles_it(tmp_path):
    with pytest.raises(InputError, match=r"branches.csv, line 3, column length_km, value '1.234'.*decimal ="):
        lengths(tmp_path, "12", "1.234")
    assert lengths(tmp_path, "1.234", settings='[[inputs.branches]]\ndecimal = ","').to_list() == [1234]


@pytest.mark.parametrize("cell", ["-1", "inf", "12 m", "1.2.3"])
def test_what_is_no_length_stops_the_refresh(tmp_path, cell):
    with pytest.raises(InputError, match=r"line 3, column length_km.*not a number from 0 up"):
        lengths(tmp_path, "0.5", cell)


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-31 14:05",
        "2024-03-31T16:05:00+02:00",
        "31/03/2024 14:05:00",
        "3/31/2024 2:05 PM",
        "31.03.2024 14.05",
        "31 marzo 2024 14:05",
        "Mar 31, 2024 14:05",
        "45382.586805556",
    ],
)
@pytest.mark.slow
def test_times(tmp_path, cell):
    assert starts(tmp_path, cell) == ["2024-03-31 14:05"]


def test_one_date_anywhere_settles_day_and_month(tmp_path):
    assert starts(tmp_path, "03/04/2024", "25/04/2024")[0] == "2024-04-03 00:00"
    assert starts(tmp_path, "03/04/2024", "04/25/2024")[0] == "2024-03-04 00:00"


@pytest.mark.parametrize("cells", [["03/04/2024"], ["25/04/2024", "04/25/2024"], ["25/04/24"]])
def test_ambiguous_dates_are_refused_with_the_key_that_settles_them(tmp_path, cells):
    with pytest.raises(InputError, match=r"column started_at.*date_order"):
        starts(tmp_path, *cells)


def test_a_year_of_two_digits_in_a_stated_format_is_not_in_the_future(tmp_path):
    settings = '[[inputs.branches]]\nformats.installed_on = "%d/%m/%y"'
    tables = tables_of(tmp_path, settings, branches="branch_id;installed_on\na;01/02/65\nb;01/02/15\n")
    assert tables["branches"]["installed_on"].to_list() == [dt.date(1965, 2, 1), dt.date(2015, 2, 1)]


def test_times_with_no_zone_are_local(tmp_path):
    rome = 'timezone = "Europe/Rome"'
    cells = ["2024-01-01 12:00", "2024-07-01 12:00", "2024-07-01 12:00Z"]
    assert [time[-5:] for time in starts(tmp_path, *cells, settings=rome)] == ["11:00", "10:00", "12:00"]


def test_the_hour_that_the_clocks_repeat_holds_two_readings(tmp_path):
    load = "measured_at,load_mw\n2024-10-27 02:00,1\n2024-10-27 02:00,2\n2024-03-31 02:30,3\n"
    source = read(tmp_path, 'timezone = "Europe/Rome"', load=load)
    times = source.raw.tables["load"].sort("load_mw")["measured_at"]
    assert times.dt.strftime("%H:%M").to_list() == ["00:00", "01:00", "01:30"]
    assert [row["line"] for row in found(source, "skipped_local_time")] == [4]


@pytest.mark.parametrize("cell", ["2024-03", "03/2024", "Mar 2024", "2024-03-15", "202403"])
def test_months(tmp_path, cell):
    tables = tables_of(tmp_path, spend=f"month,feeder_id,action,amount\n{cell},f,trim,(50)\n")
    assert tables["spend"]["month", "amount"].row(0) == (dt.date(2024, 3, 1), -50)


def test_ids_are_text(tmp_path):
    source = read(tmp_path, branches="branch_id\n007\n12.0\nNA\n1.10\n")
    assert source.raw.tables["branches"]["branch_id"].to_list() == ["007", "1.10", "12", "NA"]
    with pytest.raises(InputError, match="spreadsheet has rounded"):
        read(tmp_path, branches="branch_id\n1.23457E+11\n")


def test_fahrenheit_is_named_with_a_mapping_that_converts_it(tmp_path):
    with pytest.raises(InputError, match="Fahrenheit") as refusal:
        read(tmp_path, weather="measured_at,temperature_c\n2024-07-01,95\n")
    keys = re.findall(r"\w+\.temperature_c = \S+", str(refusal.value))
    source = read(tmp_path, "\n".join(["[[inputs.weather]]", *keys]))
    assert source.raw.tables["weather"]["temperature_c"].item() == pytest.approx(35, abs=1e-3)
