"""Which table each sheet or layer is, from its name, its shapes, and the ids that it shares."""

import re
from dataclasses import dataclass, field

import polars as pl

from warehouse.importers.matching import Known, end_pairs, match
from warehouse.importers.profiles import Field, Sheet
from warehouse.importers.vocabulary import TABLE_WORDS, bare
from warehouse.reading.columns import required_columns
from warehouse.schema import TABLES, Table


@dataclass
class Role:
    """A sheet as a source of one table."""

    table: Table
    sheet: Sheet
    found: dict[str, list[Field]]
    constants: dict[str, str | int] = field(default_factory=dict)
    remark: str = ""

    @property
    def lacking(self) -> list[str]:
        """The required columns that nothing fits."""
        needed = required_columns(self.table, set(self.found))
        wide = {"measured_at", "load_mw", "temperature_c"} if self.sheet.clock_headings else set()
        return [
            name
            for name in needed
            if name not in self.found and name not in self.constants and name not in wide
        ]

    def ids(self, *names: str) -> list[pl.Series]:
        return [self.found[name][0].distinct for name in names if name in self.found]


def assign_roles(sheets: list[Sheet], named: dict[Sheet, str]) -> list[Role]:
    """The roles of the sheets that have one. The branches come first, as the others refer to them."""
    known = Known(sheets=sheets)
    titled = {sheet: [named[sheet]] if sheet in named else _by_title(sheet) for sheet in sheets}
    has_lines = (
        any(sheet.dimension == 1 and "cables" not in titled[sheet] for sheet in sheets)
        or ["branches"] in titled.values()
    )
    roles = []
    for sheet, names in titled.items():
        is_drawn = (
            sheet.dimension == 1
            and sheet not in named
            and not ("cables" in names and has_lines and "branch_id" in match(TABLES["cables"], sheet, known))
        )
        if is_drawn or names == ["branches"] or (not names and sheet.dimension is None and end_pairs(sheet)):
            role = Role(TABLES["branches"], sheet, match(TABLES["branches"], sheet, known))
            if is_drawn or not role.lacking or not _by_content(sheet, known):
                roles.append(role)
    _collect_ids(known, roles)

    for sheet in [
        each for each in sheets if each not in [role.sheet for role in roles] and each not in named
    ]:
        roles += _as_switch_links(sheet, known)
    _collect_ids(known, roles)
    for sheet in sorted(
        (each for each in sheets if each not in [role.sheet for role in roles]),
        key=lambda each: "nodes" not in titled[each],
    ):
        heads = None if sheet in named else _as_feeder_heads(sheet, roles, known)
        if best := heads or _best(sheet, titled[sheet], known):
            roles.append(best)
            _collect_ids(known, roles)
    return roles


def _by_title(sheet: Sheet) -> list[str]:
    """The tables that the name of the sheet or layer suggests, else those that the file's name does."""
    part = [] if "url" in sheet.place else list(sheet.place.values())[1:]  # a table's name is its path
    for title in [*part, sheet.export.path.name.partition(".")[0]]:
        if names := [name for name, words in TABLE_WORDS.items() if re.search(words, bare(title))]:
            is_own_title = title in part or not part
            return names if is_own_title or (len(sheet.fields) > 1 and sheet.dimension is None) else []
    return []


def _collect_ids(known: Known, roles: list[Role]) -> None:
    for name, tables, columns in (
        ("branch_id", ("branches",), ("branch_id",)),
        ("node_id", ("branches", "nodes"), ("node_id", "from_node", "to_node")),
        ("feeder_id", ("branches",), ("feeder_id",)),
    ):
        if ids := [each for role in roles if role.table.name in tables for each in role.ids(*columns)]:
            known.ids[name] = pl.concat(ids).unique()


