"""The mapping, overlapping exports, rejected rows and the findings."""

import datetime as dt

import pytest

from tests.support import found, read
from warehouse.errors import UserError
from warehouse.findings import InputError

pytestmark = pytest.mark.usefixtures("both_ways")


def log(days, *extra):
    first = dt.date(2024, 1, 1)
    return "\n".join(["started_at", *(str(first + dt.timedelta(day)) for day in days), *extra])


def test_every_key_of_a_mapping(tmp_path):
    settings = """
        [[inputs.branches]]
        files = "input/gis_*.csv"
        columns = { branch_id = "COD", length_km = "M", normally_open = "STATO" }
        values.normally_open = { A = true, C = false }
        scale = { length_km = 0.001 }
        constants = { area = "north" }
        covariates = ["Soil", "Depth"]
    """
    tables = read(
        tmp_path, settings, gis_1="COD,M,STATO,Soil,Depth\na,250,A,clay,0.8\nb,40,no,sand,n/a"
    ).raw.tables
    assert tables["branches"]["branch_id", "length_km", "normally_open", "area"].rows() == [
        ("a", 0.25, True, "north"),
        ("b", 0.04, False, "north"),
    ]
    assert set(tables["branch_attributes"].rows()) == {
        ("a", "Soil", None, "clay"),
        ("b", "Soil", None, "sand"),
        ("a", "Depth", 0.8, None),
        ("b", "Depth", None, None),
    }


def test_a_missing_column_is_named_with_those_that_are_there(tmp_path):
    with pytest.raises(InputError, match=r"line 1, column branch_id: No such column; the file has: ID, KM"):
        read(tmp_path, branches="ID,KM\na,1")


def test_a_misspelt_column_and_a_stray_file_are_not_passed_over_in_silence(tmp_path):
    source = read(tmp_path, branches="branch_id,lenght_km\na,1", faults="started_at\n2024-01-01")
    assert "length_km" in found(source, "unused_column")[0]["message"]
    assert found(source, "unused_file")[0]["file"] == "input/faults.csv"


def test_an_id_counts_once_from_the_file_whose_name_sorts_last(tmp_path):
    header = "failure_id,started_at,customers\n"
    source = read(
        tmp_path,
        failures_2=header + "b,2024-01-02,25\nc,2024-01-03,30",
        failures_1=header + "a,2024-01-01,10\nb,2024-01-02,20",
    )
    assert source.raw.tables["failures"]["customers"].to_list() == [10, 25, 30]
    assert [(row["file"], row["line"]) for row in found(source, "superseded_row")] == [
        ("input/failures_1.csv", 3)
    ]


def test_failures_without_ids_count_once_across_files_and_twice_within_one(tmp_path):
    source = read(tmp_path, failures_1=log([0, 1, 1]), failures_2=log([1, 1, 2]))
    assert source.raw.tables["failures"]["started_at"].dt.day().to_list() == [1, 2, 2, 3]


def test_two_branches_with_one_id_stop_the_refresh(tmp_path):
    with pytest.raises(InputError, match="Line 2 has this id too"):
        read(tmp_path, branches="branch_id,length_km\na,1\na,2")


def test_a_few_bad_rows_are_set_aside_and_more_stop_the_refresh(tmp_path):
    source = read(tmp_path, failures=log(range(99), "soon"))
    [finding] = found(source, "unreadable_value")
    assert (finding["severity"], finding["line"], finding["value"]) == ("error", 101, "soon")
    assert source.raw.tables["failures"].height == 99
    with pytest.raises(InputError, match=r"1 of 99 rows .* max_rejected_pct"):
        read(tmp_path, failures=log(range(98), "soon"))


def test_odd_failures_are_warnings(tmp_path):
    source = read(
        tmp_path,
        branches="branch_id,installed_on\na,2024-01-02",
        failures="""
            started_at,restored_at,branch_id
            2024-01-01,,a
            2024-01-02,,z
            2024-01-03 10:00,2024-01-03 09:00,a
        """,
    )
    assert source.findings.filter(severity="warning")["check_name", "line"].sort("line").rows() == [
        ("before_installation", 2),
        ("unknown_branch", 3),
        ("ends_before_start", 4),
    ]


def test_a_missing_export_shows_as_a_silent_period_until_it_is_declared(tmp_path):
    failures = log([*range(100), *range(200, 300)])
    assert (
        "[2024-04-10, 2024-07-18]" in found(read(tmp_path, failures=failures), "silent_period")[0]["message"]
    )
    declared = "observation.gaps = [[2024-04-10, 2024-07-18]]"
    assert not found(read(tmp_path, declared, failures=failures), "silent_period")


def test_the_as_of_date_is_the_option_else_the_setting_else_the_datas(tmp_path):
    assert read(tmp_path, failures=log([0, 9], "2199-01-01")).window.as_of == dt.date(2024, 1, 10)
    assert read(tmp_path, "observation.end = 2024-01-20").window.as_of == dt.date(2024, 1, 20)
    window = read(tmp_path, as_of=dt.date(2024, 1, 5)).window
    assert (window.start, window.end) == (dt.date(2024, 1, 1), dt.date(2024, 1, 5))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("name = 'x'\n[sections]\nthreshold_year = 3", r"line 3.*nearest known one is threshold_years"),
        ("rate_multiplier = 3", r"nearest known one is heat_waves.rate_multiplier"),
        ("[[inputs.branchs]]", r"nearest known one is branches"),
        ("[[inputs.branches]]\ncolumns.lenght_km = 'L'", r"line 2.*nearest known one is length_km"),
        ("[inputs.branches]\nfiles = 'x'", r"double brackets"),
        ("timezone = 'Europe/Roma'", r"Europe/Rome"),
        ("[sections]\nthreshold_years = -1", r"line 2.*greater than 0"),
        ("name = our utility", r"not valid TOML.*line 1"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(tmp_path, settings, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, settings)
