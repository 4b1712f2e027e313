"""A first mapping for files that do not use our names, for a person to review.

Where two columns fit equally, or a code is not known, the line is written as a comment that starts with
CHOOSE. A block that could not be read without such a choice is commented out whole.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import polars as pl
import shapely

from warehouse.errors import UserError
from warehouse.importers.database_tables import PASSWORD, sheets_of, without_password
from warehouse.importers.matching import length_scale, meanings
from warehouse.importers.model_files import importer_for
from warehouse.importers.profiles import Field, Sheet
from warehouse.importers.roles import Role, assign_roles
from warehouse.importers.vocabulary import HAZARD_WORDS, bare
from warehouse.project import Project
from warehouse.reading import shapes
from warehouse.reading.connections import DATABASE_FILES
from warehouse.reading.events import look_like_updates
from warehouse.reading.export import Export, UnreadableFileError, plain_name
from warehouse.reading.files import find_files, read_cells, reader_for
from warehouse.reading.gis import layer_names, read_layer
from warehouse.reading.kml import KML
from warehouse.reading.shared_times import telling_apart
from warehouse.reading.spreadsheet import read_sheet, sheet_names
from warehouse.reading.units import conversion, foreign_unit, unit_of
from warehouse.reading.values import NUMERIC, expectation
from warehouse.schema import GEOMETRY, TABLES, Table
from warehouse.settings.mapping import Source

CHOOSE = "# CHOOSE"
_HOTTEST_C, _HOTTEST_F, _COLDEST_K = 60, 130, 180
_MOST_CAUSES = 50
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d\d")


@dataclass(frozen=True)
class Proposal:
    text: str
    """TOML blocks for the files that need one; empty if none does."""
    remarks: list[str]
    """What the user must decide or do."""


def propose_mapping(project: Project, paths: Sequence[Path], urls: Sequence[str] = ()) -> Proposal:
    by_name = {path: name for name in TABLES for path in find_files(project, name, Source())}
    sheets: list[Sheet] = []
    comments: list[str] = []
    remarks = [
        f"Set the environment variable in {PASSWORD} for each refresh."
        for url in urls
        if without_password(url) != url
    ]
    in_files = {
        path: DATABASE_FILES[path.suffix.lower()] for path in paths if path.suffix.lower() in DATABASE_FILES
    }
    for url in dict.fromkeys(
        [*urls, *(f"{kind}:///{project.label(path)}" for path, kind in in_files.items())]
    ):
        try:
            sheets += sheets_of(url, project.root, comments)
        except UserError as error:
            if url in urls:
                raise
            comments.append(f"# {' '.join(str(error).split())}\n")
    importers = {path: importer_for(path) for path in paths if path not in in_files}
    for path, importer in importers.items():
        label = project.label(path)
        if importer:
            is_profile = (
                importer == "cim"
                and sum(other.parent == path.parent for other in paths if importers[other] == "cim") > 1
            )
            source = path.parent if is_profile else path
            remarks.append(
                f"{project.label(source)} is a network model. Import it: gridkeep import {importer} "
                f"{_toml(str(source))} NEW_DIR"
            )
        elif importer is None:
            try:
                sheets += _sheets(path, label, TABLES[by_name.get(path, "branches")])
            except (UnreadableFileError, OSError) as error:
                comments.append(f"# {_toml(label)} cannot be read: {' '.join(str(error).split())}\n")

    named = {
        sheet: by_name[sheet.export.path]
        for sheet in sheets
        if sheet.export.path in by_name and len(sheet.place) == 1
    }
    roles = assign_roles(sheets, named)
    comments += [
        f"# No table recognised in {_toml(list(sheet.place.values()))}: {_toml(sheet.cells.header[:30])}\n"
        for sheet in sheets
        if not any(role.sheet is sheet for role in roles)
    ]
    blocks = []
    for table in TABLES.values():
        own = [role for role in roles if role.table is table]
        written = [_block(role, _prefix(role, own), remarks) for role in own]
        # Once a table has a block, only its blocks are read, so its well-named files need one too.
        if any(
            is_needed or named.get(role.sheet) != table.name
            for role, (_, is_needed) in zip(own, written, strict=True)
        ):
            blocks += [text for text, _ in written]
    blocks += _hazards(roles, remarks)
    heading = "# Proposed from the names and values in the files. Review every line.\n"
    return Proposal(
        "\n".join([heading, *blocks, *comments]) if blocks or comments else "", list(dict.fromkeys(remarks))
    )


def _hazards(roles: list[Role], remarks: list[str]) -> Iterator[str]:
    """A section for each hazard that the log's causes name."""
    logs = [
        role.found["cause"][0] for role in roles if role.table.name == "failures" and "cause" in role.found
    ]
    causes = sorted(
        {cause.strip().lower() for log in logs for cause in log.distinct.cast(pl.String).drop_nulls()}
    )
    has_overhead = any("overhead" in role.found for role in roles if role.table.name == "branches")
    for name, (strikes, words) in HAZARD_WORDS.items():
        if own := [cause for cause in causes if re.search(words, bare(cause))][:_MOST_CAUSES]:
            causes = [cause for cause in causes if cause not in own]
            is_usable = has_overhead or strikes != "overhead"
            line = (
                f'strikes = "{strikes}"'
                if is_usable
                else '# strikes = "overhead"  # once the branches say which are'
            )
            remarks.append("Hazards are proposed from the log's causes. Any other cause goes to `other`.")
            yield f"[hazards.{name}]\ncauses = {_toml(own)}\n{line}\n"


