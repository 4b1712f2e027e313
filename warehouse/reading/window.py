"""The date at which a run looks at the data, and the days on which the failure log was kept."""

import datetime as dt
import math
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import polars as pl

from warehouse.errors import UserError
from warehouse.schema import ASSETS
from warehouse.settings import Settings

DATED_BY = {
    "branches": "installed_on",
    "cables": "installed_on",
    "joints": "installed_on",
    "failures": "started_at",
    "load": "measured_at",
    "weather": "measured_at",
    "spend": "month",
    "inspections": "inspected_on",
    "work_progress": "completed_on",
}
SILENCE_IN_MEAN_WAITS = 4
"""The margin on the longest wait between failures that chance would give. Seasons alone need two or three."""
_SHORTEST_GAP_TO_A_STRAY_DAYS, _MOST_STRAY_SHARE, _FEWEST_DAYS_TO_JUDGE = 90, 0.02, 20


@dataclass(frozen=True)
class Window:
    timezone: str
    as_of: dt.date
    start: dt.date | None
    end: dt.date | None
    """The first and last observed day; None when there is no failure log."""
    gaps: list[tuple[dt.date, dt.date]]
    has_forecast: bool
    """Whether weather and load after the as-of date serve as a forecast. A stated --as-of hides them."""
    stray_days: tuple[dt.date, ...] = ()
    """The few days at either end of the log that lie so far from the rest that they are taken as mistyped."""

    @property
    def hidden_from(self) -> dt.datetime:
        """The first instant after the as-of date."""
        return _midnight_after(self.as_of, self.timezone)

    @property
    def forecast_hidden_from(self) -> dt.datetime:
        """The first instant at which weather and load are hidden. No forecast reaches beyond a year."""
        return _midnight_after(self.as_of + dt.timedelta(days=366 * self.has_forecast), self.timezone)

    def local_day(self, column: str) -> pl.Expr:
        return pl.col(column).dt.convert_time_zone(self.timezone).dt.date()

    def is_observed(self, day: pl.Expr) -> pl.Expr:
        in_gap = pl.any_horizontal(False, *(day.is_between(first, last) for first, last in self.gaps))
        return (
            day.is_between(pl.lit(self.start, pl.Date), pl.lit(self.end, pl.Date)).fill_null(False) & ~in_gap
        )

    def visible(self, table: str, frame: pl.DataFrame) -> pl.DataFrame:
        """The rows that are not dated after the as-of date."""
        return _until(frame, DATED_BY[table], self.as_of, self.timezone)


def resolve_window(tables: dict[str, pl.DataFrame], settings: Settings, as_of: dt.date | None) -> Window:
    """Settle the dates. Unless stated, the as-of date is the data's last date that is not in the future."""
    zone, observation = settings.timezone, settings.observation
    if as_of and observation.start and as_of < observation.start:
        raise UserError(
            f"--as-of {as_of} is before observation.start ({observation.start}). Choose a later date."
        )
    has_forecast, today = as_of is None, dt.datetime.now(ZoneInfo(zone)).date()
    day = pl.col("started_at").dt.convert_time_zone(zone).dt.date()
    known = _until(tables["failures"], "started_at", as_of or observation.end or today, zone)
    early, late = _strays(known.select(day.unique().sort()).to_series().to_list())
    strays = [*([] if observation.start else early), *([] if observation.end else late)]
    if strays:
        tables = tables | {"failures": tables["failures"].filter(~day.is_in(strays))}
    if not (as_of := as_of or observation.end):
        spans = [
            _span(_until(tables[name], column, today, zone)[column], zone)
            for name, column in [*DATED_BY.items(), *((name, "retired_on") for name in ASSETS)]
        ]
        as_of = max((span[1] for span in spans if span), default=today)

    start = end = None
    if logged := _span(_until(tables["failures"], "started_at", as_of, zone)["started_at"], zone):
        start, end = observation.start or logged[0], min(observation.end or logged[1], as_of)
        if end < start:
            raise UserError(
                f"gridkeep.toml: the observation runs from {start} to {end}, but the failure log from "
                f"{logged[0]} to {logged[1]}. Correct observation.start and observation.end."
            )
    return Window(zone, as_of, start, end, observation.gaps, has_forecast, tuple(strays))


def longest_silence_by_chance(span_days: int, busy_days: int) -> float:
    """The most days with no failure that a log kept throughout would show, with a margin for the seasons."""
    return SILENCE_IN_MEAN_WAITS * span_days / max(busy_days, 1) * math.log(busy_days + 10)


def _strays(days: list[dt.date]) -> tuple[list[dt.date], list[dt.date]]:
    """The days that a long silence cuts off from the body of the log: before it, and after it."""
    if len(days) < _FEWEST_DAYS_TO_JUDGE:
        return [], []
    most = max(1, int(_MOST_STRAY_SHARE * len(days)))
    body = (days[-most - 1] - days[most]).days
    gap = max(_SHORTEST_GAP_TO_A_STRAY_DAYS, longest_silence_by_chance(body, len(days) - 2 * most))
    early = max(
        (count for count in range(1, most + 1) if (days[count] - days[count - 1]).days > gap), default=0
    )
    late = max(
        (count for count in range(1, most + 1) if (days[-count] - days[-count - 1]).days > gap), default=0
    )
    return days[:early], days[len(days) - late :]


def _midnight_after(day: dt.date, timezone: str) -> dt.datetime:
    return dt.datetime.combine(day + dt.timedelta(days=1), dt.time(), ZoneInfo(timezone)).astimezone(dt.UTC)


def _until(frame: pl.DataFrame, column: str, day: dt.date, timezone: str) -> pl.DataFrame:
    is_later = (
        pl.col(column) > day
        if frame[column].dtype == pl.Date
        else pl.col(column) >= _midnight_after(day, timezone)
    )
    return frame.filter(~is_later.fill_null(False))


def _span(dates: pl.Series, timezone: str) -> tuple[dt.date, dt.date] | None:
    if not dates.count():
        return None
    ends = pl.Series([dates.min(), dates.max()], dtype=dates.dtype)
    first, last = ends if ends.dtype == pl.Date else ends.dt.convert_time_zone(timezone).dt.date()
    return first, last
