"""Finds the ratings and impedances that no real branch has. They are nearly always in a wrong unit."""

import math

import polars as pl

HIGHEST_KV = 500
_AMPERES, _MOST_OHM_PER_KM, _SHORTEST_KM = (10, 6000), 30, 0.05
_LEAST_OHM_PER_KM, _LONG_ENOUGH_KM = 0.002, 0.2
_MOST_LOADING, _LEAST_SHARE_OF_A_STATION = 20, 0.05
_MOST_FALL, _USUAL_AMPERES = 3, 100
"""The most per-unit voltage drop on one branch at its rated current; and the current of an unrated one."""


def doubtful_values(branches: pl.DataFrame, station_kw: float) -> pl.DataFrame:
    """A row for each value to leave out: branch_id, column, value and reason.

    `branches` has the electrical columns with length_km, voltage_kv, other_voltage_kv (the higher of two
    stations'), is_open, is_on_loop and load_kw (in the normal state). `station_kw` is a usual station's load.
    The reasons are `wrong_unit`, `no_voltage` and `closed_loop`. A row whose reason is `two_voltages` is only
    reported.
    """
    kw, amperes, kv, km = map(pl.col, ("capacity_kw", "ampacity_a", "voltage_kv", "length_km"))
    kva_per_ampere = math.sqrt(3) * kv
    is_odd = {
        "capacity_kw": ((kw > 0) & (kw < _LEAST_SHARE_OF_A_STATION * station_kw))
        | (pl.col("load_kw").abs() > _MOST_LOADING * kw)
        | ((kw > 0) & ~(kw / kva_per_ampere).is_between(1, _AMPERES[1])),
        "ampacity_a": ~amperes.is_between(*_AMPERES),
    }
    current = pl.when(amperes.is_between(*_AMPERES)).then(amperes).otherwise(_USUAL_AMPERES)
    for name in ("resistance_ohm", "reactance_ohm"):
        ohm = pl.col(name).abs()
        is_odd[name] = (ohm > _MOST_OHM_PER_KM * km.clip(_SHORTEST_KM)) | (
            ohm * current * math.sqrt(3) / (1000 * kv) > _MOST_FALL
        )
    is_odd["resistance_ohm"] |= (km > _LONG_ENOUGH_KM) & (pl.col("resistance_ohm") / km).is_between(
        0, _LEAST_OHM_PER_KM, closed="none"
    )
    rules = [
        *((name, "wrong_unit", condition) for name, condition in is_odd.items()),
        ("ampacity_a", "no_voltage", kv.is_null()),
        ("capacity_kw", "closed_loop", pl.col("is_on_loop")),
        ("ampacity_a", "closed_loop", pl.col("is_on_loop")),
        ("other_voltage_kv", "two_voltages", pl.col("other_voltage_kv") > 1.2 * kv),
    ]
    return pl.concat(
        branches.filter(condition & pl.col(name).is_not_null()).select(
            "branch_id", column=pl.lit(name), value=pl.col(name), reason=pl.lit(reason)
        )
        for name, reason, condition in rules
    )
