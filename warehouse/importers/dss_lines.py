"""What an OpenDSS line is: its length, impedance, rating and failures, less the engine's placeholders."""

import contextlib
import math
from typing import Any

import numpy as np

from warehouse.importers.impedance import series_impedance
from warehouse.importers.model import Link

Stated = dict[str, dict[str, str]]
_KM = {
    "mi": 1.609344,
    "kf": 0.3048,
    "km": 1,
    "m": 1e-3,
    "ft": 3.048e-4,
    "in": 2.54e-5,
    "cm": 1e-5,
    "mm": 1e-6,
    "me": 1e-3,
}
"""The km in each unit of length, by its first letters. The engine numbers the units in this order, from 1."""
_PLACEHOLDER_AMPS, _PLACEHOLDER_FAULTS = 400, (0.1, 20, 3)
_LONGEST_SWITCH_KM = 0.01
NEUTRALS = (0, 4)


def describe_line(dss: Any, link: Link, nodes: list[int], stated: Stated) -> bool:
    """Fill in the active line's link, and say whether it is a switch. Each conductor has one of `nodes`."""
    dss.Lines.Name(link.name)
    own = stated.get(f"line.{link.name}", {})
    code = stated.get(f"linecode.{own.get('linecode', '').lower()}", {})
    geometry = stated.get(f"linegeometry.{own.get('geometry', '').lower()}", {})
    wires = (
        [each for key, each in stated.items() if key.startswith("wiredata.")]
        if geometry or "wires" in own
        else []
    )
    if (amps := dss.CktElement.NormalAmps()) != _PLACEHOLDER_AMPS or _stated(
        "normamps", own, code, geometry, *wires
    ):
        link.ampacity_a = amps if amps > 0 else None

    # The engine forgets the unit after `like`, and the length too after `switch`. A length with no unit is in
    # that of its line code.
    is_switch, length = bool(dss.Lines.IsSwitch()), float(dss.Lines.Length())
    units = [list(_KM)[number - 1] for number in [int(dss.Lines.Units())] if number]
    units += [each.get("units", "")[:2].lower() for each in ([own] if is_switch else [own, code])]
    unit_km = next((_KM[each] for each in units if each in _KM), None)
    link.length_km = unit_km and unit_km * ((_number("length", own) or 0) if is_switch else length)
    if is_switch and (link.length_km or 0) <= _LONGEST_SWITCH_KM:
        link.kind, link.length_km = "switch", 0
        return True
    if (per_length := _impedance(dss, nodes)) is not None:
        link.resistance_ohm, link.reactance_ohm = per_length.real * length, per_length.imag * length

    materials = {word[:2] for word in (*own, *geometry)} & {"wi", "cn", "ts"}
    kind = _stated("linetype", own, code, geometry)
    link.overhead = kind.lower() == "oh" if kind else materials == {"wi"} if materials else None
    rate, permanent, repair = (_number(name, own, code) for name in ("faultrate", "pctperm", "repair"))
    if (rate, permanent, repair) != _PLACEHOLDER_FAULTS:  # a saved model spells out these defaults
        link.repair_hours, share = repair, (_PLACEHOLDER_FAULTS[1] if permanent is None else permanent) / 100
        code_km = None if _stated("faultrate", own) else _KM.get(code.get("units", "")[:2].lower())
        lengths = link.length_km / code_km if code_km and link.length_km else length
        link.failure_rate_per_year = None if rate is None else rate * share * lengths
    return is_switch


def _stated(name: str, *elements: dict[str, str]) -> str | None:
    """A property, from the first element that states it. A script may shorten its name."""
    found = (
        value for own in elements for word, value in own.items() if len(word) > 2 and name.startswith(word)
    )
    return next(found, None)


def _number(name: str, *elements: dict[str, str]) -> float | None:
    try:
        return float(_stated(name, *elements) or "")
    except ValueError:
        return None


def _impedance(dss: Any, nodes: list[int]) -> complex | None:
    """The active line's impedance per unit of length."""
    with contextlib.suppress(ValueError):  # r1 and x1 are not numbers if the line has a matrix
        return complex(*(float(dss.Properties.Value(name)) for name in ("r1", "x1")))
    if (dss.Lines.Geometry() or dss.Lines.Spacing()) and not dss.CktElement.Enabled():
        return None  # the engine has not worked out its matrix
    matrix = np.array(dss.Lines.RMatrix()) + 1j * np.array(dss.Lines.XMatrix())
    size = math.isqrt(len(matrix))
    return series_impedance(
        matrix.reshape(size, size), [n for n, node in enumerate(nodes[:size]) if node in NEUTRALS]
    )
