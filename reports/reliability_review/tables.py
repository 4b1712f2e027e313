"""The tables of the reliability review."""

from reports.language import _
from reports.tables import DATE, LABEL, PERCENT, SIGNIFICANT, TENTHS, TEXT, WHOLE, YEAR, Results, Table


def review_tables(results: Results) -> dict[str, Table]:
    saifi, saidi = ("SAIFI", "saifi", SIGNIFICANT), (_("SAIDI, minutes"), "saidi_minutes", TENTHS)
    feeder, minutes = (_("Feeder"), "scope_id", TEXT), _("Customer minutes a year")
    return {
        "feeders": results.table(
            _("Feeders"),
            "from marts.reliability_indices where scope = 'feeder' "
            "order by saidi_minutes * customers desc, energy_not_supplied_mwh desc, scope_id",
            feeder,
            (_("Customers"), "customers", WHOLE),
            saifi,
            (_("Observed, like for like"), "observed_saifi_of_modelled_faults", SIGNIFICANT),
            saidi,
            (_("Observed, like for like"), "observed_saidi_minutes_of_modelled_faults", TENTHS),
            (_("Observed, all causes"), "observed_saidi_minutes", TENTHS),
            (_("Energy not supplied, MWh"), "energy_not_supplied_mwh", SIGNIFICANT),
        ),
        "years": results.table(
            _("By year"),
            "from marts.observed_indices where scope = 'system' and saifi is not null order by year",
            (_("Year"), "year", YEAR),
            (_("Days observed"), "observed_days", WHOLE),
            (_("Interruptions"), "interruptions", WHOLE),
            saifi,
            (_("Without major events"), "saifi_without_major_events", SIGNIFICANT),
            saidi,
            (_("Without major events"), "saidi_minutes_without_major_events", TENTHS),
        ),
        "other_years": results.table(
            _("Momentary and planned"),
            "from marts.observed_indices where scope = 'system' "
            "qualify max(greatest(maifi, planned_saifi)) over () > 0 order by year",
            (_("Year"), "year", YEAR),
            ("MAIFI", "maifi", SIGNIFICANT),
            (_("Planned SAIFI"), "planned_saifi", SIGNIFICANT),
            (_("Planned SAIDI, minutes"), "planned_saidi_minutes", TENTHS),
        ),
        "observed_feeders": results.table(
            _("Feeders by year"),
            "from marts.observed_indices where scope = 'feeder' and saifi > 0 order by year desc, "
            "saidi_minutes desc, scope_id",
            feeder,
            (_("Year"), "year", YEAR),
            (_("Interruptions"), "interruptions", WHOLE),
            saifi,
            saidi,
        ),
        "major_events": results.table(
            _("Major event days"),
            "from marts.major_event_days order by customer_minutes desc, day",
            (_("Major event day"), "day", DATE),
            (_("SAIDI, minutes"), "saidi_minutes", SIGNIFICANT),
            (_("Threshold, minutes"), "threshold_minutes", SIGNIFICANT),
        ),
        "spread": results.table(
            _("Spread between years"),
            "from marts.reliability_spread",
            (_("Index"), "index_name", LABEL),
            (_("One year in ten is below"), "p10", SIGNIFICANT),
            (_("Median year"), "p50", SIGNIFICANT),
            (_("One year in ten is above"), "p90", SIGNIFICANT),
            (_("Target"), "target", SIGNIFICANT),
            (_("Chance of missing it"), "100 * chance_of_missing", PERCENT),
        ),
        "sensitivity": results.table(
            _("Sensitivity"),
            "from marts.reliability_sensitivity where change_pct = -20 order by saidi_change_pct, "
            "energy_change_pct, factor",
            (_("A fifth less of"), "factor", LABEL),
            (_("Change in SAIFI"), "saifi_change_pct", PERCENT),
            (_("Change in SAIDI"), "saidi_change_pct", PERCENT),
            (_("Change in energy not supplied"), "energy_change_pct", PERCENT),
        ),
        "elements": results.table(
            _("Elements"),
            "from marts.element_importance where failure_rate_per_year > 0",
            (_("Kind"), "element_kind", LABEL),
            (_("Element"), "element_id", TEXT),
            (_("Failures a year"), "failure_rate_per_year", SIGNIFICANT),
            (minutes, "customer_minutes_per_year", WHOLE),
            (_("Share of SAIFI, %"), "saifi_share_pct", SIGNIFICANT),
            (_("Share of SAIDI, %"), "saidi_share_pct", SIGNIFICANT),
            (_("Share of energy, %"), "energy_share_pct", SIGNIFICANT),
        ),
        "devices": results.table(
            _("New devices"),
            "from marts.device_candidates qualify saving_rank = min(saving_rank) over "
            "(partition by kind, feeder_id) order by saving_rank, kind",
            (_("Device"), "kind", LABEL),
            (_("Rank"), "saving_rank", WHOLE),
            (_("Branch"), "branch_id", TEXT),
            (_("At node"), "node_id", TEXT),
            (_("Feeder"), "feeder_id", TEXT),
            (_("Customer minutes saved a year"), "customer_minutes_saved_per_year", WHOLE),
            (_("Energy saved, MWh"), "energy_saved_mwh_per_year", SIGNIFICANT),
            (results.money(_("Saved a year")), "cost_saved_per_year", WHOLE),
        ),
    }
