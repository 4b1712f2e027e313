"""What is odd in the hazards' settings, their maps, the user's events and the weather."""

import polars as pl
from duckdb import DuckDBPyConnection

from warehouse.errors import nearest
from warehouse.findings import PLACE, Findings
from warehouse.settings import Settings
from warehouse.topology.derivation import Topology
from warehouse.topology.reach import MAP

_ELEMENT = ("branch_id", "node_id")
_WINDIEST_MEDIAN_MS, _MISMATCH_RATIO = 20, 1.5
_OBSERVED = """
    select
        hazard,
        sum(customer_minutes order by customer_minutes)
            * sum(failures) / sum(failures) filter (customer_minutes is not null)
            / (
                select sum(system_customers * observed_days order by observed_days, system_customers)
                from intermediate.int_observed_years
            )
            * 365.25 as logged
    from intermediate.int_hazard_faults semi join (from meta.hazards where in_risk) using (hazard)
    where hazard not in ('cables', 'stations')
    group by hazard
    having logged > 0 and count(customer_minutes) >= 30 and bool_and(is_in_network)
    order by hazard
"""


def check_causes(settings: Settings, failures: pl.DataFrame, findings: Findings) -> None:
    logged = set(failures["cause"].drop_nulls().unique().str.to_lowercase())
    for name, hazard in settings.hazards.items():
        for cause in (each for each in hazard.causes if each not in logged):
            hint = f" The nearest is {nearest(cause, logged)!r}." if logged else ""
            message = f"No failure has this cause.{hint} Correct hazards.{name}.causes."
            findings.add("warning", "unknown_cause", message, file="gridkeep.toml", value=cause)


def check_logged_devices(failures: pl.DataFrame, topology: Topology, findings: Findings) -> None:
    unknown = failures.drop_nulls("device_id").join(topology.devices, "device_id", "anti")
    message = "No device has this id, so the fault is placed by its feeder. Correct it, or add the device."
    findings.add_rows("warning", "unknown_device", message, unknown, table="failures", column="device_id")


def usable_events(events: pl.DataFrame, topology: Topology, findings: Findings) -> pl.DataFrame:
    """The rows that name one element of today's network, with one frequency and duration for each event."""
    branch, node, event = pl.col("branch_id"), pl.col("node_id"), ("hazard", "event_id")
    branch_ids = pl.concat([topology.branches["branch_id"], topology.branches["input_branch_id"]]).implode()
    unknown = "The network has no such {}, so the row is not used. Correct the id."
    for column, is_odd, message in (
        (
            "event_id",
            branch.is_null() == node.is_null(),
            "Give a branch_id or a node_id, not both. The row is not used.",
        ),
        ("branch_id", ~branch.is_in(branch_ids), unknown.format("branch")),
        ("node_id", ~node.is_in(topology.nodes["node_id"].implode()), unknown.format("node")),
    ):
        findings.add_rows(
            "warning", "unknown_element", message, events.filter(is_odd), table="events", column=column
        )
        events = events.filter(~is_odd.fill_null(False))
    for name in ("per_year", "outage_hours"):
        greatest = pl.col(name).max().over(event)
        message = "Another row of this event has a greater value, which is used. Give all its rows the same."
        odd = events.filter(pl.col(name) < greatest)
        findings.add_rows("warning", "event_rows_differ", message, odd, table="events", column=name)
        events = events.with_columns(greatest)
    return events.group_by(*event, *_ELEMENT, "per_year", "outage_hours").agg(
        pl.col("probability").fill_null(1).max()
    )


def check_maps(maps: pl.DataFrame, reached: pl.DataFrame, settings: Settings, findings: Findings) -> None:
    places = maps.sort(PLACE).group_by(MAP).agg(pl.col(PLACE).first())
    missing = places.join(reached.filter(pl.col("intensity").is_null()), MAP, "semi")
    message = pl.format(
        "The map of 1 in {} years reaches nothing that this hazard strikes, so it adds no risk. Check "
        "its crs, the network's coordinates, and hazards.{}.strikes.",
        "return_period_years",
        "hazard",
    )
    findings.add_rows("warning", "map_misses_network", message, missing, table="hazard_maps", column="hazard")

    rarer = (
        places.sort(MAP)
        .select(*MAP, rarer=pl.col("return_period_years").shift(-1).over("hazard"))
        .drop_nulls()
    )
    pairs = (
        reached.drop_nulls("intensity")
        .join(rarer, MAP)
        .join(
            reached.rename({"return_period_years": "rarer", "intensity": "then"}),
            ["hazard", "rarer", *_ELEMENT],
            "left",
            nulls_equal=True,
        )
    )
    weaker = (
        pairs.filter(pl.col("then").fill_null(0) < 0.99 * pl.col("intensity"))
        .group_by("hazard", "rarer", commoner="return_period_years")
        .agg(count=pl.len(), example=pl.coalesce(_ELEMENT).min())
        .join(places, left_on=["hazard", "rarer"], right_on=MAP)
    )
    message = pl.format(
        "At {} of the network's elements, such as this, the map of 1 in {} years is weaker than that of 1 in "
        "{}, which a rarer event cannot be. Check return_period_years and the units.",
        *("count", "rarer", "commoner"),
    )
    findings.add_rows(
        "warning",
        "map_weaker_when_rarer",
        message,
        weaker,
        table="hazard_maps",
        column="intensity",
        value="example",
    )
    for name in sorted(set(maps["hazard"])):
        if not (hazard := settings.hazards.get(name)) or not hazard.fragility:
            advice = (
                f"It strikes {hazard.strikes if hazard else 'branches'}, and all that its maps reach are "
                f"taken to fail. Set strikes and fragility under [hazards.{name}]."
            )
            findings.add("warning", "no_fragility", advice, file="gridkeep.toml", value=f"hazards.{name}")


