import pyogrio
import shapely

from tests.support import sql


def test_the_geopackage_has_the_warehouses_numbers_in_their_places(demo):
    path = demo / "output/latest/results.gpkg"
    about, layer = pyogrio.read_arrow(path, "branches")
    ours = sql(
        demo, "from marts.branch_risk join marts.network_branches using (branch_id) order by branch_id"
    )
    assert about["crs"] == "EPSG:4326"
    assert layer["failure_rate_per_year"].to_pylist() == ours["failure_rate_per_year"].to_list()
    assert shapely.equals(
        shapely.from_wkb(layer["geom"].to_pylist()), shapely.from_wkt(ours["path"].to_list())
    ).all()
    ties = sql(demo, "select ties from marts.plan_summary").item()
    assert pyogrio.read_info(path, "planned_ties")["features"] == ties > 0
    _, works = pyogrio.read_arrow(path, "works")
    assert len(works) == len(works["geom"].drop_null()) == sql(demo, "from marts.works").height
