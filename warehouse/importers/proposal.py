"""A first mapping for files that do not use our names, from the words in their names and headers.

It is a proposal for a person to review. A block that lacks a required column is written commented out.
"""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from warehouse.project import Project
from warehouse.reading.export import Cells, Export, UnreadableFileError, plain_name
from warehouse.reading.files import find_files, reader_for
from warehouse.reading.gis import layer_names, read_layer
from warehouse.reading.numbers import Numbers
from warehouse.reading.spreadsheet import read_sheet, sheet_names
from warehouse.reading.text import as_text, trimmed
from warehouse.reading.values import expectation, parse_text
from warehouse.schema import GEOMETRY, TABLES, Column, Table
from warehouse.settings.mapping import Source

_TABLE_WORDS = {
    "nodes": "node|station|bus|cabin|nodi",
    "branches": "branch|line|main|segment|link|rami|tratt",
    "cables": "cable|cavi",
    "joints": "joint|splice|giunt",
    "devices": "device|switch|breaker",
    "failures": "fail|fault|outage|interru|break(?!er)|incident|guast",
    "load": "load|demand|caric",
    "weather": "weather|meteo|temp",
    "spend": "spend|cost|maint|spes",
    "inspections": "inspect|ispez",
    "candidate_works": "candidate|quote",
}
# Tried in this order on a header's plain form; `{table}` stands for the table's own words.
_COLUMN_WORDS = {
    "from_node": "^(from|start|source|da)(node|bus|station|id)*$|(node|bus|pac)[1a]$",
    "to_node": "^(to|end|target|a)(node|bus|station|id)*$|(node|bus|pac)[2b]$",
    "feeder_id": "feeder|circuit|alimentador",
    "installed_on": "install|laid|commission|built|posa",
    "started_at": "start|begin|iniz|inic|(incident|fault|failure)(date|time)|^(date|time|datetime|data)$",
    "restored_at": "restor|^end|finish|fim|fine",
    "measured_at": "^(ts|time|timestamp|date|datetime|data|dataora)$",
    "inspected_on": "date|data",
    "month": "month|period|mese",
    "length_km": "length|^len|lungh",
    "normally_open": "open|apert",
    "customers": "customer|consumer|client|utent",
    "average_load_kw": "kw$",
    "load_mw": "mw$|demand|load",
    "temperature_c": "^temp|airtemp",
    "humidity_pct": "humid|umid|^rh",
    "dew_point_c": "dew",
    "insulation": "insul|isol",
    "conductor": "condu",
    "cause": "caus|reason",
    "planned": "planned|programm",
    "kind": "^(type|tipo)$",
    "action": "action|activity|work",
    "amount": "amount|cost|importo",
    "branch_id": "^(\\w*(branch|line|main|segment|asset|ramo))(id|code|no)?$",
    "node_id": "^(node|station|bus|cabina)(id|code|no)?$",
}
_OWN_ID = "^(id|code|codid|objectid)$|({table})\\w*(id|code)$"
_METRES_ABOVE = 10


def propose_mapping(project: Project, paths: Sequence[Path]) -> str:
    """TOML blocks for the files that need one; empty if none does."""
    named = {path: name for name in TABLES for path in find_files(project, name, Source())}
    blocks: dict[str, list[tuple[str, bool]]] = {}
    for path in paths:
        label = project.label(path)
        try:
            for part, cells in _parts(path, label, TABLES[named.get(path, "branches")]):
                title = plain_name(" ".join(part.values()) or path.name)
                tables = [named[path]] if path in named and not part else _likely_tables(title, cells)
                for name in tables:
                    lines, is_needed = _block(TABLES[name], {"files": label, **part}, cells)
                    blocks.setdefault(name, []).append((lines, is_needed or named.get(path) != name))
                if not tables:
                    note = (
                        f"# No table recognised in {_toml({'files': label, **part})}: {_toml(cells.header)}\n"
                    )
                    blocks.setdefault(label, []).append((note, True))
        except UnreadableFileError as error:
            blocks[label] = [(f"# {_toml(label)} cannot be read: {' '.join(str(error).split())}\n", True)]

    # Once a table has a block, only its blocks are read, so its well-named files need one too.
    wanted = [text for group in blocks.values() if any(needed for _, needed in group) for text, _ in group]
    return (
        "\n".join(["# Proposed from the names in the files. Review every line.\n", *wanted]) if wanted else ""
    )


