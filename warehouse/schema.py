"""The input tables, written once. The readers, the checks, `init` and the reference page follow from it."""

from dataclasses import dataclass
from typing import Literal

from analytics.works.kinds import MEASURES

Kind = Literal["id", "text", "choice", "number", "integer", "duration", "boolean", "date", "month", "time"]
GEOMETRY = "geometry"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str
    required: bool = False
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    is_reading: bool = False
    """A sensor's value: an empty one is a missed reading, not a fault in the file."""
    unless_drawn: bool = False
    """Whether a row with a geometry may do without this required column."""
    is_money: bool = False
    """Whether a currency sign may stand beside the number."""


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    """What identifies a row when exports overlap."""
    key_may_repeat: bool = False
    """Whether one file may hold several rows for a key."""
    geometry: Literal["point", "line", "outline"] | None = None
    is_strict: bool = False
    """Whether one unreadable row stops the refresh, as it would change the network or the choice of works."""
    one_of: tuple[str, ...] = ()
    """Readings of which a row needs at least one."""

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def own_id(self) -> str:
        """The key's first id column, to which a mapping's plain `id_prefix` applies."""
        return next(name for name in self.key if self.column(name).kind == "id")

    @property
    def column_names(self) -> list[str]:
        """Every name that a mapping may use."""
        return [column.name for column in self.columns] + ([GEOMETRY] if self.geometry else [])


def _amount(name: str, description: str, maximum: float | None = None) -> Column:
    return Column(name, "number", description, minimum=0, maximum=maximum)


def _price(name: str, description: str) -> Column:
    return Column(name, "number", description, minimum=0, is_money=True)


_BRANCH = Column("branch_id", "id", "The branch.", required=True)
_LENGTH = _amount("length_km", "Length. Taken from the line when empty.")
_INSTALLED = Column("installed_on", "date", "When it was laid. A year alone means 1 January.")
_RETIRED = Column("retired_on", "date", "When it was taken out of service. It then counts only as history.")
_REPAIR = _amount("repair_hours", "Mean time to repair.")
_POSITION = (
    Column("x", "number", "Longitude, or easting in the mapping's `crs`."),
    Column("y", "number", "Latitude, or northing in the mapping's `crs`."),
)
_MEASURED = Column("measured_at", "time", "When the reading was taken.", required=True)
_HAZARD = Column("hazard", "id", "The hazard.", required=True)

_TABLES = (
    Table(
        "nodes",
        "Substations and junctions. A station may be drawn as an outline.",
        (
            Column("node_id", "id", "The node.", required=True),
            Column("kind", "choice", "`secondary` when empty.", choices=("primary", "secondary", "junction")),
            Column("customers", "integer", "Customers supplied from the node.", minimum=0),
            Column("average_load_kw", "number", "Their average load."),
            _amount(
                "failure_rate_per_year",
                "Failures of the node itself. Those of a primary are the hazard `primary`.",
            ),
            _REPAIR,
            *_POSITION,
            _price("value_of_lost_load_per_kwh", "Its own, in place of plan.value_of_lost_load_per_kwh."),
            _amount("voltage_kv", "Nominal voltage between phases; else that of the nearest node upstream."),
            Column("peak_load_kw", "number", "Its load at the network's peak; negative for net generation."),
            Column(
                "voltage_pu",
                "number",
                "The voltage that a primary holds; else capacity.source_voltage_pu.",
                minimum=0.8,
                maximum=1.2,
            ),
            _amount(
                "equipment_height_m", "The height of its equipment, or of its defences; 0 when empty.", 100
            ),
            Column("area", "text", "District or depot; else that of a branch which ends at it."),
        ),
        key=("node_id",),
        geometry="point",
        is_strict=True,
    ),
    Table(
        "customers",
        "Meters or groups of customers. Their sums by node replace the nodes' own customers and load.",
        (
            Column("node_id", "id", "The node that supplies them.", required=True),
            Column("count", "integer", "Customers in the row; 1 when empty.", minimum=0),
            Column("average_load_kw", "number", "The average load of the whole row."),
        ),
        key=("node_id",),
        key_may_repeat=True,
    ),
    Table(
        "branches",
        "The links between nodes.",
        (
            Column(
                "branch_id",
                "id",
                "The branch. A line that has none gets one from its shape.",
                required=True,
                unless_drawn=True,
            ),
            Column("from_node", "id", "One end. Taken from the line when empty."),
            Column("to_node", "id", "The other end, where a normally open branch is open."),
            _LENGTH,
            Column("feeder_id", "id", "Its feeder. Traced from the switching state when empty."),
            Column("area", "text", "District or depot."),
            Column("normally_open", "boolean", "Whether it is open in normal running; false when empty."),
            _INSTALLED,
            _amount("peak_load_pct", "Peak load as a percentage of its rating."),
            _amount(
                "failure_rate_per_year", "A known rate outside heat waves, used in place of the model's."
            ),
            _REPAIR,
            _price("inspection_cost", "The cost of one inspection; 1 when empty."),
            _amount("capacity_kw", "Its rating as power, which limits the sum of the load beyond it."),
            _amount("ampacity_a", "Its rating as current. It needs a voltage_kv on the nodes."),
            _amount("resistance_ohm", "Positive-sequence resistance of the whole branch."),
            Column("reactance_ohm", "number", "Positive-sequence reactance of the whole branch."),
            _RETIRED,
            Column("replaces", "id", "Its former ids, separated by `|`, whose failures it takes over."),
            _amount("resistance_ohm_per_km", "In place of resistance_ohm."),
            Column("reactance_ohm_per_km", "number", "In place of reactance_ohm."),
            Column("phases", "integer", "Its phases; 3 when empty.", minimum=1, maximum=3),
            Column("overhead", "boolean", "Whether it is an overhead line; false when empty."),
            Column("trench_id", "id", "The trench that it shares with other cables."),
            _amount(
                "cost_factor", "On the unit costs of replacing, burying or covering it; 1 when empty.", 100
            ),
        ),
        key=("branch_id",),
        geometry="line",
        is_strict=True,
    ),
    Table(
        "cables",
        "The pieces of cable that make up a branch.",
        (
            Column("cable_id", "id", "The piece.", required=True),
            _BRANCH,
            Column("position", "number", "Its order along the branch."),
            _LENGTH,
            Column("insulation", "text", "Insulation code."),
            Column("conductor", "text", "Conductor code."),
            _INSTALLED,
            _RETIRED,
        ),
        key=("cable_id",),
        geometry="line",
    ),
    Table(
        "joints",
        "Joints between cables. Derived from consecutive cables for a branch that lists none.",
        (
            Column("joint_id", "id", "The joint.", required=True),
            _BRANCH,
            Column("cable_a", "id", "The cable on one side."),
            Column("cable_b", "id", "The cable on the other."),
            Column("technology", "text", "Kind of joint."),
            _INSTALLED,
            _RETIRED,
        ),
        key=("joint_id",),
    ),
    Table(
        "devices",
        "Switchgear and sensors. Without the table, every branch end has a disconnector.",
        (
            Column("device_id", "id", "The device.", required=True),
            Column(
                "branch_id", "id", "The branch. A point will do instead.", required=True, unless_drawn=True
            ),
            Column(
                "node_id",
                "id",
                "The end of the branch where it stands. A point will do instead.",
                required=True,
                unless_drawn=True,
            ),
            Column(
                "kind",
                "choice",
                "What it is.",
                required=True,
                choices=("breaker", "fuse", "disconnector", "sensor"),
            ),
            Column("remote", "boolean", "Whether the control room can work it; false when empty."),
            *_POSITION,
            Column("normally_open", "boolean", "Whether it opens its branch at that end; false when empty."),
        ),
        key=("device_id",),
        geometry="point",
        is_strict=True,
    ),
    Table(
        "failures",
        "The log of failures and interruptions. Rows with one id, or with one branch and start, are "
        "the steps "
        "of one event.",
        (
            Column("started_at", "time", "When it began.", required=True),
            Column("failure_id", "id", "The event."),
            Column("restored_at", "time", "When supply was back."),
            Column("branch_id", "id", "The branch that failed."),
            Column("feeder_id", "id", "Its feeder; that of the branch when empty."),
            Column(
                "component",
                "choice",
                "What failed. An empty one counts as a cable or joint.",
                choices=("cable", "joint", "substation", "other"),
            ),
            Column("cause", "text", "The cause."),
            Column(
                "customers", "integer", "Customers interrupted; of a step, those that it restored.", minimum=0
            ),
            Column("planned", "boolean", "Whether it was planned work; false when empty."),
            Column("count", "integer", "Failures in the row, for daily totals; 1 when empty.", minimum=0),
            Column(
                "duration_minutes",
                "duration",
                "A number, or hours and minutes as in `26:00`. Else the time until restored_at.",
                minimum=0,
            ),
            _amount("customer_minutes", "The log's own figure. Else customers times the duration."),
            Column("device_id", "id", "The breaker or fuse that opened."),
        ),
        key=("failure_id",),
        key_may_repeat=True,
    ),
    Table(
        "load",
        "System load, at any sampling step.",
        (
            _MEASURED,
            Column("load_mw", "number", "The load.", required=True, is_reading=True),
            Column("source_id", "id", "The meter. Sources are summed."),
        ),
        key=("measured_at", "source_id"),
        key_may_repeat=True,
    ),
    Table(
        "weather",
        "Weather, at any sampling step. A row needs a temperature, a gust, a wind, rain or snow.",
        (
            _MEASURED,
            Column(
                "temperature_c",
                "number",
                "Air temperature in Celsius.",
                minimum=-90,
                maximum=60,
                is_reading=True,
            ),
            _amount("humidity_pct", "Relative humidity.", maximum=110),
            Column("dew_point_c", "number", "Dew point, in place of humidity.", minimum=-100, maximum=45),
            Column("station_id", "id", "The station. Stations are averaged."),
            _amount("gust_ms", "The strongest gust since the reading before.", maximum=120),
            _amount("wind_ms", "Wind speed.", maximum=120),
            _amount("rain_mm", "Rain since the reading before.", maximum=2000),
            _amount("snow_cm", "Snowfall since the reading before.", maximum=500),
        ),
        one_of=("temperature_c", "gust_ms", "wind_ms", "rain_mm", "snow_cm"),
        key=("measured_at", "station_id"),
        key_may_repeat=True,
    ),
    Table(
        "spend",
        "Preventive maintenance spend.",
        (
            Column("month", "month", "The month of the work.", required=True),
            Column("feeder_id", "id", "The feeder.", required=True),
            Column("action", "text", "The kind of work.", required=True),
            Column("amount", "number", "Money spent; negative for a refund.", required=True, is_money=True),
        ),
        key=("month", "feeder_id", "action"),
        key_may_repeat=True,
    ),
    Table(
        "inspections",
        "Past diagnostic inspections.",
        (
            _BRANCH,
            Column("inspected_on", "date", "When.", required=True),
            Column("result", "text", "What was found."),
        ),
        key=("branch_id", "inspected_on"),
        key_may_repeat=True,
    ),
    Table(
        "candidate_works",
        "Your own works, which compete with the generated ones. A work along several branches has a row "
        "for each.",
        (
            Column("work_id", "id", "The work.", required=True),
            Column(
                "kind",
                "choice",
                "What it is.",
                required=True,
                choices=MEASURES,
            ),
            Column("branch_id", "id", "A branch that it is on, or that gets the device."),
            Column("from_node", "id", "One end of a tie."),
            Column("to_node", "id", "Its other end, where it is normally open."),
            _amount("length_km", "A tie's length; else from the distance and plan.detour_factor."),
            _price("cost", "The quoted cost, summed over the work's rows; else from the unit costs."),
            Column("description", "text", "A line for its sheet in the plan."),
            Column("node_id", "id", "The station that it is in, or the branch end for the device."),
            Column("option", "id", "The monitoring system; else the first that has a price."),
            Column(
                "earliest_year", "integer", "The first in which it may be built.", minimum=1900, maximum=2200
            ),
            Column("latest_year", "integer", "The last.", minimum=1900, maximum=2200),
        ),
        key=("work_id", "branch_id"),
        key_may_repeat=True,
        is_strict=True,
    ),
    Table(
        "work_progress",
        "How far the works of a filed plan have come. A work that is not listed is still planned.",
        (
            Column("work_id", "id", "The work, as it was filed.", required=True),
            Column(
                "status",
                "choice",
                "Where it stands.",
                required=True,
                choices=("planned", "started", "done", "cancelled"),
            ),
            Column("planned_year", "integer", "The calendar year to which you have moved it, if you have."),
            Column("completed_on", "date", "When it went into service."),
            _price("actual_cost", "What it cost; or, until it is done, what has been spent on it."),
            Column("note", "text", "A line for the progress report, such as why it is late."),
        ),
        key=("work_id",),
    ),
    Table(
        "work_spend",
        "What has been paid for filed works, by year. The rows of one work and year add up.",
        (
            Column("work_id", "id", "The work, as it was filed.", required=True),
            Column(
                "year",
                "integer",
                "The calendar year of the payment.",
                required=True,
                minimum=1900,
                maximum=2200,
            ),
            Column("amount", "number", "What was paid. A refund is negative.", required=True, is_money=True),
        ),
        key=("work_id", "year"),
        key_may_repeat=True,
    ),
    Table(
        "monitored_reliability",
        "Known reliabilities of branches under monitoring.",
        (
            _BRANCH,
            Column("option", "id", "The monitoring system.", required=True),
            Column("horizon_years", "number", "The period.", required=True, minimum=0),
            Column(
                "reliability",
                "number",
                "The chance of no failure in it.",
                required=True,
                minimum=0,
                maximum=1,
            ),
        ),
        key=("branch_id", "option", "horizon_years"),
    ),
    Table(
        "events",
        "Your own events, with a row for each branch or node that one may damage. Its hazard needs no "
        "section in the settings.",
        (
            Column("event_id", "id", "The event.", required=True),
            _HAZARD,
            Column("per_year", "number", "How often it happens.", required=True, minimum=0, maximum=366),
            _amount("outage_hours", "How long those wait who cannot be back-fed; else the hazard's."),
            Column("branch_id", "id", "A branch that may fail in it."),
            Column("node_id", "id", "Or a node, which may be a primary."),
            _amount("probability", "The chance that it does; 1 when empty.", maximum=1),
        ),
        key=("event_id", "hazard"),
        key_may_repeat=True,
        is_strict=True,
    ),
    Table(
        "hazard_maps",
        "Maps of floods or ice, one for each return period. A GeoTIFF is a map too: its cells are the "
        "intensity, and the mapping's constants give the rest.",
        (
            _HAZARD,
            Column(
                "return_period_years",
                "number",
                "The mean years between events this bad.",
                required=True,
                minimum=0.1,
            ),
            Column(
                "intensity",
                "number",
                "Within the outline, such as the depth in metres. The greatest counts.",
                required=True,
                minimum=0,
            ),
        ),
        key=("hazard", "return_period_years"),
        key_may_repeat=True,
        geometry="outline",
        is_strict=True,
    ),
)
TABLES = {table.name: table for table in _TABLES}
ASSETS = ("branches", "cables", "joints")
"""The tables whose rows are laid and retired."""
NETWORK_TABLES = (*ASSETS, "nodes", "devices", "customers")
"""The tables that describe the network at one time, and so may come as snapshots."""
