"""Network models from pandapower, CIM and OpenDSS."""

import json
import re
import zipfile

import pytest

from tests.stepwise import PRICING, Stepwise
from tests.support import PUBLIC, copy_of, gridkeep, read, set_key, sql

MASTER = """
    clear
    new circuit.town basekv=110 bus1=grid
    new transformer.sub buses=[grid bar] kvs=[110 20] kvas=[9000 9000]
    redirect Parts\\LINES.dss
    new loadshape.day npts=2 mult=(file=absent.csv) action=dblsave
    new load.mill bus1=mill kv=20 kw=300 yearly=day  ! a comment
    new transformer.pole phases=1 windings=3 buses=[farm.1 yard.1.0 yard.0.2] kvs=[11.5 0.12 0.12]
    new load.farm bus1=yard.1.2 phases=1 kv=0.24
    ~ kw=20
    new load.shut bus1=mill kv=20 kw=7 enabled=no
    new fuse.F1 monitoredobj=line.Spur
"""
LINES = """
    new line.Main bus1=bar bus2=mill length=2 units=km r1=0.2 x1=0.1 normamps=300
    new line.Spur bus1=mill bus2=farm length=1 units=mi
    /* new line.Old bus1=bar bus2=farm
    */
    new line.Tie bus1=bar bus2=farm length=500 units=m
    Line.Tie.enabled=no
"""


def imported(kind, file, folder, *options):
    said = gridkeep("import", kind, file, folder, *options).stdout
    balance = {}
    for subject, *figures in re.findall(
        r"(?m)^(Load|Lines|Switches)\D+ ([\d,.]+) +([\d,.]+) +(-?[\d,.]+)$", said
    ):
        whole, taken, left_out = balance[subject] = [float(each.replace(",", "")) for each in figures]
        assert whole == pytest.approx(taken + left_out, abs=0.11)
    assert (
        len(balance) == 3 and said.count("\n") == (folder / "import_balance.txt").read_text().count("\n") + 1
    )
    return said, balance, read(folder).raw.tables


def pandapower(folder, **tables):
    def stored(columns, *rows):
        return {
            "_object": json.dumps({"columns": columns.split(), "index": list(range(len(rows))), "data": rows})
        }

    (folder / "net.json").write_text(
        json.dumps({"_object": {name: stored(*each) for name, each in tables.items()}})
    )
    return folder / "net.json"


def opendss(folder, extra=""):
    (folder / "parts").mkdir(parents=True)
    (folder / "parts/lines.dss").write_text(LINES)
    (folder / "master.dss").write_text(MASTER + extra)
    return folder / "master.dss"


def cim(*objects, doctype=""):
    """Each object is its class, its id, and its attributes. A value that starts with # refers to another."""
    body = "".join(
        f'<cim:{kind} rdf:about="#{key}">'
        + "".join(
            f'<cim:X.{name} rdf:resource="{value}"/>'
            if str(value)[0] == "#"
            else f"<cim:X.{name}>{value}</cim:X.{name}>"
            for name, value in attributes.items()
        )
        + f"</cim:{kind}>"
        for kind, key, attributes in objects
    )
    spaces = 'xmlns:cim="http://iec.ch/TC57/CIM100#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
    return f'<?xml version="1.0"?>{doctype}<rdf:RDF {spaces}>{body}</rdf:RDF>'


def test_pandapower(tmp_path):
    """110 kV -T- 0 = 1 / 2 -T- 0.4 kV with a load; the first line is double, the second open at 1."""
    file = pandapower(
        tmp_path,
        bus=("name vn_kv", ["Bar", 20], ["Twin", 20], ["Twin", 20], [None, 110], [None, 0.4]),
        line=(
            "name from_bus to_bus length_km parallel r_ohm_per_km max_i_ka",
            ["K", 0, 1, 1.234, 2, 0.5, 0.3],
            [None, 1, 2, 0.5, 1, None, None],
        ),
        trafo=("hv_bus lv_bus", [3, 0], [2, 4]),
        switch=("bus element et closed type", [1, 1, "l", False, "CB"], [3, 0, "t", True, "CB"]),
        load=("bus p_mw in_service", [4, 0.25, True], [3, 5, True], [1, 0.04, False]),
    )
    said, balance, tables = imported("pandapower", file, tmp_path / "new")
    assert balance == {"Load": [5290, 250, 5040], "Lines": [2, 2, 0], "Switches": [2, 1, 1]}
    assert (
        "5,000 above 52 kV" in said
        and "40 out of service" in said
        and "250 kW of the load that was taken has no" in said
    )
    assert tables["nodes"]["node_id", "kind", "average_load_kw", "voltage_kv"].rows() == [
        ("B1", "junction", None, 20),
        ("B2", "secondary", 250, 20),
        ("Bar", "primary", None, 20),
    ]
    assert tables["branches"][
        "branch_id", "to_node", "length_km", "normally_open", "resistance_ohm", "ampacity_a"
    ].rows() == [
        ("K", "B1", 1.234, False, 0.3085, 600),
        ("L1", "B1", 0.5, True, None, None),
    ]
    assert tables["devices"]["kind"].sort().to_list() == ["breaker"] + ["disconnector"] * 3
    tables = imported("pandapower", file, tmp_path / "old", "--index-ids")[2]
    assert (tables["nodes"]["node_id"][0], tables["branches"]["branch_id"][0]) == ("B0", "L0")


