"""Every line of the board's questions is run, and does what the page says."""

import re
import tomllib

import pytest

from docs.reference import FOLDER
from tests.flows.village import Village
from tests.stepwise import SIDE_STUDIES, Stepwise
from warehouse.importers.starter import as_toml
from warehouse.settings.overrides import keys_of

pytestmark = pytest.mark.slow
PAGE = (FOLDER / "board.md").read_text("utf-8")
TARGET = "investment.saidi_target_minutes"


def answered(folder, has_target):
    village, keys = Village(folder, stations=2), {}
    for text in re.findall(r"(?s)```toml\n(.*?)```", PAGE):
        keys |= keys_of(tomllib.loads(text))
    keys = {key: value for key, value in keys.items() if (key == TARGET) == has_target}
    own = tomllib.loads(village.settings.partition("[[inputs")[0])
    village.settings = "".join(f"{key} = {as_toml(value)}\n" for key, value in (keys_of(own) | keys).items())
    village.settings += '[[inputs.nodes]]\ncrs = "local"'
    for node in village.nodes:
        node["area"] = "north" if node["node_id"].startswith("B") else "south"
    village.write()
    for name, text in re.findall(r"(?s)```toml (\S+)\n(.*?)```", PAGE)[has_target:]:
        (folder / name).parent.mkdir()
        (folder / name).write_text(text)
    return Stepwise(folder, without=SIDE_STUDIES, with_ranges=not has_target)


def test_the_limits_the_ranges_and_the_scenario(tmp_path):
    project = answered(tmp_path, has_target=False)
    for query in re.findall(r"(?s)```sql\n(.*?)```", PAGE):
        answer = project.sql(query)
        assert answer.height and not answer.null_count().sum_horizontal().item(), query
    years = project.sql("from marts.works_by_year where programme = 'resilience'")
    assert years["budget"].to_list() == [200_000, 160_000, 120_000] and years["unspent"].min() >= 0
    assert (
        project.sql(
            "select max(km) from (select sum(cable_km) km from marts.projects group by calendar_year)"
        ).item()
        <= 1.2
    )
    north, whole = project.sql("select sum(cost) filter (area = 'north'), sum(cost) from marts.works").row(0)
    assert north >= 0.4 * whole
    cost, projects = project.sql("select cost, projects from marts.works_summary").row(0)
    for table in ("projects", "works_by_year"):
        assert project.sql(f"select sum(cost) from marts.{table}").item() == pytest.approx(cost)
    assert cost == pytest.approx(whole + 2000 * projects)
    assert project.sql(
        "select bool_and(benefit_p10 < benefit and benefit < benefit_p90) from marts.works"
    ).item()
    low, planned = project.sql(
        "select benefit_of_plan, works_summary.benefit from marts.works_sensitivity, marts.works_summary "
        "where setting like '%lost_load%' and value = 10"
    ).row(0)
    assert 0.25 * planned < low <= planned / 3 + 1


def test_the_target(tmp_path):
    project = answered(tmp_path, has_target=True)
    today, _, after = project.sql("select saidi_minutes from marts.risk_summary").to_series()
    assert today > 30 >= after
    assert project.sql(
        "select saidi_minutes from marts.works_frontier where is_planned"
    ).item() == pytest.approx(after)
