"""The three ways to a first project folder: init, import and demo."""

import json

import pytest

from tests.support import gridkeep, read, write_project


def test_init_writes_a_folder_that_check_accepts(tmp_path):
    gridkeep("init", tmp_path)
    assert "There are no branches" in gridkeep("check", tmp_path).stdout
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_every_commented_setting_is_valid_once_uncommented(tmp_path):
    gridkeep("init", tmp_path)
    lines = (tmp_path / "gridkeep.toml").read_text().splitlines()
    settings = "\n".join(line.removeprefix("# ") if "  # " in line else line for line in lines)
    (tmp_path / "logo.png").touch()
    assert str(read(tmp_path, settings).window.as_of) == "2024-12-31"


def test_init_proposes_a_mapping_that_works(tmp_path):
    write_project(
        tmp_path,
        mv_lines="LINE_ID,FROM_BUS,TO_BUS,LENGTH_M\nl1,a,b,250\nl2,b,c,410",
        outages="Start time,Line ID,Customers affected\n2024-05-01 10:00,l2,12",
    )
    gridkeep("init", tmp_path)
    tables = read(tmp_path).raw.tables
    assert tables["branches"]["branch_id", "from_node", "to_node", "length_km"].row(0) == (
        "l1",
        "a",
        "b",
        0.25,
    )
    assert tables["failures"]["branch_id", "customers"].row(0) == ("l2", 12)


@pytest.mark.parametrize(("command", "status"), [("init", 0), ("demo", 2)])
def test_nothing_of_the_users_is_overwritten(tmp_path, command, status):
    project = write_project(tmp_path, 'name = "Ours"', branches="branch_id\na")
    gridkeep(command, tmp_path, status=status)
    assert project.settings.read_text() == 'name = "Ours"'
    assert [path.read_text() for path in project.input.iterdir()] == ["branch_id\na"]


def test_the_demo_follows_its_seed(tmp_path):
    def written(name, seed):
        gridkeep("demo", tmp_path / name, "--seed", seed, "--no-refresh")
        return {path.name: path.read_bytes() for path in (tmp_path / name / "input").iterdir()}

    assert written("a", 1) == written("b", 1) != written("c", 2)


def test_import_pandapower(tmp_path):
    """110 kV -T- 0 = 1 / 2 -T- 0.4 kV with a load; the first line is double, the second open at 1."""

    def table(columns, *rows):
        return {
            "_object": json.dumps({"columns": columns.split(), "index": list(range(len(rows))), "data": rows})
        }

    network = {
        "bus": table("vn_kv", [20], [20], [20], [110], [0.4]),
        "line": table("from_bus to_bus length_km parallel", [0, 1, 1.234, 2], [1, 2, 0.5, 1]),
        "trafo": table("hv_bus lv_bus", [3, 0], [2, 4]),
        "switch": table("bus element et closed type", [1, 1, "l", False, "CB"]),
        "load": table("bus p_mw", [4, 0.25]),
    }
    (tmp_path / "net.json").write_text(json.dumps({"_object": network}))
    gridkeep("import", "pandapower", tmp_path / "net.json", tmp_path / "new")
    tables = read(tmp_path / "new").raw.tables
    assert tables["nodes"]["kind", "average_load_kw"].rows() == [
        ("primary", None),
        ("junction", None),
        ("secondary", 250),
    ]
    assert tables["branches"]["branch_id", "to_node", "length_km", "normally_open"].rows() == [
        ("L0-1", "B1", 1.234, False),
        ("L0-2", "B1", 1.234, False),
        ("L1", "B1", 0.5, True),
    ]


def test_import_refuses_what_is_no_network(tmp_path):
    (tmp_path / "net.json").write_text("[1]")
    assert (
        "pandapower.to_json"
        in gridkeep("import", "pandapower", tmp_path / "net.json", tmp_path, status=2).stderr
    )