def _sheets(path: Path, label: str, table: Table) -> Iterator[Sheet]:
    if (reader := reader_for(path)) is None:
        raise UnreadableFileError("Its format is not known.")
    export = Export(path, label, table, Source())
    exports: list[tuple[dict[str, str], Export]]
    if path.suffix.lower() in KML:  # its lines, and its points
        exports = [({}, Export(path, label, TABLES[name], Source())) for name in ("branches", "nodes")]
    else:
        key, names = (
            ("layer", layer_names(export))
            if reader is read_layer
            else ("sheet", sheet_names(export) if reader is read_sheet else [])
        )
        parts = [{key: name} for name in names] if len(names) > 1 else [{}]
        exports = [(part, Export(path, label, table, Source.model_validate(part))) for part in parts]
    for part, each in exports:
        cells = read_cells(each)
        if cells.header_line and _is_a_row_of_data([*cells.above, cells.header][0]):
            each = replace(each, source=each.source.model_copy(update={"header_row": 0}))
            cells = read_cells(each)
        if len(cells.lines):
            yield Sheet({"files": label, **part}, each, cells)


def _is_a_row_of_data(cells: Sequence[str | None]) -> bool:
    """Whether a file's first row has a date or two beside other cells, as no title or header has."""
    filled = [cell for cell in cells if cell]
    dates = sum(bool(_DATE.match(cell)) for cell in filled)
    numbers = sum(bool(re.fullmatch(r"[-+\d.,]+", cell)) for cell in filled)
    return 0 < dates <= 2 and numbers > 0 and len(filled) > 1


def _prefix(role: Role, others: list[Role]) -> str | None:
    """An id_prefix for a layer that shares ids with an earlier one, and is not a later export of it."""
    key = role.table.key[0]
    if role.table.name not in ("branches", "devices", "cables") or not (ids := role.ids(key)):
        return None
    for other in others[: others.index(role)]:
        is_another_layer = (
            other.sheet.export.path == role.sheet.export.path
            or other.sheet.cells.header != role.sheet.cells.header
            or not re.search(r"\d", role.sheet.export.path.name)
        )
        if is_another_layer and any(ids[0].is_in(each.implode()).any() for each in other.ids(key)):
            return f"{role.sheet.export.part or role.sheet.export.path.name.partition('.')[0]}-"
    return None


