"""What both plans say of the hazards: their cost, the evidence for each, and who is exposed to them."""

from typing import Any

from reports.labels import hazard_label, label, translatable
from reports.language import _, plain
from reports.maps import Layer
from reports.style import AMBER, BLUE, DARK_RED, GREEN, INK, RED
from reports.tables import DATE, LABEL, SIGNIFICANT, TENTHS, TEXT, WHOLE, Kind, Results, Table

HAZARD = Kind(hazard_label)
_COLOURS = (RED, BLUE, GREEN, AMBER, DARK_RED, INK)
_SOURCES = {
    "log": translatable("The log"),
    "maps": translatable("Maps"),
    "events": translatable("The utility's events"),
    "stated_rate": translatable("A stated rate"),
    "assumed_rate": translatable("An assumed rate"),
    "branch_rates": translatable("The branches' rates"),
}
_BY_HAZARD = """
    from (
        select
            hazard,
            max(cost_per_year) filter (stage = 'today') as today,
            max(cost_per_year) filter (stage = '{stage}') as after,
            max(saidi_minutes) filter (stage = 'today') as saidi_minutes,
            max(observed_saidi_minutes) as observed
        from marts.hazard_risk group by hazard having today > 0
    )
    left join marts.hazard_evidence using (hazard)
    order by today desc, hazard
"""
_RESTS_ON = """
    coalesce(sources, [case hazard when 'stations' then 'stated_rate' else 'branch_rates' end])
"""
_WORST_HAZARD = """
    select hazard, list(node_id order by node_id) from (
        select distinct on (node_id) node_id, hazard from marts.node_hazard_risk
        where return_period_years < ? order by node_id, return_period_years, hazard
    ) group by hazard order by count(*) desc, hazard
"""


def hazard_facts(results: Results) -> dict[str, Any]:
    evidence = results.rows("from marts.hazard_evidence")
    fitted = [row for row in evidence if row["weather_deviance_removed"] is not None]
    return {
        "has_other_hazards": bool(
            results.row("from marts.hazard_evidence semi join marts.hazard_risk using (hazard)")
        ),
        "unexplained_hazards": [
            hazard_label(row["hazard"]) for row in fitted if not row["is_weather_driven"]
        ],
        "unfitted_hazards": [
            hazard_label(row["hazard"]) for row in evidence if row["logged_faults"] and row not in fitted
        ],
        "hazards_left_out": [
            hazard_label(name)
            for name, own in results.settings.get("hazards", {}).items()
            if not own["in_risk"]
        ],
        "storms": results.row(
            "select count(*) as count, sum(cost) as cost, sum(customers_over_12_hours) as long, "
            "count(*) - count(cost) as unpriced from marts.past_storms"
        ),
    }


def hazard_table(results: Results, stage: str) -> Table:
    return results.table(
        _("By hazard"),
        _BY_HAZARD.format(stage=stage),
        (_("Hazard"), "hazard", HAZARD),
        (_("Rests on"), f"array_to_string({_RESTS_ON}, ' ')", Kind(_sources)),
        (_("SAIDI, minutes"), "saidi_minutes", TENTHS),
        (_("In the log"), "observed", TENTHS),
        (results.money(_("Cost a year")), "today", WHOLE),
        (label(stage), "after", WHOLE),
    )


def _sources(names: str) -> str:
    return "; ".join(_(_SOURCES[name]) for name in names.split())