def _parts(path: Path, label: str, table: Table) -> Iterator[tuple[dict[str, str], Cells]]:
    if (reader := reader_for(path)) is None:
        raise UnreadableFileError("Its format is not known.")
    export = Export(path, label, table, Source())
    key, names = ("layer", layer_names(export)) if reader is read_layer else ("sheet", [])
    names = sheet_names(export) if reader is read_sheet else names
    for part in [{key: name} for name in names] if len(names) > 1 else [{}]:
        yield part, reader(Export(path, label, table, Source.model_validate(part)))


def _likely_tables(title: str, cells: Cells) -> list[str]:
    """Those that the name suggests, else the one whose required columns are there and that matches most."""
    if suggested := [name for name, words in _TABLE_WORDS.items() if re.search(words, title)]:
        return [name for name in suggested if not _lacking(TABLES[name], cells)] or suggested[:1]
    complete = [
        table for table in TABLES.values() if not _lacking(table, cells) and len(_match(table, cells)) > 1
    ]
    return [max(complete, key=lambda table: len(_match(table, cells))).name] if complete else []


def _match(table: Table, cells: Cells) -> dict[str, int]:
    names = [plain_name(name) for name in cells.header]
    found = {
        column.name: names.index(plain_name(column.name))
        for column in table.columns
        if plain_name(column.name) in names
    }
    patterns = {name: words for name, words in _COLUMN_WORDS.items() if name in table.column_names}
    guesses = list(patterns.items())
    if table.key[0].endswith("_id") and len(table.key) == 1:
        guesses.append((table.key[0], _OWN_ID.format(table=_TABLE_WORDS[table.name])))
    for ours, pattern in guesses:
        free = (
            index
            for index, name in enumerate(names)
            if index not in found.values() and re.search(pattern, name)
        )
        if ours not in found and (index := next(free, None)) is not None:
            found[ours] = index
    return found


def _lacking(table: Table, cells: Cells) -> list[str]:
    found = _match(table, cells)
    return [column.name for column in table.columns if column.required and column.name not in found]


def _block(table: Table, place: dict[str, str], cells: Cells) -> tuple[str, bool]:
    """A block's text, and whether it says anything beyond where the file is."""
    found, lacking = _match(table, cells), _lacking(table, cells)
    renamed = {
        ours: cells.header[i] for ours, i in found.items() if plain_name(cells.header[i]) != plain_name(ours)
    }
    lines = [f"columns.{ours} = {_toml(theirs)}" for ours, theirs in renamed.items()]
    lines += [f'columns.{ours} = "?"  # required' for ours in lacking]
    if "length_km" in renamed and _is_in_metres(renamed["length_km"], cells.columns[found["length_km"]]):
        lines.append("scale.length_km = 0.001  # these look like metres")
    for ours, index in found.items():
        lines += _untranslated(table.column(ours), cells.columns[index])
    is_needed = bool(lines or len(place) > 1)

    unread = [
        name
        for index, name in enumerate(cells.header)
        if index not in found.values() and name not in ("", GEOMETRY)
    ]
    lines = [f"[[inputs.{table.name}]]", *(f"{key} = {_toml(value)}" for key, value in place.items()), *lines]
    lines += [f"# Not read: {_toml(unread)}"] if unread else []
    return "".join(f"# {line}\n" if lacking else f"{line}\n" for line in lines), is_needed


def _is_in_metres(name: str, cells: pl.Series) -> bool:
    numbers = Numbers(trimmed(cells))
    typical = max(numbers.parse("."), numbers.parse(","), key=pl.Series.count).quantile(0.5)
    return "km" not in name.lower() and (typical or 0) > _METRES_ABOVE


def _untranslated(column: Column, cells: pl.Series) -> list[str]:
    if column.kind not in ("choice", "boolean"):
        return []
    codes = as_text(trimmed(cells)).drop_nulls().unique().sort()
    strange = codes.filter(parse_text(column, codes).is_null()).head(20)
    if strange.is_empty():
        return []
    pairs = ", ".join(f'{_toml(code)} = "?"' for code in strange)
    return [f"# values.{column.name} = {{ {pairs} }}  # each must be {expectation(column)}"]


def _toml(value: object) -> str:
    """A JSON string is a TOML string."""
    return json.dumps(value, ensure_ascii=False)