def _block(role: Role, prefix: str | None, remarks: list[str]) -> tuple[str, bool]:
    """A block's text, and whether it says anything beyond where the file is."""
    table, sheet = role.table, role.sheet
    where = f"{table.name} from {', '.join(sheet.place.values())}"
    lines, found, is_usable = [], dict(role.found), not role.lacking
    if sheet.clock_headings and "measured_at" in table.key:
        fixed = [name for name in sheet.cells.header if name and name not in sheet.clock_headings]
        day = found.pop("measured_at", sheet.fields)[0].headings[0]
        found.pop(value := table.columns[1].name, None)
        lines.append(f'unpivot = {{ fixed = {_toml(fixed)}, name = "time of day", value = "{value}" }}')
        lines.append(f"columns.measured_at = {_toml([day, 'time of day'])}")
    elif "measured_at" in found:
        mapped = {ours: options[0].headings for ours, options in found.items()}
        for ours, headings in telling_apart(table, sheet.cells, mapped).items():
            found[ours] = [Field(headings, found["measured_at"][0].whole)]
    lines += _about_the_file(role)
    for ours, options in found.items():
        if len(options) > 1:
            lines += [f"{CHOOSE} one: columns.{ours} = {_headings(each)}" for each in options]
            remarks.append(f"{where}: {ours} may be {' or '.join(map(_headings, options))}. Choose one.")
            continue
        [each] = options
        if len(each.headings) > 1 or plain_name(each.headings[0]) != plain_name(ours):
            lines.append(f"columns.{ours} = {_headings(each)}")
            lines += _conversions(role, ours, each)
        if (
            ours != GEOMETRY
            and table.column(ours).kind in ("choice", "boolean")
            and (codes := meanings(table, table.column(ours), each))
        ):
            pairs = ", ".join(
                f"{_toml(code)} = {_toml('?' if meaning is None else meaning)}"
                for code, meaning in codes.items()
            )
            if None in codes.values():
                lines.append(
                    f"{CHOOSE} {expectation(table.column(ours))} for each: values.{ours} = {{ {pairs} }}"
                )
                remarks.append(f"{where}: say what the codes of {_headings(each)} mean.")
                is_usable &= not table.column(ours).required
            else:
                lines.append(f"values.{ours} = {{ {pairs} }}")
    lines += [f'columns.{ours} = "?"  # required' for ours in role.lacking]
    remarks += [f"{where}: no column looks like {ours}. Name it." for ours in role.lacking]
    lines += [f"constants.{name} = {_toml(value)}" for name, value in role.constants.items()]
    lines += [f"id_prefix = {_toml(prefix)}  # another source has the same ids"] if prefix else []
    if _is_projected(role):
        lines.append(f'{CHOOSE} the coordinate system: crs = "EPSG:32632"')
        remarks.append(f"{where}: the coordinates are not degrees. Set crs.")
    is_needed = bool(lines or len(sheet.place) > 1)

    used = {name for options in (role.found | found).values() for each in options for name in each.headings}
    unread = [name for name in sheet.cells.header if name not in {*used, "", GEOMETRY, *sheet.clock_headings}]
    remark = f"  # {role.remark}" * bool(role.remark)
    lines = [
        f"[[inputs.{table.name}]]{remark}",
        *(f"{key} = {_toml(value)}" for key, value in sheet.place.items()),
        *lines,
    ]
    lines += [f"# Not read: {_toml(unread[:30])}"] if unread else []
    return "".join(
        f"{line}\n" if is_usable or line.startswith("#") else f"# {line}\n" for line in lines
    ), is_needed


