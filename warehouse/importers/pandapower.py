"""A project folder from a pandapower JSON file, read as plain JSON so that nothing in it is executed.

The medium-voltage buses (above 1 kV, up to 52 kV) become nodes. One that an external grid or a
transformer from a higher voltage feeds is a primary. Lines become branches, one for each parallel
circuit; so do bus-to-bus switches and transformers between medium voltages, with no length. Loads behind
a transformer to low voltage are summed at its medium-voltage bus. What is out of service is left out.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
import shapely

from warehouse.errors import UserError
from warehouse.importers.starter import settings_template
from warehouse.project import Project
from warehouse.reading.files import exports_under
from warehouse.settings.mapping import LOCAL_CRS

Row = dict[str, Any]
LOW_KV, HIGH_KV = 1, 52


def import_pandapower(file: Path, folder: Path) -> list[str]:
    """Write nodes, branches, devices and settings into a folder that has none. Returns what was done."""
    try:
        content = json.loads(file.read_bytes())
        network = _Network(content.get("_object", content))
        tables = {"nodes": list(network.nodes()), "branches": list(network.branches())}
        tables["devices"] = list(network.devices())
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise UserError(
            f"{file} is not a network that can be read ({type(error).__name__}: {error}). Save it with "
            "pandapower.to_json."
        ) from None
    if not tables["branches"]:
        raise UserError(
            f"{file} has no line in service between {LOW_KV} and {HIGH_KV} kV. Choose a distribution network."
        )

    project = Project.create(folder)
    if project.settings.exists() or any(exports_under(project.input)):
        raise UserError(f"{folder} already holds a project. Import into a new folder.")
    for name, rows in tables.items():
        if rows:
            pl.DataFrame(rows, infer_schema_length=None).write_csv(project.input / f"{name}.csv")

    shapes = shapely.from_wkt([row["geometry"] for name in ("nodes", "branches") for row in tables[name]])
    settings = settings_template(name=json.dumps(network.name or file.stem, ensure_ascii=False))
    crs = "EPSG:4326" if _looks_like_degrees(shapes) else LOCAL_CRS
    for name in ("nodes", "branches"):
        settings += f'\n[[inputs.{name}]]\ncrs = "{crs}"  # pandapower does not record it\ndecimal = "."\n'
    project.settings.write_text(settings, encoding="utf-8")
    return [
        f"Wrote {', '.join(f'{len(rows):,} {name}' for name, rows in tables.items())} to {project.input}.",
        "The file has no failure data. For rates, set default_rate_per_km_year, days_per_year and "
        f"rate_multiplier in {project.settings}.",
    ]


def _looks_like_degrees(shapes: Any) -> bool:
    """A distribution network spans well under three degrees; a schematic seldom does."""
    points = shapely.get_coordinates(shapes)
    return bool(
        len(points) and (abs(points) <= [180, 90]).all() and (points.max(0) - points.min(0) < 3).all()
    )


class _Network:
    def __init__(self, content: Row | str) -> None:
        self._content: Row = json.loads(content) if isinstance(content, str) else content
        self.name = str(self._content.get("name") or "")
        self.voltages = {index: bus["vn_kv"] for index, bus in self._table("bus").items()}
        self.buses = {
            index: bus for index, bus in self._table("bus").items() if LOW_KV < bus["vn_kv"] <= HIGH_KV
        }
        self.lines = {
            i: line
            for i, line in self._table("line").items()
            if self._joins(line["from_bus"], line["to_bus"])
        }
        self.switches = self._table("switch")
        self.open_at = defaultdict(set)
        for switch in self.switches.values():
            if not switch["closed"]:
                self.open_at[switch["et"], switch["element"]].add(switch["bus"])
        self.windings = [
            (f"T{index}", ("t", index), each["hv_bus"], each["lv_bus"])
            for index, each in self._table("trafo").items()
        ] + [
            (f"T3-{index}-{side}", ("t3", index), each["hv_bus"], each[f"{side}_bus"])
            for index, each in self._table("trafo3w").items()
            for side in ("mv", "lv")
        ]

    def _table(self, name: str) -> dict[int, Row]:
        if name not in self._content and name != "bus":
            return {}
        stored = json.loads(self._content[name]["_object"])
        rows = (dict(zip(stored["columns"], values, strict=True)) for values in stored["data"])
        return {
            index: row
            for index, row in zip(stored["index"], rows, strict=True)
            if row.get("in_service", True)
        }

    def _joins(self, *buses: int) -> bool:
        return all(bus in self.buses for bus in buses)

    def nodes(self) -> Iterator[Row]:
        primaries = {grid["bus"] for grid in self._table("ext_grid").values()}
        primaries |= {
            low
            for _, key, high, low in self.windings
            if self.voltages.get(high, 0) > HIGH_KV and not self.open_at[key]
        }
        loads_kw: dict[int, float] = defaultdict(float)
        supplier = self._suppliers()
        for load in self._table("load").values():
            if load["bus"] in supplier:
                loads_kw[supplier[load["bus"]]] += 1000 * load["p_mw"] * load.get("scaling", 1)
        places = self._table("bus_geodata")
        for index, bus in self.buses.items():
            place = places.get(index)
            yield {
                "node_id": f"B{index}",
                "kind": "primary" if index in primaries else "secondary" if index in loads_kw else "junction",
                "average_load_kw": round(loads_kw[index], 6) if index in loads_kw else None,
                "geometry": _wkt(bus) or (place and shapely.Point(place["x"], place["y"]).wkt),
            }

    def _suppliers(self) -> dict[int, int]:
        """For each bus at medium or low voltage, the medium-voltage bus that supplies it."""
        links = [(high, low) for _, key, high, low in self.windings if not self.open_at[key]]
        links += [
            (line["from_bus"], line["to_bus"])
            for i, line in self._table("line").items()
            if not self.open_at["l", i]
        ]
        links += [
            (each["bus"], each["element"])
            for each in self.switches.values()
            if each["et"] == "b" and each["closed"]
        ]
        neighbours = defaultdict(list)
        for first, second in links:
            neighbours[first].append(second)
            neighbours[second].append(first)
        supplier, queue = {bus: bus for bus in self.buses}, list(self.buses)
        for bus in queue:
            for other in neighbours[bus]:
                if other not in supplier and self.voltages.get(other, HIGH_KV) <= LOW_KV:
                    supplier[other] = supplier[bus]
                    queue.append(other)
        return supplier

    def branches(self) -> Iterator[Row]:
        drawings = self._table("line_geodata")
        for index, line in self.lines.items():
            points = drawings.get(index, {}).get("coords") or []
            shape = _wkt(line) or (shapely.LineString(points).wkt if len(points) > 1 else None)
            for name in self._circuits(index):
                yield _branch(
                    name, line["from_bus"], line["to_bus"], self.open_at["l", index], line["length_km"], shape
                )
        for name, key, high, low in self.windings:
            if self._joins(high, low):
                yield _branch(name, high, low, self.open_at[key])
        for index, switch in self.switches.items():
            if switch["et"] == "b" and self._joins(switch["bus"], switch["element"]):
                opened = set() if switch["closed"] else {switch["element"]}
                yield _branch(f"SW{index}", switch["bus"], switch["element"], opened)

    def _circuits(self, index: int) -> list[str]:
        count = int(self.lines[index].get("parallel") or 1)
        return [f"L{index}"] if count == 1 else [f"L{index}-{circuit + 1}" for circuit in range(count)]

    def devices(self) -> Iterator[Row]:
        for index, switch in self.switches.items():
            hosts = (
                self._circuits(switch["element"])
                if switch["et"] == "l" and switch["element"] in self.lines
                else []
            )
            if switch["et"] == "b" and self._joins(switch["bus"], switch["element"]):
                hosts = [f"SW{index}"]
            for host in hosts:
                yield {
                    "device_id": f"D{index}" if len(hosts) == 1 else f"D{index}-{host}",
                    "branch_id": host,
                    "node_id": f"B{switch['bus']}",
                    "kind": "breaker" if switch.get("type") == "CB" else "disconnector",
                }


def _branch(
    name: str, first: int, second: int, open_at: set[int], length_km: float = 0, shape: str | None = None
) -> Row:
    if open_at == {first}:  # ours are open at their to_node
        first, second = second, first
    return {
        "branch_id": name,
        "from_node": f"B{first}",
        "to_node": f"B{second}",
        "length_km": None if length_km is None else float(length_km),
        "normally_open": bool(open_at),
        "geometry": shape,
    }


def _wkt(element: Row) -> str | None:
    geo = element.get("geo")
    shape = (
        shapely.from_geojson(geo if isinstance(geo, str) else json.dumps(geo), on_invalid="ignore")
        if geo
        else None
    )
    return None if shape is None else str(shape.wkt)
