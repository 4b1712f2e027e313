"""AC load flows of small radial networks, by power-grid-model's Newton–Raphson.

Many are solved in one call, as islands of one model. Loads draw constant power, and the cables' capacitance
is left out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytics.common import Floats, Ints
from analytics.network.ranges import in_batches
from analytics.reliability.capacity.ratings import CapacityRules

_BASE_KV, _LEAST_OHM, _STIFF_VA = 10, 1e-5, 1e25


class Radial(NamedTuple):
    """By bus, each with the line that feeds it."""

    parent: Ints
    """The bus before it, or -1 for the source."""
    resistance: Floats
    reactance: Floats
    load_kw: Floats


class Solved(NamedTuple):
    current_kva: Floats
    """By bus: the current of its line, as power at the nominal voltage."""
    voltage_pu: Floats


def solve(networks: Sequence[Radial], rules: CapacityRules) -> list[Solved | None]:
    """Solve each network. The result is None for one whose load flow does not converge."""
    sizes = np.array([len(each.parent) for each in networks], dtype=np.int64)
    return [solved for batch in in_batches(sizes) for solved in _solve_or_halve(networks[batch], rules)]


def _solve_or_halve(networks: Sequence[Radial], rules: CapacityRules) -> list[Solved | None]:
    from power_grid_model.errors import IterationDiverge, SparseMatrixError

    try:
        return list(_solve_together(networks, rules))
    except (IterationDiverge, SparseMatrixError):
        if (half := len(networks) // 2) == 0:
            return [None]
        return _solve_or_halve(networks[:half], rules) + _solve_or_halve(networks[half:], rules)


def _solve_together(networks: Sequence[Radial], rules: CapacityRules) -> list[Solved]:
    import power_grid_model as pgm  # not needed where there are no impedances

    parent, resistance, reactance, load_kw = (np.concatenate(each) for each in zip(*networks, strict=True))
    sizes = np.array([len(each.parent) for each in networks])
    count, islands, owner = len(parent), len(networks), np.repeat(np.arange(len(networks)), sizes)
    buses, ohm_per_unit = np.arange(count), 1000 * _BASE_KV**2
    tables: dict[pgm.ComponentType, dict[str, Floats | float]] = {
        pgm.ComponentType.node: {"id": np.arange(count + islands), "u_rated": 1000 * _BASE_KV},
        pgm.ComponentType.line: {
            "id": count + islands + buses,
            "from_node": np.where(parent < 0, count + owner, parent + (np.cumsum(sizes) - sizes)[owner]),
            "to_node": buses,
            "from_status": 1,
            "to_status": 1,
            "r1": np.maximum(resistance * ohm_per_unit, _LEAST_OHM),
            "x1": reactance * ohm_per_unit,
            "c1": 0,
            "tan1": 0,
        },
        pgm.ComponentType.sym_load: {
            "id": 2 * count + islands + buses,
            "node": buses,
            "status": 1,
            "type": pgm.LoadGenType.const_power,
            "p_specified": 1000 * load_kw,
            "q_specified": 1000 * load_kw * rules.kvar_per_kw,
        },
        pgm.ComponentType.source: {
            "id": 3 * count + islands + np.arange(islands),
            "node": count + np.arange(islands),
            "status": 1,
            "u_ref": rules.source_voltage_pu,
            "sk": _STIFF_VA,
        },
    }
    model = {}
    for component, columns in tables.items():
        model[component] = pgm.initialize_array(pgm.DatasetType.input, component, np.size(columns["id"]))
        for name, values in columns.items():
            model[component][name] = values
    result = pgm.PowerGridModel(model).calculate_power_flow(
        calculation_method=pgm.CalculationMethod.newton_raphson,
        output_component_types=[pgm.ComponentType.node, pgm.ComponentType.line],
    )
    current = math.sqrt(3) * _BASE_KV * result[pgm.ComponentType.line]["i_from"]
    voltage, stops = result[pgm.ComponentType.node]["u_pu"], np.cumsum(sizes).tolist()
    return [Solved(current[a:b], voltage[a:b]) for a, b in zip([0, *stops], stops, strict=False)]
