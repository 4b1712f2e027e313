"""Ids that differ only in case, width or a trailing mark. They count as distinct, but are likely typos."""

import polars as pl

from warehouse.findings import PLACE, Findings

_FAMILIES = {
    "branch": ("branch_id",),
    "node": ("node_id", "from_node", "to_node"),
    "feeder": ("feeder_id",),
    "cable": ("cable_id", "cable_a", "cable_b"),
    "meter": ("source_id",),
    "station": ("station_id",),
}
"""The columns, in whichever table, that name things of one kind."""


def check_spellings(tables: dict[str, pl.DataFrame], findings: Findings) -> None:
    """Warn of each variant spelling of an id, at its first row in each column."""
    for what, names in _FAMILIES.items():
        columns = [
            (table, name)
            for table, frame in tables.items()
            for name in names
            if name in frame and "line" in frame
        ]
        ids = pl.concat(
            [tables[table][name].drop_nulls().unique().sort().alias("id") for table, name in columns]
        )
        spellings = ids.unique(maintain_order=True).to_frame().with_columns(bare=_bare(pl.col("id")))
        others = (
            spellings.filter(pl.col("bare").is_duplicated())
            .with_columns(first=pl.col("id").first().over("bare"))
            .filter(pl.col("id") != pl.col("first"))
        )
        message = pl.format(
            f"This differs from '{{}}' only in case, width or a trailing mark, and counts as another "
            f"{what}. If "
            "they are one, correct it or translate it with values.",
            "first",
        )
        for table, name in columns if others.height else ():
            rows = tables[table].select(name, *PLACE).join(others, left_on=name, right_on="id")
            firsts = rows.sort(PLACE).unique(name, keep="first")
            findings.add_rows("warning", "similar_id", message, firsts, table=table, column=name)


def _bare(ids: pl.Expr) -> pl.Expr:
    """An id without case, full-width or invisible letters, leading zeros, or a mark at its end."""
    return (
        ids.str.normalize("NFKC")
        .str.to_lowercase()
        .str.replace_all(r"\p{Cf}|[^\pL\pN]+$", "")
        .str.replace_all(r"\s+", " ")
        .str.replace_all(r"(^|[^0-9.])0+([0-9])", "${1}${2}")
    )
