"""Two ways to a first project folder: init and demo."""

import re

import pytest

from tests.support import PUBLIC, copy_of, gridkeep, read, set_key, write_project


def test_init_writes_a_folder_that_check_accepts(tmp_path):
    gridkeep("init", tmp_path)
    said = gridkeep("check", tmp_path).stdout
    assert said.count("There are no branches") == 1 and "The same as for " in said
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


@pytest.mark.slow
def test_the_demo_follows_its_seed(tmp_path):
    def written(name, seed):
        gridkeep("demo", tmp_path / name, "--seed", seed, "--no-refresh")
        return {path.name: path.read_bytes() for path in (tmp_path / name / "input").iterdir()}

    assert written("a", 1) == written("b", 1) != written("c", 2)


def proposed(folder, **files):
    write_project(folder, **files)
    return gridkeep("init", folder).stdout, read(folder)


def test_init_tells_payments_for_works_from_maintenance_spend(tmp_path):
    _, source = proposed(tmp_path, **{"works spend 2025": "Work ID,Year,Amount\nR-L1,2025,1200"})
    assert "[[inputs.work_spend]]" in (tmp_path / "gridkeep.toml").read_text()
    assert source.raw.tables["spend"].is_empty()


def test_init_leaves_the_choice_between_two_columns_that_fit(tmp_path):
    said, source = proposed(
        tmp_path, outages="Start,Clients A,Clients B,Client type\n2024-05-01 10:00,12,15,home"
    )
    assert 'customers may be "Clients A" or "Clients B". Choose one.' in said
    assert source.raw.tables["failures"]["customers"].item() is None
    assert '# CHOOSE one: columns.customers = "Clients B"' in (tmp_path / "gridkeep.toml").read_text()


@pytest.mark.slow
def test_init_judges_columns_by_their_values(tmp_path):
    _, source = proposed(
        tmp_path,
        **{
            "export 1": (
                "Code;N1;N2;Stato;L;Shape\nk-1;P;A;NC;788;LINESTRING (9 45, 9.01 45)\n"
                "k-2;A;B;NO;1111;LINESTRING (9.01 45, 9.01 45.01)"
            )
        },
        guasti=(
            "Day;At;Day2;At2;Where;Start reason;What\n14/03/2024;10:00;14/03/2024;11:30;k-2;wind;Unplanned\n"
            "15/03/2024;10:00;15/03/2024;10:45;k-1;ice;Planned"
        ),
        demand="Date," + ",".join(f"{hour:02}:00" for hour in range(24)) + "\n2024-03-14" + ",300" * 24,
    )
    tables = source.raw.tables
    assert tables["branches"]["branch_id", "to_node", "normally_open", "length_km"].row(1) == (
        "k-2",
        "B",
        True,
        1.111,
    )
    first = tables["failures"].sort("started_at").row(0, named=True)
    assert (first["branch_id"], first["planned"], (first["restored_at"] - first["started_at"]).seconds) == (
        "k-2",
        False,
        5400,
    )
    assert tables["load"].height == 24


def test_init_keeps_apart_two_layers_that_number_their_rows_alike(tmp_path):
    header = "OBJECTID,FROM_BUS,TO_BUS\n"
    _, source = proposed(tmp_path, lines_overhead=f"{header}1,P,A", lines_underground=f"{header}1,A,B")
    assert source.topology.branches["branch_id"].to_list() == ["1", "lines_underground-1"]


def test_init_recognises_models(tmp_path):
    files = {
        "a.json": '{"_class": "pandapowerNet"}',
        "b.dss": "New Circuit.x",
        "part.dss": "new line.a",
        "c.xml": '<r xmlns="http://iec.ch/TC57/CIM100#"/>',
    }
    said = gridkeep("init", write_project(tmp_path, **files).root).stdout
    assert re.findall(r"input/(\S+) is a network model. Import it: gridkeep import (\w+)", said) == [
        ("a.json", "pandapower"),
        ("b.dss", "opendss"),
        ("c.xml", "cim"),
    ]


def bare(name, folder):
    folder = copy_of(PUBLIC / "data" / name, folder)
    theirs = read(folder)
    (folder / "gridkeep.toml").unlink()
    gridkeep("init", folder)
    set_key(folder, "timezone", f'"{theirs.window.timezone}"')
    return read(folder), theirs


@pytest.mark.slow
def test_init_on_a_whole_utilitys_geopackage(tmp_path):
    ours, theirs = bare("tapejara", tmp_path)
    assert ours.topology.branches.equals(theirs.topology.branches) and ours.raw.tables["branches"].equals(
        theirs.raw.tables["branches"]
    )
    assert ours.topology.nodes.fill_null(0).equals(theirs.topology.nodes.fill_null(0))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["california", "aneel"])
def test_init_on_public_logs(tmp_path, name):
    ours, theirs = bare(name, tmp_path)
    assert all(ours.raw.tables[table].equals(theirs.raw.tables[table]) for table in ("branches", "failures"))
