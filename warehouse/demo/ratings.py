"""The synthetic town's electrical data: voltages, peak loads, and each branch's rating and impedance.

Each branch got the smallest standard conductor that would carry its duty after a fault, as the load was
foreseen when it was laid. Load has grown since, so some old cables are now too thin in a heat wave.
"""

import math
from collections import defaultdict

import numpy as np
import polars as pl

from warehouse.demo.assets import Assets
from warehouse.demo.truth import END

VOLTAGE_KV, POWER_FACTOR = 15, 0.95
_KW_PER_AMPERE = math.sqrt(3) * VOLTAGE_KV * POWER_FACTOR
_CONDUCTORS = np.array(
    [(140, 0.641, 0.135), (200, 0.320, 0.121), (255, 0.206, 0.113), (320, 0.125, 0.105), (410, 0.078, 0.098)]
)
"""Ampacity, and resistance and reactance per km."""
_OVERHEAD_REACTANCE = 0.37
_MARGIN, _MARGIN_SPREAD, _GROWTH_PER_YEAR = 1.45, 0.12, 0.004


def with_electrical_data(assets: Assets, peak_over_average: float, rng: np.random.Generator) -> Assets:
    """The assets with their electrical data and peak_load_pct. `peak_over_average` is the town's ratio."""
    nodes, branches = assets.tables["nodes"], assets.tables["branches"]
    factors = peak_over_average * rng.lognormal(0, 0.08, nodes.height)
    nodes = nodes.with_columns(
        peak_load_kw=(pl.col("average_load_kw") * pl.Series(factors)).round(1), voltage_kv=VOLTAGE_KV
    )
    normal_kw, duty_kw = _flows(branches, dict(nodes.select("node_id", "peak_load_kw").rows()))
    feeder = branches["feeder_id"].rank("dense").to_numpy() - 1
    margin = _MARGIN * rng.lognormal(0, _MARGIN_SPREAD, feeder.max() + 1)[feeder]
    age_years = ((END - branches["installed_on"]).dt.total_days() / 365.25).fill_null(40).to_numpy()
    amperes = duty_kw * margin / (1 + _GROWTH_PER_YEAR * age_years) / _KW_PER_AMPERE
    size = np.searchsorted(_CONDUCTORS[:, 0], amperes).clip(max=len(_CONDUCTORS) - 1)
    ampacity, resistance, reactance = _CONDUCTORS[size].T
    is_overhead = (branches["construction"] == "overhead").to_numpy()
    branches = branches.with_columns(
        ampacity_a=ampacity.astype(int),
        resistance_ohm_per_km=resistance,
        reactance_ohm_per_km=np.where(is_overhead, _OVERHEAD_REACTANCE, reactance),
    )
    rating_kw = ampacity * _KW_PER_AMPERE * _heat_wave_derating(branches, assets.tables["cables"])
    loading = pl.Series("peak_load_pct", 100 * normal_kw / rating_kw).round(1)
    tables = assets.tables | {"nodes": nodes, "branches": branches.with_columns(loading)}
    return Assets(tables, assets.covariates.with_columns(loading))


def _heat_wave_derating(branches: pl.DataFrame, cables: pl.DataFrame) -> np.ndarray:
    """The factor on each rating in soil of 30 °C in place of 20, as the town's peak comes in a heat wave."""
    with_paper = cables.filter(pl.col("insulation").str.starts_with("paper"))["branch_id"]
    limit_c = np.where(branches["branch_id"].is_in(with_paper.implode()), 65, 90)
    return np.where(branches["overhead"], 1, np.sqrt((limit_c - 30) / (limit_c - 20)))


def _flows(branches: pl.DataFrame, peak_kw: dict[str, float]) -> np.ndarray:
    """Two rows of kW by branch: its normal flow, and its greatest when any one tie feeds a whole feeder."""
    links = branches.select("from_node", "to_node", "normally_open").rows()
    parent = {end: start for start, end, is_open in links if not is_open}

    def route(node: str) -> list[str]:
        return [node, *route(parent[node])] if node in parent else []

    beyond: dict[str, float] = defaultdict(float)
    for node in parent:
        for each in route(node):
            beyond[each] += peak_kw[node]
    duty, of_ties = dict(beyond), dict[tuple[str, str], float]()
    for ends in {(start, end) for start, end, is_open in links if is_open}:
        for near, far in (ends, ends[::-1]):
            load = beyond[route(near)[-1]]
            of_ties[ends] = max(of_ties.get(ends, 0), load)
            duty.update({each: max(duty[each], load - beyond[each]) for each in route(near)})
            duty.update({each: max(duty[each], load + beyond[each]) for each in route(far)})
    flows = [
        (0, of_ties[start, end]) if is_open else (beyond[end], duty[end]) for start, end, is_open in links
    ]
    return np.array(flows).T
