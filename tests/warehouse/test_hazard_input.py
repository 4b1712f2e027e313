"""What is wrong with events, maps and hazards' settings is said, with its place."""

import numpy as np
import pytest
import rasterio

from tests.support import CASES, copy_of, found, gridkeep, read, write_project
from warehouse.errors import UserError
from warehouse.settings.files import load_settings

EVENTS = "event_id,hazard,per_year,probability,branch_id\n"


@pytest.fixture
def river(tmp_path):
    return copy_of(CASES / "hazards/flood-rasters", tmp_path)


def test_an_event_on_an_unknown_element_names_its_row(river):
    [finding] = found(read(river, events=f"{EVENTS}E,ice,0.1,1,L1\nE,ice,0.1,1,L99"), "unknown_element")
    assert (finding["line"], finding["column_name"], finding["value"]) == (3, "branch_id", "L99")


def test_a_probability_above_one_stops_the_refresh(river):
    write_project(river, events=f"{EVENTS}E,ice,0.1,35,L1")
    said = gridkeep("check", river, status=2).output
    assert "events.csv" in said and "probability" in said and "35" in said


def test_a_raster_with_no_coordinate_system_is_refused(river):
    with rasterio.open(path := river / "input/depth_20.tif") as raster:
        profile, cells = raster.profile | {"crs": None}, raster.read()
    with rasterio.open(path, "w", **profile) as raster:
        raster.write(cells)
    said = gridkeep("check", river, status=2).output
    assert "depth_20.tif" in said and "Set crs" in " ".join(said.split())


def test_maps_that_get_shallower_with_rarity_or_miss_the_network_are_findings(river):
    assert not {"map_weaker_when_rarer", "map_misses_network"} & set(read(river).findings["check_name"])
    with rasterio.open(river / "input/depth_500.tif", "r+") as raster:
        raster.write(np.zeros_like(raster.read()))
    source = read(river)
    for check in ("map_weaker_when_rarer", "map_misses_network"):
        assert [each["file"] for each in found(source, check)] == ["input/depth_500.tif"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ('hazards = { a.causes = ["tree"], b.causes = ["Tree"] }', "in both a and b"),
        ("hazards.flood.fragility = [[1, 1], [0, 0]]", "must rise"),
        ('hazards.cables.strikes = "overhead"', "remove cables.strikes"),
    ],
)
def test_a_fault_cannot_count_twice_nor_a_key_mean_nothing(tmp_path, settings, words):
    with pytest.raises(UserError, match=words):
        load_settings(write_project(tmp_path, settings).settings)


def test_init_proposes_a_hazard_for_each_family_of_causes(tmp_path):
    causes = "Tree down", "Vegetation", "Lightning", "Unknown"
    rows = "".join(f"2024-01-1{day} 10:00,F1,{cause},60,10\n" for day, cause in enumerate(causes))
    (tmp_path / "input").mkdir()
    (tmp_path / "input/outages.csv").write_text(
        f"started_at,feeder_id,cause,duration_minutes,customers\n{rows}"
    )
    gridkeep("init", tmp_path)
    proposed = {name: own.causes for name, own in load_settings(tmp_path / "gridkeep.toml").hazards.items()}
    assert proposed == {"trees": ["tree down", "vegetation"], "lightning": ["lightning"]}
