"""The AC load flow of a radial network, by backward and forward sweeps.

Loads draw constant power at one power factor, and the cables' capacitance is left out. Voltages are per unit,
and a current is given as the kVA that it would carry at the nominal voltage.
"""

import math
from typing import NamedTuple

from analytics.common import Ints
from analytics.compiled import Records, frugal, frugal_kernel, record
from analytics.network.forest import NONE

BUS = record(  # a node in one switching state, with the line that feeds it
    place=int,
    parent=int,  # the bus before it; NONE for a primary
    line=int,  # the branch's place
    load_kw=float,
    capacity_kw=float,
    rating_kva=float,
    impedance=complex,
    source_pu=float,  # the primary's voltage, used if the bus has no parent
    phases=int,  # how many reach it in this state
    needed_phases=int,
    # What a load flow finds:
    voltage=complex,  # zero before the first load flow
    current=complex,  # valid only during the sweeps
    loading=float,  # as a share of the line's rating
    # What `switching` keeps up as it feeds one block after another:
    flow_kw=float,  # the sum of the load in its subtree
    most_kw=float,  # a greater flow certainly overloads the line
    fall_per_kw=float,  # in the square of the voltage, without losses
    fall_beyond=float,  # the greatest such fall from this bus to one in its subtree
    head=int,  # the first bus on its way from the primary
    pickups=int,  # how many ties feed the dead area through it
    way=int,  # the way by which it is fed, if it is in the dead area
    is_fed=bool,
    is_limiting=bool,  # whether its line's rating has ruled out a state. Only such lines are worth renewing
    is_overloaded=bool,  # in the normal state
    first_way=int,
    stop_way=int,
)

EXACT_PU, ROUGH_PU = 1e-8, 3e-3
"""Tolerances. The rough one takes two or three sweeps."""
_MOST_SWEEPS, _COLLAPSE_PU = 200, 0.2


class Limits(NamedTuple):
    """`CapacityRules` as the kernels use them."""

    source_pu: float
    """The highest of the primaries' voltages."""
    lowest_pu: float
    most_loading: float
    kvar_per_kw: float
    kw_per_kva: float
    """The most real power that one kVA of rating could carry, at the highest voltage."""
    is_ac: bool
    """Whether any line has an impedance. If not, sums of load decide."""


@frugal_kernel
def load_flow(buses: Records, order: Ints, limits: Limits, tolerance_pu: float) -> bool:
    """Set the voltage and the loading of the buses in `order`, each of which comes after its parent.

    It sweeps until no voltage changes by more than the tolerance, and returns whether it got there. It
    starts from the voltages of the last load flow, as the next state of a search differs little.
    """
    power = complex(1, -limits.kvar_per_kw)
    for number in order:
        bus = buses[number]
        if not bus.voltage.real:
            bus.voltage = bus.source_pu if bus.parent == NONE else buses[bus.parent].voltage
        bus.current = power * bus.voltage * (bus.load_kw / _square(bus.voltage))
    for _ in range(_MOST_SWEEPS):
        for at in range(len(order) - 1, -1, -1):
            bus = buses[order[at]]
            if bus.parent != NONE:
                buses[bus.parent].current += bus.current
        change = 0.0
        for number in order:
            bus = buses[number]
            before = bus.source_pu if bus.parent == NONE else buses[bus.parent].voltage
            voltage = before - bus.impedance * bus.current
            if not voltage.real > _COLLAPSE_PU:
                return _give_up(buses, order)
            change, bus.voltage = max(change, _square(voltage - bus.voltage)), voltage
            bus.loading = _square(bus.current)  # made a share below
            bus.current = power * voltage * (bus.load_kw / _square(voltage))
        if change < tolerance_pu**2:
            for number in order:
                bus = buses[number]
                bus.loading = max(
                    abs(bus.flow_kw) / max(bus.capacity_kw, 1e-9), math.sqrt(bus.loading) / bus.rating_kva
                )
            return True
    return _give_up(buses, order)


@frugal
def _give_up(buses: Records, order: Ints) -> bool:
    for number in order:
        buses[number].voltage = 0
    return False


@frugal
def _square(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag
