"""Dates of retirement, `replaces` and snapshots, as they are read."""

import datetime as dt

import pytest

from tests.support import found, read
from warehouse.errors import UserError
from warehouse.reading.snapshots import date_in_name

SNAPSHOTS = "[[inputs.branches]]\nsnapshots = true\n[[inputs.cables]]\nsnapshots = true"
HEAD = "branch_id,from_node,to_node"


def in_service(source):
    return sorted(source.topology.branches["branch_id"])


def test_dates_and_links_that_cannot_be_right_are_findings_with_their_lines(tmp_path):
    source = read(
        tmp_path,
        branches="branch_id,replaces,retired_on\na,ghost,\nb,c,\nc,b,\nd,d,\ne,,2020-01-01",
        cables="cable_id,branch_id,installed_on,retired_on\n1,a,1990,\n2,a,2001,1999",
        failures="started_at,branch_id\n2019-05-05,e\n2021-05-05,e",
    )
    lines = {
        check: [(each["table_name"], each["line"]) for each in found(source, check)]
        for check in (
            "unknown_predecessor",
            "circular_replacement",
            "retired_before_laid",
            "after_retirement",
        )
    }
    assert lines == {
        "unknown_predecessor": [("branches", 2)],
        "circular_replacement": [("branches", 3), ("branches", 4), ("branches", 5)],
        "retired_before_laid": [("cables", 3)],
        "after_retirement": [("failures", 3)],
    }
    assert in_service(source) == [*"abcd"] and source.lives.cables["retired_on"].count() == 0


def test_a_record_is_followed_through_a_split_a_renumbering_and_a_merger(tmp_path):
    source = read(
        tmp_path,
        branches="branch_id,length_km,replaces\na,4,\nb,3,a\nc,1,a\nd,5,b | x",
        failures="started_at,branch_id\n2020-05-05,x",
    )
    assert in_service(source) == ["c", "d"]
    shares = source.lives.holders.filter(logged_id="a").select("branch_id", "share").rows()
    assert shares == [("c", 0.25), ("d", 0.75)]
    assert not found(source, "unknown_branch")


def test_a_branch_is_not_retired_by_one_that_lies_elsewhere(tmp_path):
    source = read(tmp_path, branches=f"{HEAD},replaces\na,P,m,\nb,m,n,a")
    assert in_service(source) == ["a", "b"] and found(source, "replaced_in_service")


def test_before_its_renumbering_a_branch_has_its_old_id(tmp_path):
    rows = f"{HEAD},retired_on,replaces\nold,P,n,2022-06-30,\nnew,P,n,,old"
    for day, name in ((dt.date(2022, 6, 29), "old"), (dt.date(2022, 6, 30), "new")):
        assert in_service(read(tmp_path, as_of=day, branches=rows)) == [name]


EXPORTS = {
    "branches_2023-01": f"{HEAD}\na,P,m\nb,m,n\nc,n,o",
    "branches_2024-01": f"{HEAD}\na,P,m\nb,m,n\nd,n,p",
    "cables_2023-01": "cable_id,branch_id,installed_on\n1,a,1970",
    "cables_2024-01": "cable_id,branch_id,installed_on\n2,a,2023-08-09",
    "failures": "started_at,branch_id\n2022-05-05,c\n2024-05-05,a",
}


def test_the_newest_snapshot_is_the_network_and_the_others_its_history(tmp_path):
    source = read(tmp_path, SNAPSHOTS, **EXPORTS)
    records = source.lives.records.rows_by_key("branch_id", named=True, unique=True)
    assert in_service(source) == ["a", "b", "d"]
    assert records["c"]["retired_on"] == records["d"]["first_day"] == dt.date(2024, 1, 1)
    assert source.lives.cables["retired_on"].to_list() == [dt.date(2023, 8, 9), None]
    assert in_service(read(tmp_path, SNAPSHOTS, as_of=dt.date(2023, 6, 1))) == ["a", "b", "c"]


def test_stacked_files_that_look_like_snapshots_get_a_warning(tmp_path):
    source = read(tmp_path, **EXPORTS)
    assert in_service(source) == [*"abcd"]
    assert [each["file"] for each in found(source, "looks_like_snapshots")] == ["input/branches_2023-01.csv"]
    districts = read(tmp_path / "other", branches_north=f"{HEAD}\na,P,m", branches_south=f"{HEAD}\nb,P,n")
    assert not found(districts, "looks_like_snapshots")


def test_a_snapshot_needs_a_date_and_a_log_has_none(tmp_path):
    with pytest.raises(UserError, match="needs a clear date in its name"):
        read(tmp_path, SNAPSHOTS, branches=f"{HEAD}\na,P,m")
    with pytest.raises(UserError, match="only the network's tables"):
        read(tmp_path, "[[inputs.failures]]\nsnapshots = true")


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("input/lines_2024-03-15.csv", "2024-03-15"),
        ("input/MV20kV_20240315.gpkg", "2024-03-15"),
        ("input/lines 15.03.2024.xlsx", "2024-03-15"),
        ("input/lines_03-15-2024.csv", "2024-03-15"),
        ("input/2024_03/lines.shp", "2024-03-01"),
        ("input/lines_2024Q3.csv", "2024-07-01"),
        ("input/lines2024.csv", "2024-01-01"),
        ("input/lines_03-04-2024.csv", "None"),
        ("input/lines_2024-02-30.csv", "None"),
        ("input/lines_120245.csv", "None"),
    ],
)
def test_the_date_in_a_name(name, day):
    assert str(date_in_name(name)) == day


def test_a_device_follows_its_branch_to_one_successor_but_not_to_two(tmp_path):
    source = read(
        tmp_path,
        branches=f"{HEAD},installed_on,retired_on,replaces\na,P,m,1970,2020,\nb,P,m,2020,,a\n"
        "c,m,o,,2020,\nd,m,n,,,c\ne,n,o,,,c",
        devices="device_id,branch_id,node_id,kind\n1,a,P,breaker\n2,c,m,fuse",
    )
    assert source.topology.devices.filter(device_id="1")["branch_id"].item() == "b"
    assert [each["line"] for each in found(source, "unknown_branch")] == [3]
