"""Times as written, turned into instants across clock changes."""

import polars as pl


def to_instants(times: pl.DataFrame, timezone: str, *, series: pl.Series | None = None) -> pl.DataFrame:
    """Give each `clock` and `offset` its UTC `instant`, and mark those that the clocks `skipped`.

    A time with no offset is in `timezone`. One in the hour that the clocks skip is read as if they had
    not yet gone forward. One in the hour that they repeat is taken as the first occurrence, or as the second
    if its `series` already has a reading at that time.
    """
    clock = pl.col("clock")

    def localised(time: pl.Expr, ambiguous: pl.Expr | None = None) -> pl.Expr:
        which = pl.lit("earliest") if ambiguous is None else ambiguous
        return time.dt.replace_time_zone(timezone, ambiguous=which, non_existent="null").dt.convert_time_zone(
            "UTC"
        )

    stated = (clock - pl.col("offset")).dt.replace_time_zone("UTC")
    instants = times.select(pl.coalesce(stated, localised(clock, pl.lit("null")))).to_series()
    doubtful = (instants.is_null() & times["clock"].is_not_null()).arg_true()
    skipped = pl.repeat(False, times.height, eager=True)
    if len(doubtful):
        rows = times[doubtful].with_columns(series=doubtful if series is None else series.gather(doubtful))
        is_first = pl.struct("clock", "series").is_first_distinct()
        repeated = localised(clock, pl.when(is_first).then(pl.lit("earliest")).otherwise(pl.lit("latest")))
        before_change = localised(clock - pl.duration(hours=3)) + pl.duration(hours=3)
        settled = rows.select(instant=pl.coalesce(repeated, before_change), skipped=repeated.is_null())
        instants = (
            instants.dt.epoch("us").scatter(doubtful, settled["instant"].dt.epoch("us")).cast(instants.dtype)
        )
        skipped = skipped.scatter(doubtful, settled["skipped"])
    return pl.DataFrame({"instant": instants, "skipped": skipped})
