"""The topology that a drawing stands for."""

import json
from itertools import groupby, pairwise

import networkx as nx
import numpy as np
import polars as pl
import pyogrio
import pytest
import shapely
from polars.testing import assert_frame_equal

from tests.reports.pages import rendered
from tests.stepwise import PRICING, Stepwise
from tests.support import found, gridkeep, read, sql, write_project
from tests.warehouse.drawings import SETTINGS, draw
from warehouse.findings import InputError

LOCAL = f'{SETTINGS}[[inputs.devices]]\ncrs = "local"\n'


def drawn(folder, nodes, devices=None, **lines):
    """Nodes are `id x y`, or an id and WKT. P starts a primary's id, and T an open line's."""
    places = (each.split(maxsplit=1) for each in nodes.split(";"))
    tables = {
        "nodes": "node_id;kind;geometry\n"
        + "".join(
            f"{name};{'primary' * (name[0] == 'P')};{at if '(' in at else f'POINT ({at})'}\n"
            for name, at in places
        ),
        "branches": "branch_id;normally_open;geometry\n"
        + "".join(
            f"{name};{name[0] == 'T'};{at if '(' in at else f'LINESTRING ({at})'}\n"
            for name, at in lines.items()
        ),
    }
    if devices:
        tables["devices"] = f"device_id;kind;normally_open;x;y;branch_id\n{devices}"
    return read(folder, LOCAL, **tables)


def ends(source):
    return {
        name: (one, other)
        for name, one, other in source.topology.branches["branch_id", "from_node", "to_node"].rows()
    }


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_a_known_network_with_tees_trenches_jitter_and_reversed_lines_comes_back(tmp_path, seed):
    truth = draw(seed)
    source = read(tmp_path, SETTINGS, **truth.tables())
    branches, graph = source.topology.branches, nx.MultiGraph()
    for row in branches.filter(~pl.col("normally_open")).iter_rows(named=True):
        graph.add_edge(
            row["from_node"], row["to_node"], line=row["input_branch_id"], km=row["drawn_length_km"]
        )
    assert nx.is_tree(graph)
    for station, route in truth.routes.items():
        edges = [graph[one][other][0] for one, other in pairwise(nx.shortest_path(graph, "P", station))]
        assert [line for line, _ in groupby(edge["line"] for edge in edges)] == route
    ties = branches.filter("normally_open")
    assert sorted(ties["branch_id"]) == sorted(truth.open_links)
    for one, other in ties["from_node", "to_node"].rows():
        assert "P" in nx.shortest_path(graph, one, other)
    whole = sum(shapely.LineString(points).length for points in truth.lines.values())
    assert shapely.length(shapely.from_wkt(branches["path"].to_list())).sum() * 111_000 == pytest.approx(
        whole, rel=0.01
    )
    assert 1000 * branches["drawn_length_km"].sum() == pytest.approx(whole)
    assert not found(source, "dangling_end")


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_any_scribble_keeps_its_length_and_its_shape(tmp_path, seed):
    """Lines, points, outlines and switches, crowded on a coarse grid, with some ends named."""
    rng = np.random.default_rng(seed)

    def points(count):
        return 4 * rng.integers(rng.choice([3, 15]), size=(count, 2)) + rng.choice([0, 0.4]) * rng.random(
            (count, 2)
        )

    def line():
        return shapely.LineString(points(rng.integers(2, 5)))

    def branch():
        others = [shapely.MultiLineString([line(), line()]), shapely.Point(*points(1)), shapely.Point()]
        return rng.choice([line()] * 9 + others)

    def end():
        return rng.choice(["", "", "", "", "N1", "N2", "unlisted"])

    stations = [
        shapely.Point(each).buffer(3) if rng.random() < 0.3 else shapely.Point(each) for each in points(6)
    ]
    source = read(
        tmp_path,
        LOCAL,
        nodes="node_id;kind;geometry"
        + "".join(f"\nN{n};{'primary' * (n < seed % 3)};{at}" for n, at in enumerate(stations)),
        branches="branch_id;from_node;to_node;normally_open;length_km;geometry"
        + "".join(
            (f"\nL{n};{end()};{end()};{rng.random() < 0.2};2;{branch().wkt}")
            for n in range(rng.integers(1, 12))
        ),
        devices="device_id;kind;x;y" + "".join(f"\nD{n};fuse;{x};{y}" for n, (x, y) in enumerate(points(4))),
    )
    parts, listed = source.topology.branches, source.raw.tables["branches"]
    shares = parts.group_by("input_branch_id").agg(pl.col("share").sum())
    assert shares.height == listed.height and shares["share"].to_list() == pytest.approx([1] * listed.height)
    assert parts["branch_id"].is_unique().all() and source.topology.nodes["node_id"].is_unique().all()
    assert {*parts["from_node"], *parts["to_node"]} - {None} <= set(source.topology.nodes["node_id"])
    for name, start, stop, shape in listed["branch_id", "from_node", "to_node", "geometry"].rows():
        own = parts.filter(input_branch_id=name)
        assert (start or own["from_node"][0], stop or own["to_node"][-1]) == (
            own["from_node"][0],
            own["to_node"][-1],
        )
        if shape and isinstance(whole := shapely.from_wkb(shape), shapely.LineString):
            assert own["from_node"][1:].equals(own["to_node"][:-1]) and not own["to_node"].has_nulls()
            assert shapely.length(shapely.from_wkt(own["path"].to_list())).sum() == pytest.approx(
                whole.length, abs=2e-6
            )


