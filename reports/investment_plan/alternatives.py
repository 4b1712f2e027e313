"""How sure the plan is, what its limits cost, and the scenarios beside it."""

from typing import Any

from analytics.works.kinds import CABLE_KM
from reports.charts import in_round_units
from reports.labels import label
from reports.language import _, plain, rounded
from reports.tables import LABEL, PLAIN, TENTHS, TEXT, WHOLE, YEAR, YES_NO, Kind, Results, Row, Table

ROUNDED = Kind(rounded, "#,##0")
_RANGES = """
    from (
        select
            rank, setting, any_value(planned_value) as planned_value, min(works_kept) as works_kept,
            min(value) as low, arg_min(benefit_of_plan - cost_of_plan, value) as at_low,
            max(value) as high, arg_max(benefit_of_plan - cost_of_plan, value) as at_high
        from marts.works_sensitivity group by rank, setting
    )
    order by rank
"""
_SCENARIOS = """
    from (
        select '' as scenario, works, cost, benefit, cost_per_year, saidi_minutes, works as works_shared
        from marts.works_summary, marts.risk_summary
        where stage = 'after_all' and exists (from marts.scenarios)
        union all by name
        from marts.scenarios
    )
    order by scenario
"""
_IN_EVERY_SCENARIO = """
    select count(*) as works, coalesce(sum(cost), 0) as cost from marts.works
    where (select count(*) from marts.scenario_works as own where own.work_id = works.work_id)
        = (select count(*) from marts.scenarios)
"""


def benefit_range(results: Results, summary: Row) -> tuple[str, ...]:
    """The unit, P10 and P90 of the plan's benefit, in round figures. Empty if it has no range."""
    if summary["benefit_p10"] is None:
        return ()
    unit, [ends] = in_round_units(
        results.settings["currency"], [summary["benefit_p10"], summary["benefit_p90"]]
    )
    return unit, *(rounded(each, 2) for each in ends)


def alternative_facts(results: Results) -> dict[str, Any]:
    return {
        "greatest_doubts": [
            f"{label(row['setting'])[0].lower()}{label(row['setting'])[1:]} "
            + _("({low} to {high})", low=plain(row["low"]), high=plain(row["high"]))
            for row in results.rows(f"{_RANGES} limit 3")
        ],
        "sure": results.row(
            "select count(*) filter (is_always_chosen) as always, count(*) filter (chance_it_pays < 0.9) as "
            "doubtful from marts.works"
        ),
        "in_every_scenario": results.row(_IN_EVERY_SCENARIO),
        "scenario_settings": results.rows("select scenario, settings from marts.scenarios"),
    }


def alternative_tables(results: Results) -> dict[str, Table]:
    cost, benefit = (results.money(_("Cost")), "cost", WHOLE), (results.money(_("Benefit")), "benefit", WHOLE)
    scenario = (_("Scenario"), "scenario", Kind(lambda name: name or label("planned")))
    return {
        "sensitivity": results.table(
            _("Other assumptions"),
            _RANGES,
            (_("Assumption"), "setting", LABEL),
            (_("Low"), "low", PLAIN),
            (_("As planned"), "planned_value", PLAIN),
            (_("High"), "high", PLAIN),
            (results.money(_("Benefit less cost, if low")), "at_low", ROUNDED),
            (_("If high"), "at_high", ROUNDED),
            (_("Works kept, at least"), "works_kept", WHOLE),
        ),
        "limits": results.table(
            _("What the limits cost"),
            "from marts.works_limits",
            (_("Limit"), "setting", Kind(_limit)),
            (results.money(_("Benefit lost")), "benefit_lost", ROUNDED),
            (results.money(_("Cost saved")), "cost_saved", ROUNDED),
        ),
        "scenarios": results.table(
            _("Scenarios"),
            _SCENARIOS,
            scenario,
            (_("Works"), "works", WHOLE),
            (_("Also in this plan"), "works_shared", WHOLE),
            cost,
            benefit,
            (results.money(_("Risk a year, after")), "cost_per_year", WHOLE),
            (_("SAIDI, minutes"), "saidi_minutes", TENTHS),
        ),
        "scenario_works": results.table(
            _("The scenarios' works"),
            "from marts.scenario_works",
            *(
                scenario,
                (_("Year"), "calendar_year", YEAR),
                (_("Work"), "work_id", TEXT),
                (_("Kind"), "kind", LABEL),
            ),
            *(cost, benefit, (_("Also in this plan"), "is_in_the_plan", YES_NO)),
        ),
    }


def _limit(key: str) -> str:
    if key.startswith("candidate_works"):
        return _("The works' own years")
    if (kind := key.removeprefix("investment.limits.")) != key:
        return _("In a year: {what}", what=_("Cable laid, km") if kind == CABLE_KM else label(kind))
    if (area := key.removeprefix("investment.least_share_by_area.")) != key:
        return _("Least share of the area {name}", name=area)
    return label(key)
