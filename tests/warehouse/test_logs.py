"""Logs and series in the shapes that utilities export them."""

import datetime as dt
import io

import polars as pl
import pytest
import xlsxwriter

from tests.support import found, read, tables_of
from warehouse.errors import UserError
from warehouse.findings import InputError
from warehouse.reading import limits

pytestmark = pytest.mark.usefixtures("both_ways")


def column(folder, table, name, cells, settings="", **others):
    """One column's values. The other columns are given as a pattern for each row's number."""
    rows = [
        ";".join([str(cell), *(each.format(n + 1) for each in others.values())])
        for n, cell in enumerate(cells)
    ]
    tables = tables_of(
        folder, f"[[inputs.{table}]]\n{settings}", **{table: "\n".join([";".join([name, *others]), *rows])}
    )
    return tables[table].sort("line")[name]


def times(folder, cells, settings=""):
    return (
        column(folder, "load", "measured_at", cells, settings, load_mw="{}")
        .dt.strftime("%Y-%m-%d %H:%M")
        .to_list()
    )


def events(folder, **files):
    source = read(
        folder,
        **{
            name: f"failure_id,branch_id,started_at,customers,planned,count\n{rows}"
            for name, rows in files.items()
        },
    )
    sums = source.raw.tables["failures"].group_by("event_number").agg(pl.col("customers").sum())
    return sorted(sums["customers"]), source


