"""The ratings and impedances of CIM's lines and switches."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from warehouse.importers.cim_objects import Objects
from warehouse.importers.impedance import series_impedance


class Limits:
    """Continuous ratings: the limit of the kind PATL, or else the least. PATLT, an alert, never counts."""

    def __init__(self, cim: Objects) -> None:
        self.cim, self.sets = cim, defaultdict(list)
        for key in cim.of("OperationalLimitSet"):
            self.sets[cim.text(key, "Terminal") or cim.text(key, "Equipment")].append(key)
        for key in cim.of("Terminal"):
            if own := cim.text(key, "OperationalLimitSet"):
                self.sets[key].append(own)
        self.currents = cim.referring("CurrentLimit", "OperationalLimitSet")
        self.powers = cim.referring("ApparentPowerLimit ActivePowerLimit", "OperationalLimitSet")

    def of(self, holders: Sequence[str], to_kva: float) -> tuple[float | None, float | None]:
        """The rating in amperes and in kVA, from the limits of a piece of equipment and its terminals."""
        sets = [each for holder in holders for each in self.sets.get(holder, ())]
        amperes, power = (
            self._lasting([key for each in sets for key in by_set.get(each, ())])
            for by_set in (self.currents, self.powers)
        )
        return amperes, power and power * to_kva

    def _lasting(self, limits: list[str]) -> float | None:
        cim, by_kind = self.cim, defaultdict(list)
        for key in limits:
            words = (cim.text(key, "OperationalLimitType", name) for name in ("limitType", "kind", "name"))
            if value := cim.number(key, "normalValue") or cim.number(key, "value"):
                by_kind[next(filter(None, words), "").rpartition(".")[2].lower()].append(value)
        others = [value for kind, values in by_kind.items() if kind != "patlt" for value in values]
        return min(by_kind.get("patl") or others, default=None)


def impedance_per_length(cim: Objects, code: str, cells: list[str], phase_count: int) -> complex | None:
    """A line code's impedance, as stated or from its matrix, whose rows after the phases are neutrals."""
    if not cells:
        r, x = cim.number(code, "r"), cim.number(code, "x")
        return None if r is None else complex(r, x or 0)
    size = (math.isqrt(8 * len(cells) + 1) - 1) // 2
    # Up to CIM 16 a cell has no row and column: they go down the columns of the lower triangle.
    places = [(row, column) for column in range(size) for row in range(column, size)]
    if cim.number(cells[0], "row"):
        places = [
            (int(cim.number(key, "row") or 1) - 1, int(cim.number(key, "column") or 1) - 1) for key in cells
        ]
    if (size := max(map(max, places)) + 1) > len(cells):
        return None
    matrix = np.zeros((size, size), dtype=np.complex128)
    for key, (row, column) in zip(cells, places, strict=False):
        matrix[row, column] = matrix[column, row] = complex(
            cim.number(key, "r") or 0, cim.number(key, "x") or 0
        )
    return series_impedance(matrix, range(phase_count, size))
