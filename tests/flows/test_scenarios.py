"""Scenarios against refreshes with their settings; and settings that cannot be planned."""

import json

import pytest

from flows.steps.scenarios import SCENARIOS as PLANNING_SCENARIOS
from flows.steps.uncertainty import UNCERTAINTY
from tests.flows.village import SETTINGS, Village
from tests.stepwise import SIDE_STUDIES, Stepwise
from tests.support import gridkeep, set_key, sql, write_project
from warehouse.errors import UserError
from warehouse.settings.files import load_settings

WORKS = "select work_id, calendar_year, cost, benefit from marts.{} order by work_id"
FIGURES = "select cost, benefit, cost_per_year, saidi_minutes from marts.{}"
SCENARIOS = {
    "tight": {"investment.limits": "{ remote_control = 1 }", "restoration.remote_success_pct": "70"},
    "hot": {"heat_waves.mean_length_days": "12", "plan.years": "2"},
}


def village_with(folder, **scenarios):
    Village(folder, SETTINGS.replace("    ", ""), stations=2).write()
    (folder / "scenarios").mkdir()
    for name, text in scenarios.items():
        (folder / f"scenarios/{name}.toml").write_text(text)
    return folder


@pytest.mark.long
def test_a_scenario_equals_a_refresh_with_its_settings_and_the_plan_command(tmp_path):
    files = {name: "\n".join(map(" = ".join, keys.items())) for name, keys in SCENARIOS.items()}
    folder = village_with(tmp_path / "all", **files, by_hand='replace = ["A1"]')
    Stepwise(folder, without=(*SIDE_STUDIES, "plan")).published()
    assert sql(folder, "select scenario from marts.scenarios").rows() == [("hot",), ("tight",)]
    for name, keys in SCENARIOS.items():
        other, own = village_with(tmp_path / name), f" where scenario = '{name}'"
        for key, value in keys.items():
            set_key(other, key, value)
        refreshed = Stepwise(other, without=(*SIDE_STUDIES, "plan"))
        works = refreshed.sql(WORKS.format("works"))
        figures = refreshed.sql(FIGURES.format("works_summary, marts.risk_summary where stage = 'after_all'"))
        assert sql(folder, WORKS.format(f"scenario_works{own}")).equals(works)
        assert sql(folder, FIGURES.format(f"scenarios{own}")).row(0) == pytest.approx(figures.row(0))
        assert not works.equals(sql(folder, WORKS.format("works")))
        tried = json.loads(gridkeep("plan", folder, "--scenario", name, "--format", "json").stdout)
        assert [tried[key] for key in figures.columns] == pytest.approx(figures.row(0))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[plan]\nbudget_per_yaer = 1", "scenarios/odd.toml, line 2: plan.budget_per_yaer: unknown key"),
        ("[plan", "scenarios/odd.toml is not valid TOML"),
    ],
)
def test_a_scenario_that_is_wrong_names_its_file_and_key(tmp_path, text, words):
    assert words in gridkeep("check", village_with(tmp_path, odd=text), status=2).stderr


@pytest.mark.slow
def test_an_unknown_area_stops_the_refresh(tmp_path):
    project = Stepwise(
        village_with(tmp_path, odd="investment.least_share_by_area.nort = 20"), without=["works"]
    )
    with pytest.raises(
        UserError, match=r"odd\.toml: investment\.least_share_by_area\.nort: no node or branch"
    ):
        project.sql("from derived.scenarios")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            "[plan]\nbudget_per_year = [1, 2]",
            "line 2: plan.budget_per_year: it has 2 numbers, but plan.years is 3",
        ),
        ("investment.limits.cable_km = [1]", "investment.limits.cable_km: it has 1 numbers"),
        (
            "plan.budget_per_year = [1, -2, 3]",
            "plan.budget_per_year: input should be greater than or equal to 0",
        ),
        (
            "investment.limits.remote = 4",
            "investment.limits: unknown key remote; the nearest known one is remote_control",
        ),
        (
            "investment.least_share_by_area = { a = 60, b = 50 }",
            "least_share_by_area: the shares add up to 110%",
        ),
        ("uncertainty.plan.outage_hours = [20, 30]", 'outage_hours": the range from 20 to 30 does not hold'),
        ('uncertainty."plan.outage_hour" = [2, 30]', "the nearest is plan.outage_hours"),
    ],
)
def test_a_setting_that_cannot_be_planned_names_its_key(tmp_path, settings, words):
    with pytest.raises(UserError) as caught:
        load_settings(write_project(tmp_path, settings).settings)
    assert words in str(caught.value)


@pytest.mark.slow
def test_the_ranges_and_scenarios_are_reused_until_something_that_they_read_changes(tmp_path):
    folder = village_with(tmp_path, cheap="investment.remote_control_cost = 5000")
    set_key(folder, "plan.years", 1)

    def computed():
        project = Stepwise(folder, without=SIDE_STUDIES, cached=True, with_ranges=True)
        return project.compute("derived.scenarios", "derived.work_uncertainty").run

    computed()
    set_key(folder, "inspections.budget", 7)
    with (run := computed()).reading() as db:
        reused = db.sql("select analysis from meta.analyses where is_reused").pl()["analysis"]
    assert {"scenarios", "uncertainty"} <= set(reused)
    set_key(folder, "plan.tie_fixed_cost", 30_000)
    run.settings = load_settings(run.project.settings)
    assert (PLANNING_SCENARIOS.step.shortcut(run), UNCERTAINTY.step.shortcut(run)) == (None, None)