def vulnerability_tables(results: Results) -> dict[str, Table]:
    threshold = results.settings["sections"]["threshold_years"]
    exposed = [
        (heading, f"sum(if({column} < {years}, customers, 0))", WHOLE)
        for years in (threshold / 5, threshold, 4 * threshold)
        for heading, column in (
            (_("Under {years} years", years=plain(years)), "return_period_years"),
            (_("After the plan"), "return_period_after_resilience_years"),
        )
    ]
    has_plan = results.row("from marts.risk_summary where stage = 'after_resilience'")
    hazard, placed = (_("Hazard"), "hazard", HAZARD), "placed_by_branch + placed_by_device"
    return {
        "hazards": hazard_table(results, "after_resilience"),
        "exposed": results.table(
            _("Customers by return period"),
            f"from marts.node_hazard_risk group by hazard having {exposed[-2][1]} > 0 order by 2 desc, 3 "
            "desc, 1",
            hazard,
            *exposed[:: 1 if has_plan else 2],
        ),
        "hazard_evidence": results.table(
            _("The hazards in the log"),
            "from marts.hazard_evidence where logged_faults > 0 order by logged_faults desc, hazard",
            hazard,
            (_("Faults"), "logged_faults", WHOLE),
            (_("By branch or device"), placed, WHOLE),
            (_("By feeder"), "placed_by_customers + placed_by_feeder", WHOLE),
            (_("Unplaced"), "low_voltage + unlocated + momentary", WHOLE),
            (_("Place explains, %"), "100 * placing_deviance_removed", WHOLE),
            (_("Weather explains, %"), "100 * weather_deviance_removed", WHOLE),
            (_("Storms"), "storms", WHOLE),
        ),
        "storms": results.table(
            _("Past storms"),
            "from marts.past_storms order by cost desc, failures desc, first_day, hazard",
            (_("Storm of"), "first_day", DATE),
            hazard,
            (_("Gust, m/s"), "gust_ms", TENTHS),
            (_("Faults"), "failures", WHOLE),
            (_("Customers"), "customers", WHOLE),
            (_("Out for over 12 hours"), "customers_over_12_hours", WHOLE),
            (results.money(_("Cost")), "cost", WHOLE),
        ),
        "events": results.table(
            _("Events"),
            "from marts.event_risk",
            hazard,
            (_("Event"), "event_id", TEXT),
            (_("Times a year"), "per_year", SIGNIFICANT),
            (_("Hours"), "outage_hours", TENTHS),
            (_("Customers"), "customers", WHOLE),
            (_("Waiting for the repair"), "customers_stranded", WHOLE),
            (results.money(_("Cost")), "cost", WHOLE),
        ),
        "measures": results.table(
            _("By hazard and measure"),
            "from marts.plan_interventions group by hazard, kind order by sum(benefit) desc, 1, 2",
            hazard,
            (_("Measure"), "kind", LABEL),
            (_("Works"), "count(*)", WHOLE),
            (results.money(_("Cost")), "sum(cost)", WHOLE),
            (results.money(_("Benefit")), "sum(benefit)", WHOLE),
            (_("Its effect"), "kind", Kind(lambda kind: _effect(results, kind))),
        ),
    }


def _effect(results: Results, kind: str) -> str:
    """The evidence for what a measure does, or the word that it is assumed."""
    if kind == "replace":
        is_fitted = results.row("from marts.asset_history").get("is_new_rate_fitted")
        return _("Fitted to the utility's young cable") if is_fitted else _("Assumed")
    if kind == "covered_conductor":
        is_assumed = results.row(
            "from marts.hazard_evidence where covered_factor < 1 and is_covered_factor_assumed"
        )
        return _("Assumed") if is_assumed else _("Set by the utility")
    if kind == "underground":
        return _("Fails like the utility's new cable")
    if kind in ("flood_proof", "monitoring"):
        return _("Assumed")
    return _("Traced in the network")


def exposure_layers(results: Results) -> list[Layer]:
    """The stations with a return period under the threshold, by the hazard that gives the shortest."""
    found = results.db.execute(_WORST_HAZARD, [results.settings["sections"]["threshold_years"]]).fetchall()
    named = [(hazard_label(hazard), nodes) for hazard, nodes in found]
    if len(named) > len(_COLOURS):  # the rarest share the last colour
        rest = named[len(_COLOURS) - 1 :]
        named[len(_COLOURS) - 1 :] = [
            (", ".join(name for name, _ids in rest), [n for _name, ids in rest for n in ids])
        ]
    layers = [
        Layer(name, colour, 2.6, node_ids=ids) for (name, ids), colour in zip(named, _COLOURS, strict=False)
    ]
    return layers[::-1]


def capital_and_maintenance(results: Results) -> Table:
    """Capital beside maintenance, in money a year. A programme's totals become an annuity."""
    plan = results.settings["plan"]
    annuity = sum(
        (1 + plan["discount_rate_pct"] / 100) ** -(year + 1) for year in range(plan["horizon_years"])
    )
    return results.table(
        _("Capital and maintenance"),
        f"""from (
            select
                'capital' as way,
                programme as item,
                sum(cost) / {annuity} as cost,
                sum(benefit) / {annuity} as benefit
            from marts.works where exists (from marts.maintenance_value) group by programme
            union all
            select 'maintenance', action, amount, benefit from marts.maintenance_value
        ) order by way, benefit desc, item""",
        (_("Spend"), "way", Kind(lambda way: _("Capital") if way == "capital" else _("Maintenance"))),
        (_("On"), "item", Kind(lambda item: label(item) if item in ("resilience", "general") else item)),
        (results.money(_("Cost a year")), "cost", WHOLE),
        (results.money(_("Benefit a year")), "benefit", WHOLE),
        (_("Benefit over cost"), "benefit / nullif(cost, 0)", TENTHS),
    )


def weather_warnings(results: Results) -> dict[str, Any]:
    """The storms and heat waves that are forecast for the days after the as-of date."""
    storms = results.rows("from marts.daily_faults where is_forecast and is_storm order by day, hazard")
    return {
        "coming_storms": [row | {"hazard": hazard_label(row["hazard"])} for row in storms],
        "coming_heat": results.row(
            "select min(day) as first_day, max(day) as last_day from marts.heat_wave_days, meta.run "
            "where is_heat_wave and day > as_of having count(*) > 0"
        ),
    }
