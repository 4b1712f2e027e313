import pytest

from tests.support import found, read
from warehouse.findings import InputError

IN_METRES = """
    [[inputs.nodes]]
    crs = "local"
    [[inputs.branches]]
    crs = "local"
"""
NODES = "node_id,kind,x,y\nP,primary,0,0\nA,,100,0\n"


def lines(**paths):
    return "branch_id;geometry\n" + "".join(f"{name};LINESTRING ({path})\n" for name, path in paths.items())


def test_ends_snap_to_nodes_and_to_each_other(tmp_path):
    """P - A - + - (loose), where the gaps are of up to four metres."""
    branches = lines(a="3 0, 100 4", b="100 0, 200 0", c="203 0, 203 72")
    source = read(tmp_path, IN_METRES, nodes=NODES, branches=branches)
    ends = source.topology.branches
    assert ends["from_node", "to_node"].rows() == [("P", "A"), ("A", "b:to"), ("b:to", "c:to")]
    assert ends["drawn_length_km"].to_list() == pytest.approx([0.09708, 0.1, 0.072], abs=1e-5)
    assert dict(source.topology.nodes["node_id", "kind"].rows()) == {
        "P": "primary",
        "A": "secondary",
        "b:to": "junction",
        "c:to": "junction",
    }
    [dangling] = found(source, "dangling_end")
    assert (dangling["value"], dangling["line"]) == ("c", 4)
    assert "A, 126 m away" in dangling["message"]


def test_the_snapping_distance_is_a_setting(tmp_path):
    source = read(
        tmp_path, "network.snap_metres = 2" + IN_METRES, nodes=NODES, branches=lines(a="3 0, 100 0")
    )
    assert source.topology.branches["from_node"].item() == "a:from"


def test_a_line_drawn_backwards_keeps_its_named_end(tmp_path):
    branches = "branch_id;from_node;geometry\na;P;LINESTRING (100 0, 0 0)"
    source = read(tmp_path, IN_METRES, nodes=NODES, branches=branches)
    assert source.topology.branches["from_node", "to_node"].row(0) == ("P", "A")


def test_projected_coordinates_need_their_system(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*not coordinates in degrees.*set crs"):
        read(tmp_path, nodes="node_id,x,y\nA,514000,5034000")


def test_cables_with_no_position_go_in_the_natural_order_of_their_ids(tmp_path):
    source = read(tmp_path, branches="branch_id\na", cables="cable_id,branch_id\nc10,a\nc9,a")
    assert source.topology.cables["cable_id", "position"].rows() == [("c9", 1), ("c10", 2)]
    assert found(source, "derived_position")


def test_rows_that_do_not_fit_together_are_warnings(tmp_path):
    source = read(
        tmp_path,
        branches="branch_id,from_node,to_node,length_km\na,P,A,250\nb,A,A,400\nc,A,,300",
        devices="device_id,branch_id,node_id,kind\nd,a,Z,fuse",
        cables="cable_id,branch_id\nk,nowhere",
    )
    assert set(source.findings.filter(severity="warning")["check_name"]) == {
        "device_off_branch",
        "implausible_length",
        "self_loop",
        "unconnected_branch",
        "unknown_branch",
    }
