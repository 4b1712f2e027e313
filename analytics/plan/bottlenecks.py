"""Finds the cables that may be worth replacing for their rating."""

from analytics.reliability.capacity.layout import Layout
from analytics.risk import RiskModel

_FOR_LOSSES = 1.03
"""About how much a load flow adds to the sum of the load."""


def limiting_cables(model: RiskModel) -> list[tuple[int, ...]]:
    """The sets of branches that, replaced together, would let one tie carry a feeder that now falls short.

    There is one for each such feeder, tie and level of load, as one thin cable mended may only show the next.
    """
    capacity, shortfall, found = model.capacity, model.today.system.shortfall, set()
    if not capacity or not shortfall:
        return []
    wiring = capacity.wiring
    for feeder in {wiring.feeder_of[vertex] for vertex in shortfall.vertex.tolist()}:
        for circuit in map(capacity.circuit, capacity.levels):
            gross = circuit.gross_kw
            for side in Layout(wiring, feeder, {}).sides:
                if not wiring.is_open[side.branch] or wiring.feeder_of[side.far] == feeder:
                    continue
                load_kw = gross[wiring.head[side.near]] if wiring.head[side.near] else 0
                flows = {wiring.line[bus]: load_kw - gross[bus] for bus in wiring.route(side.near)}
                flows |= {wiring.line[bus]: load_kw + gross[bus] for bus in wiring.route(side.far)}
                thin = (
                    branch
                    for branch, kw in (flows | {side.branch: load_kw}).items()
                    if circuit.lines[branch].most_kw < min(_FOR_LOSSES * kw, circuit.replaced[branch].most_kw)
                )
                found.add(tuple(sorted(thin)))
    return sorted(found - {()})