def test_opendss(tmp_path):
    _, balance, tables = imported("opendss", opendss(tmp_path / "model"), tmp_path / "new")
    assert balance == {"Load": [327, 320, 7], "Lines": [3, 3, 0], "Switches": [1, 1, 0]}
    assert tables["nodes"]["node_id", "kind", "average_load_kw", "voltage_kv"].rows() == [
        ("bar", "primary", None, 20),
        ("farm", "secondary", 20, pytest.approx(20, abs=0.1)),
        ("mill", "secondary", 300, 20),
    ]
    branches = tables["branches"]
    assert branches["branch_id", "length_km", "normally_open"].rows() == [
        ("Main", 2, False),
        ("Spur", 1.609344, False),
        ("Tie", 0.5, True),
    ]
    assert branches["resistance_ohm", "reactance_ohm", "ampacity_a"].row(0) == pytest.approx((0.4, 0.2, 300))
    assert tables["devices"].filter(kind="fuse")["device_id", "branch_id", "node_id"].row(0) == (
        "F1",
        "Spur",
        "mill",
    )


def test_an_opendss_script_writes_nothing_and_runs_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = (
        f"solve\ndoscmd touch {tmp_path}/ran\nexport voltages {tmp_path}/v.csv\nset datapath={tmp_path}\n"
        "save circuit\nshow voltages"
    )
    master = opendss(tmp_path / "model", commands)
    before = set(tmp_path.rglob("*"))
    said = imported("opendss", master, tmp_path / "new")[0]
    assert {path for path in tmp_path.rglob("*") if "new" not in path.relative_to(tmp_path).parts} == before
    assert "ran a copy" in said and "commands off. Not run: doscmd, export, save, show, solve." in said


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("redirect nothing.dss", "master.dss, line 13: there is no file 'nothing.dss'"),
        ("redirect master.dss", "in a circle"),
        ("new line.x bus1=a bus2=b linecode=absent", "master.dss, line 13: .*absent"),
    ],
)
def test_a_wrong_opendss_line_is_named(tmp_path, extra, words):
    assert re.search(
        words, gridkeep("import", "opendss", opendss(tmp_path, extra), tmp_path / "new", status=2).stderr
    )
    assert not (tmp_path / "new").exists()


def test_cgmes_in_nested_zips_with_only_topological_nodes(tmp_path):
    ends = {"grid": "a", "K1": "ab", "K2": "ab", "mill": "b"}
    equipment = cim(
        ("BaseVoltage", "v", {"nominalVoltage": 20}),
        ("ExternalNetworkInjection", "grid", {}),
        ("ConformLoad", "mill", {}),
        *(("ACLineSegment", key, {"name": f"Line {key}", "length": 1.5, "r": 0.3}) for key in ("K1", "K2")),
        *(
            (
                "Terminal",
                key + bus,
                {"ConductingEquipment": f"#{key}", "sequenceNumber": ord(bus), "TopologicalNode": f"#{bus}"},
            )
            for key in ends
            for bus in ends[key]
        ),
        *(("TopologicalNode", bus, {"name": bus.upper(), "BaseVoltage": "#v"}) for bus in "ab"),
    )
    state = cim(("ConformLoad", "mill", {"p": 0.4}), ("Terminal", "K2a", {"connected": "false"}))
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as outer:
        outer.writestr("EQ.xml", equipment)
        with outer.open("SSH.zip", "w") as file, zipfile.ZipFile(file, "w") as inner:
            inner.writestr("SSH.xml", state)
    tables = imported("cim", tmp_path / "model.zip", tmp_path / "new")[2]
    assert tables["nodes"]["node_id", "kind", "average_load_kw"].rows() == [
        ("A", "primary", None),
        ("B", "secondary", 400),
    ]
    assert tables["branches"]["branch_id", "to_node", "normally_open", "length_km"].rows() == [
        ("Line K1", "B", False, 1.5),
        ("Line K2", "A", True, 1.5),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_not_resolved(tmp_path, encoding):
    (tmp_path / "secret").write_text("SECRET")
    doctype = f'<!DOCTYPE r [<!ENTITY e SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    (tmp_path / "m.xml").write_text(cim(("Terminal", "t", {"name": "&e;"}), doctype=doctype), encoding)
    said = gridkeep("import", "cim", tmp_path / "m.xml", tmp_path / "new", status=2).output
    assert "entities are never resolved" in said and "SECRET" not in said


def test_a_zip_that_swells_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("m.xml", bytes(101_000_000))
    assert (
        "200 times its size"
        in gridkeep("import", "cim", tmp_path / "m.zip", tmp_path / "new", status=2).stderr
    )


@pytest.mark.parametrize("kind", ["pandapower", "cim", "opendss"])
@pytest.mark.parametrize(
    "content",
    [b"", b"[1]", b"PK\x03\x04 cut", b"<a><b></a>", b"<a/>", b"\xff\x00\xfe", b"[" * 10**5],
    ids=range(7),
)
def test_what_is_no_model_is_named(tmp_path, kind, content):
    (tmp_path / "file").write_bytes(content)
    assert (
        str(tmp_path / "file")
        in gridkeep("import", kind, tmp_path / "file", tmp_path / "new", status=2).stderr
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "file", "kw"),
    [
        ("cim", "cim-ieee-123.xml", 3490),
        ("opendss", "opendss-ieee-123/IEEE123Switches.dss", 3490),
        ("cim", "cgmes-simbench.zip", 17256),
    ],
)
def test_public_models_have_all_their_load_supplied(tmp_path, kind, file, kw):
    _, balance, _ = imported(
        kind, copy_of(PUBLIC / "data/models", tmp_path) / file, folder := tmp_path / "new"
    )
    set_key(folder, "failure_model.default_rate_per_km_year", 0.1)
    project = Stepwise(folder, without=PRICING)
    supplied = (
        "select sum(average_load_kw) from marts.reliability_nodes where interruptions_per_year is not null"
    )
    assert sql(project, supplied).item() == pytest.approx(kw) == balance["Load"][1]
    assert {"closed_loop", "island"}.isdisjoint(project.findings()["check_name"])