def test_the_order_of_the_rows_changes_nothing(tmp_path):
    truth = draw(0)
    one, other = (read(tmp_path / name, SETTINGS, **truth.tables()).topology for name in "ab")
    assert one.branches.drop("line").equals(other.branches.drop("line")) and one.nodes.equals(other.nodes)


def test_a_cable_that_passes_another_feeders_station_stays_apart(tmp_path):
    source = drawn(tmp_path, "P 0 0; A 100 0; B 300 0", a="0 0, 100 0", b="0 1, 100 1", c="100 1, 300 0")
    assert ends(source) == {"a": ("P", "A"), "b": ("P", "b:to"), "c": ("b:to", "B")}
    source = drawn(tmp_path, "P 0 0; A 100 0; B 300 0", a="0 0, 100 0", b="0 0, 300 0")
    assert ends(source) == {"a": ("P", "A"), "b": ("P", "B")}


def test_a_station_with_only_a_spur_or_a_tie_is_fed_by_the_line_through_it(tmp_path):
    source = drawn(
        tmp_path, "P 0 0; A 100 0; B 200 0; C 100 90", a="0 0, 300 0", s="100 0, 100 90", T="100 90, 200 0"
    )
    assert [ends(source)[f"a/{number}"] for number in (1, 2)] == [("P", "A"), ("A", "B")]


def test_a_line_drawn_through_a_primary_is_two_feeders(tmp_path):
    assert ends(drawn(tmp_path, "P 0 0; A -90 0; B 90 0", a="-90 0, 90 0")) == {
        "a/1": ("A", "P"),
        "a/2": ("P", "B"),
    }


def test_a_ring_drawn_as_one_open_line_is_open_at_its_end(tmp_path):
    source = drawn(tmp_path, "P 0 0; A 100 0; B 100 100", T="0 0, 100 0, 100 100, 0 0")
    assert source.topology.branches["to_node", "normally_open"].rows() == [
        ("A", False),
        ("B", False),
        ("P", True),
    ]


@pytest.mark.parametrize("station", ["100 0", "POLYGON ((90 -9, 110 -9, 110 9, 90 9, 90 -9))"])
def test_a_short_open_link_at_a_station_stays_open_even_with_nothing_beyond(tmp_path, station):
    source = drawn(
        tmp_path, f"P 0 0; A {station}; B 300 0", a="0 0, 100 0", T="100 0, 102 0", b="102.2 0, 300 0"
    )
    assert ends(source) == {"T": ("A", "T:to"), "a": ("P", "A"), "b": ("T:to", "B")}