def workbook(rows):
    """Each cell is a value, or a value and its number format."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                value, form = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(number + 1, place + 2, value, book.add_format({"num_format": form}))
    return buffer.getvalue()


def test_steps_are_linked_by_id_or_by_branch_and_start(tmp_path):
    rows = (
        "1,a,2024-01-01 10:00,1,,\n1,,2024-01-01 11:00,2,,\n2,a,2024-01-01 10:00,4,,\n,b,2024-01-01 10:00,8,,"
    )
    assert events(tmp_path, failures=rows)[0] == [7, 8]


@pytest.mark.parametrize(
    "rows",
    [
        "1,a,2024-01-01 10:00,1,false,\n1,a,2024-01-01 10:00,2,true,",
        ",a,2024-01-01,1,,3\n,a,2024-01-01,2,,1",
        "n/a,,2024-01-01,1,,\nn/a,,2024-01-01,2,,",
        "1,a,2023-01-01,1,,\n1,b,2024-01-01,2,,",
    ],
    ids=["planned", "daily totals", "no id", "an id used again"],
)
def test_what_is_no_step(tmp_path, rows):
    assert events(tmp_path, failures=rows)[0] == [1, 2]


@pytest.mark.parametrize("name", ["7", ""])
def test_a_later_files_steps_replace_an_earlier_ones(tmp_path, name):
    early, late = (
        f"{name},a,2024-01-01 10:00,50,,",
        f"{name},a,2024-01-01 10:00,40,,\n{name},a,2024-01-01 10:00,20,,",
    )
    sums, source = events(tmp_path, failures_1=early, failures_2=late)
    assert sums == [60] and found(source, "superseded_row")


def test_yearly_files_that_each_count_from_one_are_refused(tmp_path):
    files = {
        f"failures_{year}": "\n".join(f"{n},,{year}-01-0{n},1,," for n in (1, 2, 3)) for year in (2023, 2024)
    }
    with pytest.raises(InputError, match=r"failures_2024.csv, line 2.*failures_2023.csv, line 2.*id_prefix"):
        events(tmp_path, **files)


def test_two_blocks_may_correct_a_branch_but_not_share_its_id(tmp_path):
    blocks = '[[inputs.branches]]\nfiles = "input/a.csv"\n[[inputs.branches]]\nfiles = "input/b.csv"'
    header = "branch_id,from_node,to_node,length_km\n"
    source = read(tmp_path, blocks, a=f"{header}1,P,A,1", b=f"{header}1,A,P,2")
    assert source.raw.tables["branches"]["length_km"].item() == 2
    assert "id_prefix" in found(source, "superseded_row")[0]["message"]
    with pytest.raises(InputError, match=r"colliding_ids.*id_prefix"):
        read(tmp_path, blocks, b=f"{header}1,A,B,2")


def test_durations(tmp_path):
    cells = [
        "90",
        "1:30",
        "01:30:00",
        "1h 30m",
        "1h30",
        "PT90M",
        "90 min",
        "1 day, 2:00:00",
        "1.02:00:00",
        "0:00:30",
    ]
    assert column(tmp_path, "failures", "duration_minutes", cells, started_at="2024-01-{}").to_list() == [
        90
    ] * 7 + [1560, 1560, 0.5]
    hours = column(
        tmp_path,
        "failures",
        "duration_minutes",
        ["1.5", "1:30"],
        "scale.duration_minutes = 60",
        started_at="2024-01-{}",
    )
    assert hours.to_list() == [90, 90]


def test_a_workbooks_dates_times_and_durations(tmp_path):
    rows = [
        ["Day", "Time", "duration_minutes"],
        [(45365, "dd/mm/yyyy"), (0.75, "hh:mm"), (26 / 24, "[h]:mm:ss")],
    ]
    rows.append([(45366, "dd/mm/yyyy"), (0, "hh:mm"), (1.5 / 24, "[h]:mm")])
    source = read(
        tmp_path,
        '[[inputs.failures]]\ncolumns.started_at = ["Day", "Time"]',
        **{"failures.xlsx": workbook(rows)},
    )
    assert source.raw.tables["failures"].select(
        pl.col("started_at").dt.strftime("%d %H"), "duration_minutes"
    ).rows() == [("14 18", 1560), ("15 00", 90)]


@pytest.mark.parametrize(
    ("settings", "expected"), [("", [40, 55, 70]), ("scale.peak_load_pct = 100", [40, 5500, 70])]
)
def test_a_percentage_is_read_as_it_is_shown_unless_it_is_scaled(tmp_path, settings, expected):
    rows = [["branch_id", "peak_load_pct"], ["a", (0.4, "0%")], ["b", (55, '0"%"')], ["c", "70 %"]]
    source = read(tmp_path, f"[[inputs.branches]]\n{settings}", **{"branches.xlsx": workbook(rows)})
    assert source.raw.tables["branches"]["peak_load_pct"].to_list() == pytest.approx(expected)


def test_fractions_in_a_column_of_percentages_are_a_warning(tmp_path):
    [warning] = found(
        read(tmp_path, branches="branch_id,peak_load_pct\na,0.4\nb,1.05"), "fractions_as_percentages"
    )
    assert "scale.peak_load_pct = 100" in warning["message"]


def test_amounts(tmp_path):
    cells = ["€ 1.234,50", "(€200,00)", "-€ 5", "€ -5", "75,25-", "980,00 EUR", "1.200,-", "€ -"]
    amounts = column(tmp_path, "spend", "amount", cells, month="2024-{:02}", feeder_id="F", action="a")
    assert amounts.to_list() == [1234.5, -200, -5, -5, -75.25, 980, 1200, 0]
    for cells, words in ((["€ 5", "$ 5"], "mixes EUR and USD"), (["5 k€"], "not a number")):
        with pytest.raises(InputError, match=words):
            column(tmp_path, "spend", "amount", cells, month="2024-{:02}", feeder_id="F", action="a")


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("customers", ["1,200", "7"], [1200, 7]),
        ("customers", ["1.200"], [1200]),
        ("customers", ["2,000", "350"], [2000, 350]),
        ("customers", ["2.000", "35.000"], None),
        ("average_load_kw", ["1,200", "850"], [1200, 850]),
        ("average_load_kw", ["1,200", "2"], None),
        ("average_load_kw", ["1,234", "850"], None),
        ("average_load_kw", ["n/a", "NaN", "-", "3", "-9999"], [None, None, None, 3, None]),
    ],
)
def test_thousands_and_placeholders(tmp_path, name, cells, expected):
    if expected is None:
        with pytest.raises(InputError, match="Set decimal"):
            column(tmp_path, "nodes", name, cells, node_id="{}")
    else:
        assert column(tmp_path, "nodes", name, cells, node_id="{}").to_list() == expected


def test_na_may_mean_normally_open_and_is_not_passed_over(tmp_path):
    with pytest.raises(InputError, match=r"values\.normally_open"):
        read(tmp_path, branches="branch_id,normally_open\na,NA")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([300, -9999, 99999, 310], [300, 310]),
        ([9000, 9999, 11000], None),
        ([-800, -999, 400], None),
        ([9000, -999], [9000]),
    ],
)
def test_a_code_for_no_reading_lies_far_from_the_readings(tmp_path, cells, expected):
    assert column(tmp_path, "load", "load_mw", cells, measured_at="2024-01-0{}").to_list() == (
        expected or cells
    )


def test_a_row_of_units_is_passed_over_and_another_unit_is_refused(tmp_path):
    load = "measured_at,load_mw\nyyyy-mm-dd,[{}]\n2024-01-01,300"
    assert read(tmp_path, load=load.format("MW")).raw.tables["load"]["load_mw"].item() == 300
    with pytest.raises(InputError, match=r"line 2.*scale\.load_mw = 0\.001"):
        read(tmp_path, load=load.format("kW"))
    rows = [["branch_id", "length_km"], [None, "km"], ["a", 1.234], ["b", "n/a"]]
    source = read(tmp_path / "book", **{"branches.xlsx": workbook(rows)})
    assert source.raw.tables["branches"]["length_km"].to_list() == [1.234, None]


@pytest.mark.parametrize(
    "cell",
    [
        "14-MAR-68",
        "14MAR1968",
        "14. März 1968",
        "14 mars 1968",
        "14 de marzo de 1968",
        "14 de março de 1968",
        "14 maart 1968",
        "14-mrt-68",
        "14 marca 1968",
        "Thursday, March 14th, 1968",
        "1968-Mar-14",
        "14/03/68",
        "3/14/68",
        "68/03/14",
        "14. 3. 1968",
    ],
)
@pytest.mark.slow
def test_dates_in_words_and_with_short_years(tmp_path, cell):
    assert column(tmp_path, "branches", "installed_on", [cell], branch_id="{}").item() == dt.date(1968, 3, 14)


def test_a_short_year_that_could_be_a_day_is_refused(tmp_path):
    with pytest.raises(InputError, match="either end"):
        column(tmp_path, "branches", "installed_on", ["14/03/24"], branch_id="{}")


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        (
            ["14.07.2024 22:00 - 14.07.2024 23:00 (UTC)", "14.07.2024 23:00 - 15.07.2024 00:00 (UTC)"],
            'timezone = "Asia/Tokyo"',
        ),
        (["2024-07-14 22:00-23:00", "2024-07-14 23:00-24:00"], ""),
        (["2024-07-14T22:00Z/2024-07-14T23:00Z", "2024-07-14T23:00Z/2024-07-15T00:00Z"], ""),
        (["2024-07-14 17:00-05:00", "2024-07-14 18:00-05:00"], ""),
        (["14/07/2024 - 22:00", "14JUL2024:23:00:00"], ""),
        (["2024-07-14 23:00", "2024-07-14 24:00"], 'stamps = "end"'),
        (["24071500", "24071501"], 'formats.measured_at = "%y%m%d%H"\ntimezone = "Europe/Rome"'),
        (["22h 14 luglio 2024", "23h 14 luglio 2024"], 'formats.measured_at = "%Hh %d %B %Y"'),
    ],
)
@pytest.mark.slow
def test_times(tmp_path, cells, settings):
    assert times(tmp_path, cells, settings) == ["2024-07-14 22:00", "2024-07-14 23:00"]


def test_an_interval_is_as_long_as_its_neighbours_even_after_a_gap_or_a_change_of_step(tmp_path):
    ends = ["01:00", "02:00", "03:00", "09:00", "10:00", "11:00", "11:15", "11:30"]
    starts = ["00:00", "01:00", "02:00", "08:00", "09:00", "10:00", "11:00", "11:15"]
    assert [
        each[-5:] for each in times(tmp_path, [f"2024-07-14 {each}" for each in ends], 'stamps = "end"')
    ] == starts
    days = times(
        tmp_path, ["2024-03-31", "2024-04-01", "2024-04-02"], 'stamps = "end"\ntimezone = "Europe/Rome"'
    )
    assert days == ["2024-03-29 23:00", "2024-03-30 23:00", "2024-03-31 22:00"]


@pytest.mark.parametrize(
    "row", ["2024;7;14;8", "2024;7;14;8;0", "14/07/2024;800", "14/07/2024;HE08", "2024-07-14;8;00"]
)
def test_a_time_in_several_columns(tmp_path, row):
    names = list("abcde"[: row.count(";") + 1])
    tables = tables_of(
        tmp_path, f"[[inputs.failures]]\ncolumns.started_at = {names}", failures=f"{';'.join(names)}\n{row}"
    )
    assert tables["failures"]["started_at"].item() == dt.datetime(2024, 7, 14, 8, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    "months", [["2022", "2023"], ["FY2023", "2023/24"], ["2022-12-31", "2023-12-31"], ["Q1 2023"]]
)
def test_spend_by_year_is_a_warning(tmp_path, months):
    source = read(
        tmp_path, spend="month,feeder_id,action,amount\n" + "".join(f"{each},F,a,5\n" for each in months)
    )
    assert "Export it by month" in found(source, "spend_not_monthly")[0]["message"]


def test_ids_that_differ_in_case_width_or_a_trailing_mark(tmp_path):
    log = "started_at,branch_id\n" + "".join(
        f"2024-01-01,{each}\n" for each in ("L7", "l7", "L007", "\uff2c7", "L7.", "L70")
    )
    similar = found(read(tmp_path, branches="branch_id\nL7", failures=log), "similar_id")
    assert [each["line"] for each in similar] == [3, 4, 5, 6] and "'L7'" in similar[0]["message"]


def test_a_stray_date_at_either_end_moves_no_window_unless_the_window_is_set(tmp_path):
    days = ["2003-05-01", *(dt.date(2020, 1, 1) + dt.timedelta(3 * n) for n in range(100)), "2022-05-01"]
    source = read(tmp_path, failures="started_at\n" + "\n".join(map(str, days)))
    assert (source.window.start, source.window.end, source.window.as_of) == (days[1], days[-2], days[-2])
    assert [each["line"] for each in found(source, "stray_date")] == [2, 103]
    assert read(tmp_path, "observation.start = 2003-01-01").window.start.year == 2003


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("sql = \"from read_csv('{}/input/load.csv')\"", "disabled"),
        ("sql = \"copy export to '{}/out.csv'\"", "one select"),
        ('sql = "select 1; select 2"', "one select"),
        ('sql = "select nothing from export"', "columns are text: measured_at, load_mw"),
        ('sql = "select load_mw from export, range(1e15::bigint) where hash(range) = 1"', "ran for over"),
        ('sql = "select range from range(1e6::bigint)"', "cells"),
        ('keep.Company = "North"', "Company.*Correct keep"),
        ("header_row = 9", "only 2 rows"),
        ('unpivot = {{ fixed = ["Day"], name = "a", value = "b" }}', "Correct unpivot.fixed"),
        ('formats.measured_at = "dd/mm/yyyy"', "not a strftime pattern"),
        ('formats.load_mw = "%Y"', "not a date"),
        ('timezone = "Rome"', "Europe/Rome"),
        ('stamps = "end"', "One time alone"),
    ],
)
@pytest.mark.slow
def test_a_wrong_key_is_named(tmp_path, monkeypatch, keys, words):
    monkeypatch.setattr(limits, "MOST_QUERY_SECONDS", 0.2 if "hash" in keys else 60)
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    with pytest.raises(UserError, match=words):
        read(tmp_path, f"[[inputs.load]]\n{keys.format(tmp_path)}", load="measured_at,load_mw\n2024-01-01,3")
    assert not (tmp_path / "out.csv").exists()


def test_customers_add_up_across_blocks_but_not_across_monthly_exports(tmp_path):
    files = {"customers_1": "node_id\nA\nA\nB", "customers_2": "node_id\nA\nA\nA"}
    assert read(tmp_path, **files).topology.nodes["customers"].to_list() == [3, 1]
    blocks = "".join(f'[[inputs.customers]]\nfiles = "input/{name}.csv"\n' for name in files)
    assert read(tmp_path, blocks).topology.nodes["customers"].to_list() == [5, 1]


def test_a_file_that_is_only_named_customers_is_passed_over_as_before(tmp_path):
    source = read(tmp_path, branches="branch_id\na", customers="name,street\nx,y")
    assert [each["file"] for each in found(source, "unused_file")] == ["input/customers.csv"]
    source = read(
        tmp_path, '[[inputs.nodes]]\nfiles = "input/customers.csv"', customers="node_id,customers\nA,9"
    )
    assert source.topology.nodes["customers"].item() == 9
