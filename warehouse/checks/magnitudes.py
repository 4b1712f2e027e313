"""Quantities that are implausible for their network. Each finding names the unit that they are likely in."""

from typing import NamedTuple

import polars as pl

from warehouse.findings import Findings

_LONGEST_TYPICAL_KM, _LONG_KM = 30, 50
_FAR_ABOVE = 200
"""A value this many times the usual one in its own table is likely in a unit a thousand times smaller."""
_ENOUGH_CUSTOMERS = 10
"""The load per customer is judged only in rows with this many, as a smaller row may be one factory."""
_USUAL_KW_A_CUSTOMER = 1


class _Usual(NamedTuple):
    """The plausible range of a column's median in one file.

    `below` and `above` give the likely unit of a median outside that range, and the scale that converts it.
    """

    table: str
    column: str
    value: pl.Expr
    words: str
    least: float = 0
    most: float = float("inf")
    below: tuple[str, float] = ("", 1)
    above: tuple[str, float] = ("", 1)


def _per_customer(column: str, count: str) -> pl.Expr:
    return pl.when(pl.col(count) >= _ENOUGH_CUSTOMERS).then(pl.col(column) / pl.col(count))


_USUAL = (
    *(
        _Usual(
            table,
            name,
            _per_customer(name, count),
            "kW a customer",
            0.02,
            100,
            ("MW", 1000),
            ("watts", 0.001),
        )
        for table, name, count in (
            ("nodes", "average_load_kw", "customers"),
            ("nodes", "peak_load_kw", "customers"),
            ("customers", "average_load_kw", "count"),
        )
    ),
    _Usual("nodes", "voltage_kv", pl.col("voltage_kv"), "kV", most=500, above=("volts", 0.001)),
    _Usual("branches", "repair_hours", pl.col("repair_hours"), "hours", most=150, above=("minutes", 1 / 60)),
    _Usual(
        "failures",
        "duration_minutes",
        pl.col("duration_minutes"),
        "minutes",
        most=3000,
        above=("seconds", 1 / 60),
    ),
)


def check_magnitudes(tables: dict[str, pl.DataFrame], nodes: pl.DataFrame, findings: Findings) -> None:
    """Warn of values in the wrong unit. `nodes` is `Topology.nodes`, which includes the customers table."""
    for usual in _USUAL:
        rows = tables[usual.table].with_columns(amount=usual.value).filter(pl.col("amount") > 0)
        for (file, part), own in rows.group_by("file", "part", maintain_order=True):
            typical = own.select(pl.col("amount").median()).item()
            if not usual.least <= typical <= usual.most:
                unit, scale = usual.below if typical < usual.least else usual.above
                message = (
                    f"The usual value is {typical:,.6g} {usual.words}. If these are {unit}, set "
                    f"scale.{usual.column} = {scale:.6g} under [[inputs.{usual.table}]]."
                )
                place = {"table_name": usual.table, "file": file, "part": part, "column_name": usual.column}
                findings.add("warning", "implausible_quantity", message, **place)
            elif usual.least:
                message = (
                    f"This is over {_FAR_ABOVE} times the usual {usual.words}. Check whether it is in watts."
                )
                odd = own.filter(pl.col("amount") > _FAR_ABOVE * typical)
                findings.add_rows(
                    "warning", "implausible_quantity", message, odd, table=usual.table, column=usual.column
                )
    _check_system_load(tables["load"], nodes, findings)


def _check_system_load(load: pl.DataFrame, nodes: pl.DataFrame, findings: Findings) -> None:
    """Warn if the system load dwarfs the customers' load. The margin is wide, as it may be a region's."""
    network_kw = nodes["average_load_kw"].sum() or _USUAL_KW_A_CUSTOMER * nodes["customers"].sum()
    load_mw = load.select(pl.col("load_mw").mean()).item()
    if network_kw and load_mw and (ratio := 1000 * load_mw / float(network_kw)) > _FAR_ABOVE:
        message = (
            f"The mean load is {ratio:,.0f} times that of the network's customers. If it is in kW, set "
            "scale.load_mw = 0.001 under [[inputs.load]]. If it is a wider region's, there is nothing to do."
        )
        findings.add(
            "warning",
            "implausible_quantity",
            message,
            table_name="load",
            file=load["file"][0],
            column_name="load_mw",
        )


def check_lengths(branches: pl.DataFrame, findings: Findings) -> None:
    given, drawn = pl.col("length_km"), pl.col("drawn_length_km")
    for (file, part), rows in branches.group_by("file", "part", maintain_order=True):
        if (typical := rows.select(given.filter(given > 0).median()).item() or 0) > _LONGEST_TYPICAL_KM:
            message = (
                f"Half the branches are over {typical:,.0f} km long. If these are metres, set "
                "scale = { length_km = 0.001 } under [[inputs.branches]]."
            )
            place = {"table_name": "branches", "file": file, "part": part, "column_name": "length_km"}
            findings.add("warning", "implausible_length", message, **place)
        else:
            message = f"The usual branch is {typical:.3g} km long. Check whether this length is in metres."
            odd = rows.filter(given > max(_LONG_KM, _FAR_ABOVE / 2 * typical), drawn.is_null())
            findings.add_rows(
                "warning", "implausible_length", message, odd, table="branches", column="length_km"
            )
    rows = branches.filter(((given > 2 * drawn) | (drawn > 2 * given)) & ((given - drawn).abs() > 0.1))
    mismatch = pl.format(
        "Its line is {} km long; the stated length was used. Check whether that is in metres, and the crs.",
        drawn.round(3),
    )
    findings.add_rows("warning", "length_mismatch", mismatch, rows, table="branches", column="length_km")
