"""A file's decimal mark and date order: from the mapping, else from the file, and never from a guess."""

import polars as pl

from warehouse.reading.dates import Dates
from warehouse.reading.export import Export
from warehouse.reading.numbers import Numbers, only_mark
from warehouse.settings.mapping import DateOrder


class AmbiguityError(Exception):
    """A cell can be read in two ways, and nothing says which."""

    def __init__(self, check: str, column: str, row: int, message: str) -> None:
        super().__init__(message)
        self.check, self.column, self.row = check, column, row


def decimal_marks(export: Export, columns: dict[str, Numbers], separator: str | None) -> dict[str, str]:
    """The decimal mark of each column."""
    if export.source.decimal:
        return dict.fromkeys(columns, export.source.decimal)
    votes = {name: numbers.votes() for name, numbers in columns.items()}
    marks = {}
    for name, numbers in columns.items():
        own = votes[name]
        mark = only_mark([own] if own else votes.values())
        # In a comma-separated file, a point in every value of a long column is a decimal point, unless the
        # column is money.
        if not mark and separator == "," and name != "amount" and numbers.is_fixed_format():
            mark = "."
        if not mark and not own and numbers.undecided().any():
            is_count = any(each.name == name and each.kind == "integer" for each in export.table.columns)
            thousands = numbers.thousands_mark(must_be_whole=is_count and name not in export.source.scale)
            mark = thousands and {",": ".", ".": ","}[thousands]
        if not mark and len(undecided := numbers.undecided().arg_true()):
            raise AmbiguityError(
                "ambiguous_number",
                name,
                undecided[0],
                'The mark may separate decimals or thousands. Set decimal = "." or "," under '
                f"{export.block}.",
            )
        marks[name] = mark or max(own, key=own.__getitem__, default=".")
    return marks


def date_order(export: Export, columns: dict[str, Dates], lines: pl.Series) -> DateOrder:
    """The order of day and month in the file's numeric dates."""
    if export.source.date_order:
        return export.source.date_order
    remedy = f'Set date_order = "dmy", "mdy" or "ymd" under {export.block}.'
    years = {name: place for name, dates in columns.items() if (place := dates.place_of_short_year())}
    if "first" in years.values() and "last" not in years.values():
        return "ymd"
    if years and set(years.values()) - {"either"} != {"last"}:
        name = next(iter(years))
        first = columns[name].first_row_with_short_year() or 0
        raise AmbiguityError("ambiguous_date", name, first, f"The year may be at either end. {remedy}")

    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    shown = {
        order: (name, row)
        for order in orders
        for name, dates in columns.items()
        if (row := dates.first_row_showing(order)) is not None
    }
    if len(shown) == 2:
        message = f"The month comes first here, but the day on line {lines[shown['dmy'][1]]}. {remedy}"
        raise AmbiguityError("ambiguous_date", *shown["mdy"], message)
    if shown:
        return next(iter(shown))
    for name, dates in columns.items():
        if (row := dates.first_row_undecided()) is not None:
            raise AmbiguityError(
                "ambiguous_date", name, row, f"The day or the month may come first. {remedy}"
            )
    return "dmy"