def _about_the_file(role: Role) -> Iterator[str]:
    """The mapping's lines about the whole file: header_row, timezone and repeats."""
    cells, found = role.sheet.cells, {name: options[0] for name, options in role.found.items()}
    if role.sheet.export.source.header_row == 0:
        yield "header_row = 0  # there are no headings, so a column goes by its position"
    site = {
        name: value
        for names, values in pairwise(cells.above)
        for name, value in zip(names, values, strict=False)
    }
    if re.fullmatch(r"-?\d+", seconds := site.get("utc_offset_seconds") or "") and not int(seconds) % 3600:
        yield f'timezone = "Etc/GMT{-int(seconds) // 3600:+d}"  # by utc_offset_seconds, above the table'
    elif "measured_at" in found and found["measured_at"].name == "validtime":
        yield 'timezone = "UTC"  # as a reanalysis has it'
    if found.keys() >= {"failure_id", "started_at", "customers"} and found["customers"].numbers is not None:
        rows = {name: found[name].cells for name in ("failure_id", "started_at")}
        if look_like_updates(pl.DataFrame(rows | {"customers": found["customers"].numbers})):
            yield 'repeats = "updates"  # rows with one id repeat its start and customers'


def _conversions(role: Role, ours: str, each: Field) -> list[str]:
    """The keys that turn a column's unit into ours."""
    if ours == "length_km":
        factor, reason = length_scale(role.sheet, each)
        return [f"scale.length_km = {factor:.8g}  # {reason}"] * (factor != 1)
    if each.numbers is None or ours == GEOMETRY or role.table.column(ours).kind not in NUMERIC:
        return []
    unit, reason = foreign_unit(ours, each.headings[0]), "by the heading"
    if (
        not unit
        and unit_of(ours) == "c"
        and (air := role.found.get("temperature_c", [each])[0]).numbers is not None
    ):
        if (air.numbers > _COLDEST_K).all():
            unit, reason = "k", "these look like kelvins"
        elif re.search("(temp|temperature|tmp)f$", air.name) or (
            air.numbers.is_between(_HOTTEST_C, _HOTTEST_F).any() and (air.numbers < _HOTTEST_F).all()
        ):
            unit, reason = "f", "these look like Fahrenheit"
    if not unit:
        return []
    if not unit.endswith("wh"):
        return [f"{line}  # {reason}" for line in conversion(ours, unit)]
    if not (hours := _hours_between_readings(role)):
        return [f"{CHOOSE}: set {conversion(ours, unit)[0]}"]
    lines = conversion(ours, unit, hours) or [f"scale.{ours} = 1"]
    return [f"{line}  # energy in each {60 * hours:g} minutes" for line in lines]


def _hours_between_readings(role: Role) -> float | None:
    if "measured_at" not in role.found or (times := (day := role.found["measured_at"][0]).times) is None:
        return None
    headings = telling_apart(role.table, role.sheet.cells, {"measured_at": day.headings}).get("measured_at")
    if headings:  # a day's rows are numbered
        periods = role.sheet.cells.columns[role.sheet.cells.header.index(headings[1])].n_unique()
        return 1 / max(round(periods / 24), 1)
    step = times.drop_nulls().unique().sort().diff().dt.total_seconds().median()
    return step / 3600 if isinstance(step, float) else None


def _is_projected(role: Role) -> bool:
    """Whether the coordinates cannot be degrees, and the file does not say what they are."""
    if "x" in role.found and GEOMETRY not in role.found:
        numbers = role.found["x"][0].numbers
        return numbers is not None and (numbers.abs() > 180).any()
    if GEOMETRY not in role.found or role.sheet.cells.crs:
        return False
    cells = role.found[GEOMETRY][0].cells
    return not shapes.stated_crs(cells) and bool(
        (abs(shapely.get_coordinates(shapes.from_cells(cells))) > 180).any()
    )


def _headings(each: Field) -> str:
    return _toml(each.headings if len(each.headings) > 1 else each.headings[0])


def _toml(value: object) -> str:
    """A JSON string, boolean or list of them is TOML too."""
    return json.dumps(value, ensure_ascii=False)