def test_a_spur_behind_a_short_open_link_is_not_joined_past_it(tmp_path):
    source = drawn(tmp_path, "P 0 0; A 300 0; B 100 90", a="0 0, 300 0", T="100 0, 100 2", s="100 2, 100 90")
    assert ends(source) == {
        "T": ("T:from", "T:to"),
        "a/1": ("P", "T:from"),
        "a/2": ("T:from", "A"),
        "s": ("T:to", "B"),
    }


def test_a_spare_cable_that_ends_beside_a_live_one_closes_no_loop(tmp_path):
    source = drawn(tmp_path, "P 0 0; A 300 0", a="0 0, 300 0", spare="0 0.5, 200 0.5")
    assert ends(source)["a"] == ("P", "A")
    [dangling] = found(source, "dangling_end")
    assert (dangling["value"], dangling["longitude"]) == ("spare", pytest.approx(200 / 111_319, rel=1e-3))


def test_a_line_in_parts_is_chained_or_forked(tmp_path):
    chain, fork = (
        "MULTILINESTRING ((200 0, 100 0), (0 0, 99 0))",
        "MULTILINESTRING ((0 0, 0 200), (0 100, 90 100))",
    )
    source = drawn(tmp_path, "P 0 0; A 150 0; B 200 0; C 0 200; D 90 100", a=chain, b=fork)
    graph = nx.Graph(list(ends(source).values()))
    assert nx.is_tree(graph) and set("PABCD") <= set(graph)
    assert source.topology.branches["drawn_length_km"].sum() == pytest.approx(0.199 + 0.29)


def test_a_part_never_takes_another_branchs_id(tmp_path):
    source = drawn(tmp_path, "P 0 0; A 50 0; B 100 0; C 0 90", **{"a": "0 0, 100 0", "a/1": "0 0, 0 90"})
    assert set(ends(source)) == {"a//1", "a//2", "a/1"}


def test_a_switch_opens_the_end_that_it_is_near_and_splits_a_line_elsewhere(tmp_path):
    devices = "open;disconnector;true;103;0;\nfuse;fuse;false;50;1;\nlost;fuse;false;50;99;"
    source = drawn(tmp_path, "P1 0 0; A 100 0; P2 200 0", devices, a="0 0, 100 0", b="100 0, 200 0")
    assert ends(source) == {"a/1": ("P1", "fuse:at"), "a/2": ("fuse:at", "A"), "b": ("P2", "A")}
    assert source.topology.branches.filter("normally_open")["branch_id"].item() == "b"
    assert source.topology.devices["device_id", "branch_id", "node_id"].rows() == [
        ("fuse", "a/1", "fuse:at"),
        ("lost", None, None),
        ("open", "b", "A"),
    ]
    assert [each["value"] for each in found(source, "device_off_line")] == ["lost"]


def test_an_open_switch_on_a_station_must_name_its_branch(tmp_path):
    lines = {"a": "0 0, 100 0", "b": "100 0, 200 0"}
    with pytest.raises(InputError, match=r"devices\.csv, line 2.*several lines meet.*Give its branch_id"):
        drawn(tmp_path, "P1 0 0; A 100 0; P2 200 0", "d;disconnector;true;100;0;", **lines)
    source = drawn(tmp_path, "P1 0 0; A 100 0; P2 200 0", "d;disconnector;true;100;0;a", **lines)
    assert source.topology.branches["normally_open"].to_list() == [True, False]
    source = drawn(tmp_path, "P1 0 0; A 100 0; P2 200 0", "d;fuse;false;100;0;", **lines)
    assert source.topology.devices["branch_id", "kind"].rows() == [
        ("a", "disconnector"),
        ("b", "disconnector"),
    ]
    assert found(source, "ambiguous_device")


