"""Cells as text: ids, labels, codes and yes or no."""

import polars as pl

from warehouse.reading.distinct import Distinct

_YES = [
    "true",
    "t",
    "yes",
    "y",
    "1",
    "si",
    "sì",
    "sí",
    "sim",
    "s",
    "vero",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "verdadeiro",
]
_NO = ["false", "f", "no", "n", "0", "falso", "não", "nao", "nein", "falsch", "non", "faux"]
_BOOLEANS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
DATABASE_NULLS = ["NULL", "null", "\\N"]


def trimmed(cells: pl.Series) -> pl.Series:
    """Text without its padding, and null for every kind of empty cell. Typed values stay typed."""
    if isinstance(cells.dtype, pl.Categorical):
        distinct = Distinct(cells).cells
        if trimmed(distinct).equals(distinct):
            return cells
    if isinstance(cells.dtype, pl.Categorical | pl.Enum | pl.Null):
        cells = cells.cast(pl.String)
    if cells.dtype == pl.String:
        text = pl.first().str.strip_chars()
        return cells.to_frame().select(pl.when(~text.is_in(["", *DATABASE_NULLS])).then(text)).to_series()
    return cells.fill_nan(None) if cells.dtype.is_float() else cells


def blanked(cells: pl.Series, where: pl.Series | None) -> pl.Series:
    """The cells, with null in the rows that `where` marks."""
    if where is None or not where.any():
        return cells
    return pl.select(pl.when(~where).then(cells).alias(cells.name)).to_series()


def as_text(cells: pl.Series) -> pl.Series:
    """Any column as text, with a whole number written without its `.0`."""
    if cells.dtype == pl.Binary:
        return cells.bin.encode("hex")
    if cells.dtype.is_nested() or cells.dtype == pl.Duration:
        return pl.Series(
            cells.name, [None if cell is None else str(cell) for cell in cells.to_list()], pl.String
        )
    text = cells.cast(pl.String)
    return text.str.replace(r"\.0+$", "") if cells.dtype.is_float() or cells.dtype.is_decimal() else text


def plainly_spelt(text: pl.Series) -> pl.Series:
    """Text with one spelling for each digit, letter and space.

    A raised digit or a fraction, as in `420²` or `1½`, is no further digit of the number, and becomes `?`.
    """
    return text.str.replace_all(r"\p{No}", "?").str.normalize("NFKC")


def parse_labels(cells: pl.Series) -> pl.Series:
    """Text in Unicode's composed form, so that each accented letter has one spelling."""
    return as_text(cells).str.normalize("NFC")


def parse_ids(cells: pl.Series) -> pl.Series:
    """Ids keep their zeros in front. One that a spreadsheet rounded to `1.2E+11`, or lost, is unreadable."""
    text = parse_labels(cells).str.replace(r"^(\d+)\.0$", "$1")
    return text.set(text.str.contains(r"^(?:\d[.,]\d+[Ee]\+\d+|#(?:ERROR|N/A|REF!|VALUE!))$"), None)


def parse_choices(cells: pl.Series, choices: tuple[str, ...]) -> pl.Series:
    text = as_text(cells).str.to_lowercase()
    return text.set(~text.is_in(choices), None)


def parse_booleans(cells: pl.Series) -> pl.Series:
    return (
        parse_ids(cells).str.to_lowercase().replace_strict(_BOOLEANS, default=None, return_dtype=pl.Boolean)
    )