def check_wind_units(weather: pl.DataFrame, findings: Findings) -> None:
    for name in ("gust_ms", "wind_ms"):
        if (median := weather.select(pl.median(name)).item() or 0) > _WINDIEST_MEDIAN_MS:
            message = (
                f"Half of these readings are above {median:g} m/s, a gale, so they are likely in km/h. If "
                f"so, set scale.{name} = 0.27778 under [[inputs.weather]]."
            )
            rows = weather.drop_nulls(name).sort(PLACE).head(1)
            findings.add_rows("warning", "implausible_wind", message, rows, table="weather", column=name)


def report_odd_gusts(db: DuckDBPyConnection, days: pl.DataFrame, findings: Findings) -> None:
    """Add a finding at the strongest reading of each of `days`, whose gusts were rejected as outliers."""
    if days.height:
        rows = db.sql(
            "select distinct on (day) timezone(timezone, measured_at)::date as day, gust_ms, file, part, "
            "line from raw.weather, (select timezone from meta.run) where gust_ms is not null order by "
            "day, gust_ms desc, line"
        )
        message = (
            "This gust is far beyond all the others, and the log shows no storm that day, so it was not "
            "used. Correct it, or list its code under missing."
        )
        rows_of_days = rows.pl().join(days, "day", "semi")
        findings.add_rows(
            "warning", "implausible_gust", message, rows_of_days, table="weather", column="gust_ms"
        )


def report_shifted_weather(shift: int, findings: Findings) -> None:
    """Warn if the faults follow the gusts of the day before (`shift` is 1) or of the day after (-1)."""
    if shift:
        message = (
            f"The faults follow the gusts of the day {'before' if shift > 0 else 'after'} far better than "
            "their own day's, so the weather seems a day out of step with the log, and storms are fitted "
            "less well. Check both time zones, and whether a reading is dated by the start or the end of "
            "its day (stamps)."
        )
        findings.add(
            "warning", "weather_out_of_step", message, table_name="weather", column_name="measured_at"
        )


def check_evidence(evidence: list[dict[str, object]], has_overhead: bool, findings: Findings) -> None:
    """Add findings for a hazard with nothing to strike, faults with no location, or an assumed duration."""
    for row in evidence:
        name = row["hazard"]
        if row["strikes"] == "overhead" and not has_overhead:
            message = "It strikes overhead lines, but no branch is one. Map `overhead` on the branches."
            findings.add(
                "warning", "nothing_to_strike", message, file="gridkeep.toml", value=f"hazards.{name}"
            )
        if isinstance(count := row.get("unlocated"), int) and count:
            message = (
                "These faults name no branch, device or feeder that the hazard strikes. They count in the "
                "totals, but no work is credited with them. Add one of the three to the log."
            )
            findings.add(
                "info", "unplaced_faults", message, table_name="failures", value=str(name), occurrences=count
            )
        if row["are_hours_assumed"]:
            message = (
                "Nothing says how long its events last, so plan.outage_hours is used. Set "
                f"hazards.{name}.outage_hours."
            )
            findings.add(
                "warning", "assumed_outage_hours", message, file="gridkeep.toml", value=f"hazards.{name}"
            )


def report_faults_elsewhere(count: int | None, findings: Findings) -> None:
    if count:
        message = (
            "These faults name nothing in the network, which has only a part of observed.customers_served. "
            "They are taken to be elsewhere, and add no risk. If they are not, give their feeder_id."
        )
        findings.add("info", "faults_elsewhere", message, table_name="failures", occurrences=count)


def check_against_observed(db: DuckDBPyConnection, modelled: pl.DataFrame, findings: Findings) -> None:
    """Add a finding for each hazard whose SAIDI is far from the log's, except cables and stations."""
    observed = db.sql(_OBSERVED).pl().join(modelled, "hazard", "left", maintain_order="left")
    for name, logged, saidi in observed.select(
        "hazard", "logged", pl.col("saidi_minutes").fill_null(0)
    ).rows():
        if not 1 / _MISMATCH_RATIO < saidi / logged < _MISMATCH_RATIO:
            message = (
                f"Its modelled SAIDI is {saidi:,.1f} minutes a year, and the log's {logged:,.1f}. Check "
                "that the breakers and fuses are all there, that the nodes have their customers, and any "
                "rate or events that you gave it. Naming the device that opened places a fault best."
            )
            findings.add("warning", "hazard_mismatch", message, table_name="failures", value=name)