def test_a_line_with_no_id_keeps_its_id_in_the_next_export(tmp_path):
    def ids(*lines):
        branches = "area;geometry\n" + "".join(f"{area};{shape}\n" for area, shape in lines)
        return dict(
            read(tmp_path, SETTINGS, branches=branches).raw.tables["branches"]["area", "branch_id"].rows()
        )

    first = ids(("a", "LINESTRING (0 0, 90 0)"), ("b", "LINESTRING (90 0, 90 90)"))
    later = ids(
        ("c", "LINESTRING (90 0, 90 90)"),
        ("b", "LINESTRING (90 0, 90 90)"),
        ("a", "MULTILINESTRING ((90 0, 0 0))"),
    )
    assert later == first | {"c": f"{first['b']}-2"}


@pytest.mark.slow
def test_a_split_branch_is_rated_whole_and_answers_to_its_own_id(tmp_path):
    """Stations split each of ten lines. The same log on the unsplit lines gives the rates to compare with."""
    lines = [f"L{n};2;LINESTRING (9 45, {9 + n / 1000} 45.01, {9 + n / 1000} 45.02)" for n in range(10)]
    tables = {
        "branches": "\n".join(["branch_id;length_km;geometry", *lines]),
        "failures": "started_at,branch_id\n"
        + "".join(f"{2020 + n % 5}-0{1 + n % 9}-{10 + n % 17},L{n * n % 7}\n" for n in range(80)),
        "cables": "cable_id,branch_id,insulation\n1,L1,xlpe\n2,L1,paper_dry",
        "candidate_works": "work_id,kind,branch_id,cost\nw,replace,L1,1000",
    }
    far = "node_id,kind,customers,x,y\nP,primary,0,9,45\n" + "".join(
        f"B{n},,90,{9 + n / 1000},45.02\n" for n in range(10)
    )
    near = "".join(f"A{n},,10,{9 + n / 1000},45.015\n" for n in range(10)) + "lost,,5,9.5,45\n"
    whole = Stepwise(write_project(tmp_path / "whole", nodes=far, **tables).root, without=PRICING)
    settings = 'inspections.must_inspect = ["L2"]\ninvestment.measures = ["replace"]'
    split = write_project(tmp_path / "split", f"{settings}\nplan.years = 1", nodes=far + near, **tables).root
    Stepwise(split, without=("new_devices", "backfeed", "monitoring")).published()
    rendered(split, "explorer")

    rates = (
        "select input_branch_id, sum(failure_rate_per_year), sum(length_km), sum(recorded_failures)::int "
        "from marts.branch_risk group by 1 order by 1"
    )
    assert_frame_equal(sql(split, rates), sql(whole, rates))
    assert sql(split, "from marts.branch_risk").height == 20
    assert sql(split, "select branch_ids, cost from marts.work_candidates where work_id = 'w'").row(0) == (
        ["L1/1", "L1/2"],
        1000,
    )
    assert {"L2/1", "L2/2"} <= set(sql(split, "from marts.inspection_schedule")["branch_id"])
    assert "L1/2" in gridkeep("explain", split, "L1").stdout
    assert "a part of L1" in " ".join(gridkeep("explain", split, "L1/2").stdout.split())
    (tmp_path / "s.toml").write_text('replace = ["L1"]')
    tried = json.loads(gridkeep("whatif", split, tmp_path / "s.toml", "--format", "json").stdout)
    parts = (
        "select sum(cost) from marts.work_candidates where work_id in ('R-L2/1', 'R-L2/2')"  # as long as L1
    )
    assert tried["cost"] == pytest.approx(sql(split, parts).item())

    _, layer = pyogrio.read_arrow(split / "output/latest/results.gpkg", "findings")
    places = dict(
        zip(layer["check_name"].to_pylist(), shapely.from_wkb(layer["geom"].to_pylist()), strict=True)
    )
    assert (places["split_line"].y, places["island"].x) == pytest.approx((45.015, 9.5))