def _best(sheet: Sheet, suggested: list[str], known: Known) -> Role | None:
    """The role that lacks no required column and matches most: among the `suggested` tables, else all."""
    options = _roles(sheet, suggested, known)
    if complete := [role for role in options if not role.lacking]:
        return max(complete, key=lambda role: len(role.found))
    return _by_content(sheet, known) or (options[0] if suggested and len(sheet.fields) > 1 else None)


def _by_content(sheet: Sheet, known: Known) -> Role | None:
    if sheet.export.source.header_row == 0:  # any time and number would pass for a load
        return None
    options = _roles(sheet, ["nodes", "devices"] if sheet.dimension is not None else list(TABLE_WORDS), known)
    complete = [role for role in options if not role.lacking and len(role.found) > 1]
    return max(complete, key=lambda role: len(role.found), default=None)


def _roles(sheet: Sheet, names: list[str], known: Known) -> list[Role]:
    return [
        Role(TABLES[name], sheet, match(TABLES[name], sheet, _without_own(known, name))) for name in names
    ]


def _without_own(known: Known, table: str) -> Known:
    """The known ids, less the branches' when matching branches: a second layer has ids of its own."""
    return Known(
        {name: ids for name, ids in known.ids.items() if (table, name) != ("branches", "branch_id")},
        known.sheets,
    )


def _as_switch_links(sheet: Sheet, known: Known) -> list[Role]:
    """Points that name two nodes are switches or regulators: branches with no length, and perhaps devices."""
    if sheet.dimension != 0 or not (pairs := end_pairs(sheet, known.ids.get("node_id"))):
        return []
    found = match(TABLES["branches"], sheet, _without_own(known, "branches"))
    found = {name: options for name, options in found.items() if name != "length_km"}
    found |= {"from_node": [pair[0] for pair in pairs], "to_node": [pair[1] for pair in pairs]}
    roles = [
        Role(
            TABLES["branches"], sheet, found, {"length_km": 0}, "points that join two nodes, such as switches"
        )
    ]
    if "normally_open" in found and "branch_id" in found:
        kinds = {
            name: options
            for name, options in match(TABLES["devices"], sheet, known).items()
            if name == "kind"
        }
        places = {
            "device_id": found["branch_id"],
            "branch_id": found["branch_id"],
            "node_id": found["from_node"],
        }
        roles.append(Role(TABLES["devices"], sheet, places | kinds, remark="the same switches, as devices"))
    return roles


def _as_feeder_heads(sheet: Sheet, roles: list[Role], known: Known) -> Role | None:
    """Take the primaries and the branches' feeders from a table of feeders with their head nodes."""
    if "node_id" not in known.ids or sheet.geometry:
        return None
    keys = [each for each in sheet.fields if each.is_unique]
    heads = [each for each in keys if each.share_among(known.ids["node_id"]) == 1]
    branches = [role for role in roles if role.table.name == "branches"]
    ends = [
        each
        for role in branches
        for name in ("from_node", "to_node", "branch_id")
        for each in role.found.get(name, [])
    ]
    feeders = {
        id(role): [
            each
            for each in role.sheet.fields
            if each not in ends
            and not each.is_unique
            and any(
                key not in heads or len(heads) > 1
                for key in keys
                if each.share_among(key.distinct) == 1
                and (key.numbers is None or key.share_among(each.distinct) == 1)
            )
        ]
        for role in branches
    }
    if not heads or not any(len(each.distinct) > 1 for options in feeders.values() for each in options):
        return None
    for role in branches:
        if options := sorted(feeders[id(role)], key=lambda each: each.name != bare(sheet.export.part or "")):
            role.found.setdefault("feeder_id", options[:1])
    heads.sort(
        key=lambda each: (
            not any(
                each.name[:3] == end.name[:3] for role in branches for end in role.found.get("from_node", [])
            )
        )
    )
    different = [each for each in heads if each is heads[0] or not each.cells.equals(heads[0].cells)]
    return Role(
        TABLES["nodes"], sheet, {"node_id": different}, {"kind": "primary"}, "the head of each feeder"
    )
