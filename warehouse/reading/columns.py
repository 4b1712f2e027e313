"""Which of a file's columns is which of ours."""

import difflib

from warehouse.reading.export import Cells, Export, plain_name
from warehouse.schema import GEOMETRY, Table

_ALSO_KNOWN_AS: dict[str, tuple[str, ...]] = {
    GEOMETRY: ("wkt", "geom"),
    "x": ("lon", "longitude"),
    "y": ("lat", "latitude"),
}
_YEAR = ("year", "anno", "año", "ano", "année", "jahr", "jaar", "fiscal year", "financial year")


def match_columns(export: Export, cells: Cells) -> tuple[dict[str, int], dict[str, int]]:
    """The position in the file of each of our columns that it has, and of each covariate."""
    source, ours = export.source, {}
    for name in export.table.column_names:
        others = () if name in source.columns else _YEAR if name == "month" else _ALSO_KNOWN_AS.get(name, ())
        found = (export.locate(cells, spelling) for spelling in (source.heading(name), *others))
        if (
            name not in source.constants
            and (index := next((i for i in found if i is not None), None)) is not None
        ):
            ours[name] = index

    required = required_columns(export.table, set(ours)) + [GEOMETRY] * (export.table.geometry == "outline")
    for name in [*source.columns, *required, *source.scale, *source.offset, *source.formats]:
        if name not in ours and name not in source.constants:
            remedy = f'Rename one, or set columns = {{ {name} = "…" }} under {export.block}.'
            export.require(cells, source.heading(name), remedy)
    covariates = {
        name: export.require(cells, name, f"Correct covariates under {export.block}.")
        for name in source.covariates
    }

    used, named = {*ours.values(), *covariates.values()}, source.named_headings
    absent = [name for name in export.table.column_names if name not in ours and name not in source.constants]
    _note_lookalikes(
        export,
        cells,
        [name for index, name in enumerate(cells.header) if index not in used and name not in named],
        absent,
    )
    return ours, covariates


def required_columns(table: Table, present: set[str]) -> list[str]:
    """The columns that a file must have, given those that are `present`. A geometry can stand in for some."""
    is_drawn = bool({GEOMETRY, "x"} & present)
    required = [each.name for each in table.columns if each.required and not (each.unless_drawn and is_drawn)]
    return [*required, *table.one_of[: present.isdisjoint(table.one_of)]]


def _note_lookalikes(export: Export, cells: Cells, unused: list[str], absent: list[str]) -> None:
    """Warn of an unread column whose name resembles one of ours, as it may be misspelt."""
    spellings = {plain_name(name): name for name in absent}
    for name in unused:
        for match in difflib.get_close_matches(plain_name(name), spellings, n=1, cutoff=0.75):
            export.note(
                "warning",
                "unused_column",
                f"Not read, though it resembles {spellings[match]}. If it is that, set columns = "
                f'{{ {spellings[match]} = "{name}" }} under {export.block}.',
                line=cells.header_line,
                column_name=name,
            )
