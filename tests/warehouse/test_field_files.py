"""More files of the kinds in `cases/field`, and quantities in a wrong unit."""

import datetime as dt
import errno
import re

import pytest

from tests.support import CASES, found, gridkeep, read, tables_of, write_project
from warehouse.errors import is_passing
from warehouse.findings import InputError
from warehouse.reading.units import foreign_unit

pytestmark = pytest.mark.slow


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def test_transformers_that_share_a_time_add_up_and_other_such_rows_are_a_finding(tmp_path):
    rows = [(f"2024-07-01 0{hour}:00", name, kw) for name, kw in (("T1", 1), ("T2", 4)) for hour in range(4)]
    source = read(tmp_path / "a", load=lines("measured_at,Transformer,load_mw", rows))
    assert set(source.raw.tables["load"]["source_id"]) == {"T1", "T2"} and found(source, "shared_times")
    source = read(tmp_path / "b", load=lines("measured_at,Series,load_mw", rows))
    assert not source.raw.tables["load"]["source_id"].count() and found(source, "averaged_readings")


def test_quarter_hours_by_number_follow_the_clocks(tmp_path):
    load = lines("measured_at,PTU,load_mw", (("2024-03-31", n + 1, n) for n in range(92)))
    times = tables_of(tmp_path / "a", 'timezone = "Europe/Amsterdam"', load=load)["load"]["measured_at"]
    assert (f"{times.min():%d %H:%M}", f"{times.max():%d %H:%M}", times.n_unique()) == (
        "30 23:00",
        "31 21:45",
        92,
    )
    with pytest.raises(InputError, match=r"line 98.*In UTC this day has fewer periods"):
        read(
            tmp_path / "b",
            load=lines("measured_at,PTU,load_mw", (("2024-10-27", n + 1, n) for n in range(100))),
        )


@pytest.mark.parametrize(
    ("top", "hour"),
    [
        ("startGMT,x", 10),
        ("Start UTC+2,x", 8),
        ("Start,x\nUTC,-", 10),
        ("Start (local),x", 9),
        ("Outcome,x", 9),
    ],
)
def test_a_heading_may_state_the_zone(tmp_path, top, hour):
    settings = (
        f'timezone = "Europe/Rome"\n[[inputs.failures]]\ncolumns.started_at = "{top.partition(",")[0]}"'
    )
    assert (
        tables_of(tmp_path, settings, failures=f"{top}\n2024-01-15 10:00,a")["failures"]["started_at"][0].hour
        == hour
    )


def test_cable_laid_before_1970_in_milliseconds(tmp_path):
    branches = tables_of(tmp_path, branches="branch_id,installed_on\na,-315619200000\nb,1104537600000\nc,")[
        "branches"
    ]
    assert branches["installed_on"].to_list() == [dt.date(1960, 1, 1), dt.date(2005, 1, 1), None]


@pytest.mark.parametrize("note", ["Source: the meters", "\n# made on Monday\nversion 2", "(2 rows affected)"])
def test_a_note_below_is_passed_over_but_a_cut_row_is_not(tmp_path, note):
    table = "measured_at,load_mw\n2024-07-01 00:00,5\n2024-07-01 01:00,6\n"
    source = read(tmp_path, load=table + note)
    assert source.raw.tables["load"].height == 2 and len(found(source, "note_below")) == 1
    with pytest.raises(InputError, match="wrong_field_count"):
        read(tmp_path, load=table + "2024-07-01 0")


def test_a_name_of_several_words_is_no_note(tmp_path):
    assert tables_of(tmp_path, nodes="node_id,customers\nMill,4\nOld Town Hall,")["nodes"].height == 2


def test_init_maps_a_file_with_no_headings_and_energy_in_each_quarter_hour(tmp_path):
    rows = [(f"2024-07-01 00:{minute:02}", 250 + minute) for minute in (0, 15, 30, 45)]
    for name, text, first in (
        ("bare", lines("", rows).strip(), 250),
        ("energy", lines("Time,Energy (kWh)", rows), 1),
    ):
        write_project(tmp_path / name, load=text)
        gridkeep("init", tmp_path / name)
        load = read(tmp_path / name).raw.tables["load"].sort("measured_at")
        assert (load.height, load["load_mw"][0]) == (4, first)


def test_a_cause_marks_planned_work_only_where_it_plainly_says_so(tmp_path):
    causes = {
        "Scheduled maintenance": True,
        "Lavori programmati": True,
        "Unplanned": None,
        "Non-scheduled": None,
    }
    causes |= {"Fault during planned work": None, "Não programada": None, "Tree": None}
    log = lines("started_at,cause", ((f"2024-03-1{n} 10:00", cause) for n, cause in enumerate(causes)))
    assert dict(tables_of(tmp_path, failures=log)["failures"]["cause", "planned"].rows()) == causes
    kept = tables_of(tmp_path, "[[inputs.failures]]\nconstants.planned = false", failures=log)
    assert not kept["failures"]["planned"].any()


