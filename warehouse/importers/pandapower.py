"""A pandapower JSON file as a model. It is read as plain JSON, so that nothing in it is executed."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import shapely

from warehouse.errors import UserError
from warehouse.importers.model import Bus, DeviceKind, Link, Load, Model, Point, Switch
from warehouse.importers.model_files import read_model_bytes

Row = dict[str, Any]
_LOAD_MW: dict[str, Callable[[Row], float]] = {
    "load": lambda row: row["p_mw"] if "p_mw" in row else row["p_kw"] / 1000,
    "asymmetric_load": lambda row: sum(row.get(f"p_{phase}_mw") or 0 for phase in "abc"),
    "motor": lambda row: (
        row["pn_mech_mw"] * row.get("loading_percent", 100) / row.get("efficiency_percent", 100)
    ),
    "ward": lambda row: row.get("ps_mw", 0) + row.get("pz_mw", 0),
    "xward": lambda row: row.get("ps_mw", 0) + row.get("pz_mw", 0),
}
_NOT_USED = {
    "sgen": "generators",
    "asymmetric_sgen": "generators",
    "gen": "generators",
    "storage": "batteries",
    "dcline": "DC lines",
}
_NOT_FOLLOWED = {
    "shunt": "shunts",
    "svc": "shunts",
    "ssc": "shunts",
    "vsc": "converters",
    "controller": "controllers",
}
_KINDS: dict[str, DeviceKind] = {"cb": "breaker", "fuse": "fuse"}


def read_pandapower(file: Path) -> Model:
    data = read_model_bytes(file)
    try:
        content = json.loads(data)
        return _Reader(content.get("_object", content)).model()
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise UserError(
            f"{file} is not a network that can be read ({type(error).__name__}: {error}). Save it with "
            "pandapower.to_json."
        ) from None


class _Reader:
    def __init__(self, content: Row | str) -> None:
        self._content: Row = json.loads(content) if isinstance(content, str) else content
        # pandapower models often leave out a station's switches, whereas other formats list every switch.
        self._model = Model(str(self._content.get("name") or ""), least_switches_per_line=0.5)
        self._links_of: dict[tuple[str, int], list[str]] = {}

    def model(self) -> Model:
        model, places = self._model, self._table("bus_geodata")
        for index, bus in self._table("bus").items():
            place = places.get(index, {})
            points = [(float(place["x"]), float(place["y"]))] if place.keys() >= {"x", "y"} else []
            model.buses[f"B{index}"] = Bus(
                _name(bus), float(bus["vn_kv"]), next(iter(_points(bus) or points), None), _is_on(bus)
            )
        feeding = [
            *self._table("ext_grid").values(),
            *(row for row in self._table("gen").values() if row.get("slack")),
        ]
        for row in filter(_is_on, feeding):
            model.sources.add(bus_id := _bus(row["bus"]))
            model.buses.get(bus_id, Bus()).held_pu = _product(row, "vm_pu")
        for index, row in self._table("res_bus").items():
            model.buses.get(f"B{index}", Bus()).solved_pu = _product(row, "vm_pu")
        if solved := [
            row["p_mw"] for table in _LOAD_MW for row in self._table(f"res_{table}").values() if "p_mw" in row
        ]:
            model.solved_load_kw = 1000 * sum(solved)
        for table, words in _NOT_FOLLOWED.items():
            model.not_followed[words] += len(self._table(table))
        for table, megawatts in _LOAD_MW.items():
            model.loads += [
                Load(_bus(row["bus"]), 1000 * float(megawatts(row)) * row.get("scaling", 1), _is_on(row))
                for row in self._table(table).values()
            ]
        model.stated_powers = [
            complex(row["p_mw"], row.get("q_mvar", 0)) * row.get("scaling", 1)
            for row in self._table("load").values()
            if "p_mw" in row
        ]
        for table, words in _NOT_USED.items():
            model.not_used.update(words for row in self._table(table).values() if not row.get("slack"))
        self._add_lines()
        self._add_transformers_and_reactors()
        self._add_switches()
        return model

    def _table(self, name: str) -> dict[int, Row]:
        """A table's rows by their index, without their empty cells."""
        if not self._content.get(name) and name != "bus":
            return {}
        stored = json.loads(self._content[name]["_object"])
        return {
            index: {
                column: value
                for column, value in zip(stored["columns"], values, strict=True)
                if value is not None and value == value
            }
            for index, values in zip(stored["index"], stored["data"], strict=True)
        }

    def _add(self, element: tuple[str, int], key: str, link: Link) -> None:
        self._model.links[key] = link
        self._links_of.setdefault(element, []).append(key)

    def _add_lines(self) -> None:
        drawings, results = self._table("line_geodata"), self._table("res_line")
        for index, line in self._table("line").items():
            path = _points(line) or [
                (float(x), float(y)) for x, y, *_ in drawings.get(index, {}).get("coords", [])
            ]
            if not 0 < (count := int(line.get("parallel") or 1)) <= 100:
                raise ValueError(f"line {index} has {count} parallel circuits")
            link = Link(
                "line",
                _name(line),
                (_bus(line["from_bus"]), _bus(line["to_bus"])),
                in_service=_is_on(line),
                length_km=_product(line, "length_km"),
                path=path,
                resistance_ohm=_product(line, "r_ohm_per_km", "length_km", factor=1 / count),
                reactance_ohm=_product(line, "x_ohm_per_km", "length_km", factor=1 / count),
                ampacity_a=_product(line, "max_i_ka", factor=1000 * count * line.get("df", 1)),
                overhead={"ol": True, "cs": False}.get(line.get("type", "")),
                solved_a=_product(results.get(index, {}), "i_ka", factor=1000),
            )
            self._add(("l", index), f"L{index}", link)

    def _add_transformers_and_reactors(self) -> None:
        for index, row in self._table("trafo").items():
            ends = _bus(row["hv_bus"]), _bus(row["lv_bus"])
            rating = _product(row, "sn_mva", factor=1000 * row.get("parallel", 1))
            self._add(
                ("t", index),
                f"T{index}",
                Link("transformer", _name(row), ends, in_service=_is_on(row), rating_kva=rating),
            )
        for index, row in self._table("trafo3w").items():
            for side in ("mv", "lv"):
                ends, rating = (
                    (_bus(row["hv_bus"]), _bus(row[f"{side}_bus"])),
                    _product(row, f"sn_{side}_mva", factor=1000),
                )
                self._add(
                    ("t3", index),
                    f"T3-{index}-{side}",
                    Link("transformer", None, ends, in_service=_is_on(row), rating_kva=rating),
                )
        for table, prefix in (("impedance", "Z"), ("tcsc", "TCSC")):
            for index, row in self._table(table).items():
                ends = _bus(row["from_bus"]), _bus(row["to_bus"])
                link = Link("reactor", _name(row), ends, in_service=_is_on(row))
                if row.get("sn_mva") and (bus := self._model.buses.get(ends[0])) and bus.kv:
                    base_ohm = bus.kv**2 / row["sn_mva"]
                    link.resistance_ohm, link.reactance_ohm = (
                        _product(row, name, factor=base_ohm) for name in ("rft_pu", "xft_pu")
                    )
                self._add((table, index), f"{prefix}{index}", link)

    def _add_switches(self) -> None:
        model = self._model
        for index, row in self._table("switch").items():
            bus, is_open, name = _bus(row["bus"]), not row.get("closed", True), _name(row)
            if row["et"] == "b":
                far = _bus(row["element"])
                rating = _product(row, "in_ka", factor=1000)
                model.links[f"SW{index}"] = Link(
                    "switch", name, (bus, far), {far} if is_open else set(), ampacity_a=rating
                )
                hosts = [f"SW{index}"]
            else:
                hosts = [
                    key
                    for key in self._links_of.get((row["et"], row["element"]), [])
                    if bus in model.links[key].ends
                ]
                for key in hosts if is_open else ():
                    model.links[key].open_at.add(bus)
            kind = _KINDS.get(str(row.get("type")).lower(), "disconnector")
            for host in hosts or [""]:
                model.switches[f"D{index}-{host}" if len(hosts) > 1 else f"D{index}"] = Switch(
                    name, host, bus, kind, is_open
                )


def _bus(index: float) -> str:
    return f"B{int(index)}"


def _is_on(row: Row) -> bool:
    return bool(row.get("in_service", True))


def _name(row: Row) -> str | None:
    name = row.get("name")
    return None if name is None else str(int(name) if isinstance(name, float) and name.is_integer() else name)


def _product(row: Row, *columns: str, factor: float = 1) -> float | None:
    """The product of some cells; None if one is empty."""
    return (
        math.prod((float(row[name]) for name in columns), start=factor)
        if row.keys() >= set(columns)
        else None
    )


def _points(row: Row) -> list[Point]:
    geo = row.get("geo")
    shape = (
        shapely.from_geojson(geo if isinstance(geo, str) else json.dumps(geo), on_invalid="ignore")
        if geo
        else None
    )
    return [(x, y) for x, y in shapely.get_coordinates(shape).tolist()]
