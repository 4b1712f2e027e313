"""Which of a file's columns is which of ours."""

import difflib

from warehouse.reading.export import Cells, Export, plain_name
from warehouse.schema import GEOMETRY

_ALSO_KNOWN_AS = {GEOMETRY: ("wkt", "geom"), "x": ("lon", "longitude"), "y": ("lat", "latitude")}


def match_columns(export: Export, cells: Cells) -> tuple[dict[str, int], dict[str, int]]:
    """The position in the file of each of our columns that it has, and of each covariate."""
    source = export.source
    required = {column.name for column in export.table.columns if column.required}
    ours = {}
    for name in export.table.column_names:
        if name in source.constants:
            continue
        spellings = (
            [source.columns[name]] if name in source.columns else [name, *_ALSO_KNOWN_AS.get(name, ())]
        )
        found = [index for spelling in spellings if (index := _locate(export, cells, spelling)) is not None]
        if found:
            ours[name] = found[0]
        elif name in required or name in source.columns or name in source.scale | source.offset:
            remedy = f'Rename one, or set columns = {{ {name} = "…" }} under {export.block}.'
            raise _missing(export, cells, spellings[0], remedy)

    covariates = {}
    for name in source.covariates:
        if (index := _locate(export, cells, name)) is None:
            raise _missing(export, cells, name, f"Correct covariates under {export.block}.")
        covariates[name] = index

    used = {*ours.values(), *covariates.values()}
    absent = [name for name in export.table.column_names if name not in ours and name not in source.constants]
    _note_lookalikes(
        export, cells, [name for index, name in enumerate(cells.header) if index not in used], absent
    )
    return ours, covariates


def _locate(export: Export, cells: Cells, wanted: str) -> int | None:
    found = [index for index, name in enumerate(cells.header) if name == wanted] or [
        index for index, name in enumerate(cells.header) if name and plain_name(name) == plain_name(wanted)
    ]
    if len(found) > 1:
        raise export.refuse(
            "repeated_column",
            "Two columns have this name. Remove or rename one.",
            line=cells.header_line,
            column_name=wanted,
        )
    return found[0] if found else None


def _missing(export: Export, cells: Cells, wanted: str, remedy: str) -> Exception:
    names = ", ".join(filter(None, cells.header))[:400]
    return export.refuse(
        "missing_column",
        f"No such column; the file has: {names}. {remedy}",
        line=cells.header_line,
        column_name=wanted,
    )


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