def test_a_feeds_updates_are_a_finding_until_the_mapping_says_so_and_then_the_latest_counts(tmp_path):
    rows = [
        (1, "2024-05-02 10:00", f"2024-05-02 {hour}:00", 120, f"2024-05-02 {hour}:05")
        for hour in (13, 12, 11)
    ]
    feed = lines("failure_id,started_at,restored_at,customers,last_updated", rows)
    assert found(read(tmp_path, failures=feed), "updates_as_steps")
    assert (
        'repeats = "updates"' in gridkeep("init", tmp_path).stdout + (tmp_path / "gridkeep.toml").read_text()
    )
    [outage] = tables_of(tmp_path, '[[inputs.failures]]\nrepeats = "updates"')["failures"].to_dicts()
    assert (outage["restored_at"].hour, outage["customers"]) == (13, 120)


def test_the_updates_of_a_feed_are_dated_in_the_order_of_its_other_dates(tmp_path):
    rows = [(1, "14/03/2024 10:00", f"14/03/2024 {h}:00", 120, f"14/03/2024 {h}:05") for h in (13, 12, 11)]
    feed = lines("failure_id,started_at,restored_at,customers,last_updated", rows)
    failures = tables_of(tmp_path, '[[inputs.failures]]\nrepeats = "updates"', failures=feed)["failures"]
    assert failures["restored_at"].item().hour == 13


@pytest.mark.parametrize(("heading", "scale"), [("Length (kilometres)", None), ("length_kft", "0.3048")])
def test_a_unit_with_a_prefix_is_not_taken_for_the_plain_one(tmp_path, heading, scale):
    write_project(
        tmp_path, branches=lines(f"branch_id,from_node,to_node,{heading}", [("B1", "P", "N1", 1.5)])
    )
    proposed = gridkeep("init", tmp_path).stdout + (tmp_path / "gridkeep.toml").read_text()
    assert re.findall(r"(?m)^scale.length_km = ([\d.]+)", proposed)[:1] == [scale] * bool(scale)
    assert not foreign_unit("length_km", "Length (kilometres)")


def test_a_lone_no_among_blanks_may_mean_normally_open(tmp_path):
    def branches(*marks):
        rows = [(f"B{n}", f"N{n}", f"N{n + 1}", mark) for n, mark in enumerate(marks)]
        return lines("branch_id,from_node,to_node,normally_open", rows)

    assert found(read(tmp_path / "a", branches=branches("", "NO", "")), "no_read_as_closed")[0]["line"] == 3
    assert not found(read(tmp_path / "b", branches=branches("NO", "NO", "NO")), "no_read_as_closed")
    mapped = "[[inputs.branches]]\nvalues.normally_open = { NO = true }"
    assert tables_of(tmp_path / "c", mapped, branches=branches("", "NO", ""))["branches"]["normally_open"][1]


def test_a_negative_load_is_generation_and_no_free_outage(tmp_path):
    source = read(tmp_path, nodes="node_id,customers,average_load_kw\nMill,40,-300\nFarm,9,12")
    assert source.raw.tables["nodes"]["average_load_kw", "peak_load_kw"].rows() == [(12, None), (None, -300)]
    assert found(source, "negative_load")[0]["line"] == 2


def test_a_quantity_that_is_implausible_for_its_network_names_its_likely_unit(tmp_path):
    def said(name, **files):
        checks = ("implausible_quantity", "implausible_length", "other_unit")
        return " ".join(
            each["message"] for check in checks for each in found(read(tmp_path / name, **files), check)
        )

    def nodes(*loads):
        return lines("node_id,customers,average_load_kw", ((f"n{n}", 100, kw) for n, kw in enumerate(loads)))

    assert "in metres" in said("a", branches="branch_id,length_km\na,0.3\nb,0.5\nc,500")
    assert "in watts" in said("b", nodes=nodes(80, 120, 110_000))
    assert "scale.average_load_kw = 0.001" in said("c", nodes=nodes(80_000, 120_000))
    assert "scale.load_mw = 0.001" in said(
        "d", nodes=nodes(80, 120), load="measured_at,load_mw\n2024-01-01,210"
    )
    mapped = '[[inputs.load]]\ncolumns.load_mw = "Demand (kW)"'
    assert "scale.load_mw = 0.001" in said(
        "e", settings=mapped, load="measured_at,Demand (kW)\n2024-01-01,210"
    )
    assert not said("f", nodes=nodes(80, 120, 900), branches="branch_id,length_km\na,0.3\nb,12")


def test_a_code_page_counts_whatever_the_case_of_its_files_name(tmp_path):
    folder = CASES / "gis/shapefile-without-cpg"
    files = {each.name: each.read_bytes() for each in (folder / "input").glob("branches.*")}
    settings = (folder / "gridkeep.toml").read_text()
    plain = tables_of(tmp_path / "a", settings, **files)["branches"]["area"].to_list()
    named = tables_of(tmp_path / "b", settings, **files, **{"Branches.Cpg": b"ANSI 1251"})["branches"]["area"]
    assert named.to_list() == [each.encode("cp1252").decode("cp1251") for each in plain] != plain


def test_a_share_that_windows_has_lost_is_tried_again():
    error = FileNotFoundError(errno.ENOENT, "The network path was not found")
    assert not is_passing(error)
    error.winerror = 53
    assert is_passing(error)
