"""Readings that belong to an interval: written as a range, numbered, or stamped with its end."""

import polars as pl

_CLOCK = r"\d{1,2}[:.]\d\d(?::\d\d)?"
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}"
_BETWEEN = r" +(?:-|to|bis) +| *[–—] *"
_RANGES = [
    rf"^(?<start>.*[ t]{_CLOCK}[^/]*?)(?:{_BETWEEN}|/)(?<end>\d.*)$",
    rf"^(?<start>{_DATE})(?:{_BETWEEN})(?<end>{_DATE})$",
]
_TIGHT_RANGE = r"^(?<day>.* )(?<start>\d{1,2}:\d\d)-(?<end>\d{1,2}:\d\d)$"
_LONGEST_TIGHT_RANGE_MINUTES = 180
_PERIOD_MINUTES = (60, 30, 15, 10, 5)


def ends_of_ranges(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The start and end of each range of times in lower-case `text`. Any other cell is given as both."""
    if _are_tight_ranges(text):
        text = text.str.replace(_TIGHT_RANGE, "${day}${start} - ${end}")
    if not text.str.contains(rf"{_BETWEEN}|:\d\d\S*/\d").any():
        return text, text
    start, stop = (
        pl.coalesce(*(pl.first().str.extract_groups(form).struct[part] for form in _RANGES), pl.first())
        for part in ("start", "end")
    )
    is_only_clock = stop.str.contains(rf"^{_CLOCK}\D*$")
    dated = pl.when(is_only_clock).then(start.str.replace(rf"([ t]){_CLOCK}.*$", "$1") + stop).otherwise(stop)
    zone = stop.str.extract(r"\d ?(z|utc|gmt|[+]\d\d)$").fill_null("")  # the end's zone serves both ends
    start = (
        pl.when(start.str.contains(rf"[ t]{_CLOCK}$") & (start != stop)).then(start + zone).otherwise(start)
    )
    ends = text.to_frame().select(start=start, end=pl.when(start != stop).then(dated).otherwise(start))
    return ends["start"], ends["end"]


def _are_tight_ranges(text: pl.Series) -> bool:
    """Whether cells like `10:00-11:00` are ranges, not UTC offsets: each must end soon after its start."""
    if not text.str.contains(_TIGHT_RANGE).any():
        return False
    parts = text.str.extract_groups(_TIGHT_RANGE).struct.unnest().drop_nulls()
    start, end = (
        parts[name].str.head(-3).cast(pl.Int32) * 60 + parts[name].str.tail(2).cast(pl.Int32)
        for name in ("start", "end")
    )
    return end.n_unique() > 1 and ((end - start) % 1440).is_between(1, _LONGEST_TIGHT_RANGE_MINUTES).all()


def period_minutes(cells: pl.Series) -> int | None:
    """The minutes in a period, if the cells number a day's periods. None up to 24, as those are hours."""
    numbers = cells.unique().drop_nulls().cast(pl.String).cast(pl.Float64, strict=False)
    last = numbers.to_frame().select(pl.first().max()).item()
    if not last or last <= 24 or numbers.has_nulls() or len(numbers) < 0.9 * last:
        return None
    return next(
        (step for step in _PERIOD_MINUTES if step * (last + 1) >= 23 * 60 and step * last <= 25 * 60), None
    )


def split_periods(cells: pl.Series) -> tuple[pl.Series, pl.Series, int] | None:
    """From cells like `2024-03-14 #37`: the day, its count of earlier periods, and a period's minutes."""
    parts = cells.str.extract_groups(r"^(?<day>.*) #(?<number>[0-9]{1,3})$").struct.unnest()
    numbers = parts["number"].cast(pl.Int64)
    if not (minutes := period_minutes(numbers)):
        return None
    return parts["day"], numbers - int(not (numbers == 0).any()), minutes


def interval_starts(ends: pl.Series, series: pl.Series, timezone: str) -> pl.Series:
    """The start of each interval, from its end. Null in a series with only one time, whose step is unknown.

    An interval's length is the step from the previous time, if that step is regular: equal to a neighbouring
    one. After a gap, and at the series' start, the length is the next regular step, else the commonest step.
    Whole days are counted on the calendar.
    """
    end, step = pl.col("end"), pl.col("step")
    is_regular = (step == step.shift(1)) | (step == step.shift(-1))
    usual = pl.when(is_regular & (step <= 4 * step.drop_nulls().mode().min())).then(step)
    times = pl.DataFrame({"end": ends, "series": series})
    steps = (
        times.drop_nulls("end")
        .unique()
        .sort("end")
        .with_columns(step=end.diff().dt.total_seconds().over("series"))
        .with_columns(step=usual.backward_fill().fill_null(step.drop_nulls().mode().min()).over("series"))
    )
    on_calendar = pl.format("-{}d", (step / 86_400).round().cast(pl.Int64))
    earlier = (
        end.dt.convert_time_zone(timezone)
        .dt.replace_time_zone(None)
        .dt.offset_by(pl.when(step >= 28 * 86_400 - 3600).then(pl.lit("-1mo")).otherwise(on_calendar))
        .dt.replace_time_zone(timezone, ambiguous="earliest", non_existent="null")
        .dt.convert_time_zone("UTC")
    )
    exact = end - pl.duration(seconds=step)
    starts = steps.with_columns(start=pl.coalesce(pl.when(step >= 23 * 3600).then(earlier), exact))
    return times.join(starts, on=["end", "series"], how="left", nulls_equal=True, maintain_order="left")[
        "start"
    ]
