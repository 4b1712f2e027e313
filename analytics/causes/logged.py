"""One hazard's rates, repair times, storms and unplaced faults, from its rows of the log."""

from functools import cached_property

import numpy as np
import polars as pl

from analytics.causes.ground import Ground, Row, Rule
from analytics.common import Floats
from analytics.hazards.placing import LOW_VOLTAGE, NOWHERE, PLACED_BY, Placing
from analytics.hazards.storms import storm_sizes
from analytics.outages.events import element_numbers
from analytics.outages.outage import STRANDED
from analytics.risk.hazard_tables import UNPLACED

_FEWEST_TIMED, _REPAIR_HOURS_RANGE = 10, (0.25, 240)


class Logged:
    def __init__(self, ground: Ground, rule: Rule, faults: pl.DataFrame, years: float) -> None:
        """`faults` has rows of `intermediate.int_hazard_faults`, each with its storm, or 0."""
        self.ground, self.rule, self.faults, self.years = ground, rule, faults, years
        system = ground.model.system
        devices = faults.select("device_branch_id", "device_node_id").unique().drop_nulls()
        devices = devices.filter(pl.col("device_branch_id").is_in(system.names.branch_ids))
        ends = np.array([system.names.end_of(*each) for each in devices.rows()], dtype=np.int64)
        named = faults.join(
            devices.with_columns(area=ground.areas.behind(ends)),
            devices.columns,
            "left",
            maintain_order="left",
        )
        self.placing = Placing(
            ground.areas,
            ground.exposure(rule.strikes),
            named.select(
                "area",
                "feeder_id",
                element=element_numbers(system, faults.with_columns(node_id=pl.lit(None, pl.String))),
                customers=pl.col("all_customers") / pl.col("logged_failures").clip(1),
            ),
        )
        self.is_placed = self.placing.is_placed & faults["is_sustained"].to_numpy()
        """By fault: whether it has a place and was sustained. One that a recloser clears needs no repair."""
        self.failures = faults["failures"].to_numpy() * self.is_placed
        self.is_calm = (faults["storm"] == 0).to_numpy()
        self.shares = self.placing.shares(self.failures)

    @property
    def rates(self) -> pl.DataFrame:
        """The columns of `HazardTables.rates` that the log gives."""
        rates = self.shares * self.failures[self.is_calm].sum() / self.years
        buried, per_km = self.ground.once_buried(rates, self.rule.strikes)
        unplaced, (hours, cable_hours) = self._unplaced, self._repair_hours
        return self.ground.rows(
            (rates + buried + unplaced.sum(axis=0)) > 0,
            rate_per_year=rates,
            hardened_rate_per_year=buried,
            tie_rate_per_km=per_km,
            repair_hours=np.where(np.isnan(self.ground.model.system.repair_hours), hours, np.nan),
            cable_repair_hours=cable_hours,
            **dict(zip(UNPLACED, unplaced, strict=True)),
        )

    @cached_property
    def _repair_hours(self) -> tuple[Floats, float]:
        """The repair hours, by element and for cable, at which the model loses the log's customer-hours.

        They are fitted apart for cables, overhead lines and nodes, and are NaN with too few faults.
        """
        model, faults, spread = self.ground.model, self.faults, self.placing.spread
        single, calm = model.today.single_faults, self.failures * self.is_calm
        waiting = single.outages.by_fault(model.customers)[STRANDED].clip(0)
        switching = single.customers.hours - single.customers.parts["repair"]
        logged, lasted = faults["customer_minutes"].to_numpy() / 60, faults["minutes"].to_numpy() / 60
        timed, ended = (spread(calm * np.isfinite(each), self.shares) for each in (logged, lasted))
        logged, lasted = (
            spread(np.nan_to_num(each), self.shares) for each in (logged * (calm > 0), lasted * calm)
        )
        kind = np.where(single.is_node, 2, self.ground.is_overhead)
        hours = np.full(3, np.nan)
        for number, own in enumerate(kind == np.arange(3)[:, None]):
            if timed[own & (waiting > 1e-9)].sum() >= _FEWEST_TIMED:
                hours[number] = (logged - timed * switching)[own].sum() / (timed * waiting)[own].sum()
            elif ended[own].sum() >= _FEWEST_TIMED and not model.customers.any():
                hours[number] = lasted[own].sum() / ended[own].sum()
        hours = hours.clip(*_REPAIR_HOURS_RANGE)
        return hours[kind], float(hours[0])

    @property
    def _unplaced(self) -> Floats:
        """The effect of the unplaced faults, by field of `Burden` and by element.

        A fault with a known feeder is shared among that feeder's customers, and any other among all.
        """
        model, feeder_ids = self.ground.model, self.ground.elements["feeder_id"]
        customers = np.pad(model.customers, (0, len(model.length_km))) * model.system.layout.is_supplied
        bearers = pl.DataFrame({"feeder_id": feeder_ids, "served": customers}).with_row_index("element")
        bearers = bearers.filter(pl.col("served") > 0) if customers.any() else bearers[1 : model.vertex_count]
        failures = pl.col("failures")

        def total(name: str) -> pl.Expr:
            """The column, with each blank filled at the mean per failure of the faults that state it."""
            return (
                pl.col(name).fill_null(
                    failures * pl.col(name).sum() / failures.filter(pl.col(name).is_not_null()).sum()
                )
            ).fill_nan(0)

        amounts = self.faults.filter(~self.is_placed).select(
            feeder_id=pl.when(pl.col("feeder_id").is_in(bearers["feeder_id"].implode())).then("feeder_id"),
            interruptions=total("customers"),
            hours=total("customer_minutes") / 60,
            momentary=pl.col("momentary_customers").fill_null(0),
            momentary_hours=pl.col("momentary_customer_minutes").fill_null(0) / 60,
            repairs=failures * pl.col("is_sustained"),
        )
        sums = amounts.group_by("feeder_id").agg(pl.all().sort().sum() / self.years)
        found, served = np.zeros((len(UNPLACED), len(customers))), pl.col("served")
        own = bearers.join(sums, "feeder_id", maintain_order="left")
        for rows, scope in (
            (own, "feeder_id"),
            (bearers.join(sums.filter(pl.col("feeder_id").is_null()), how="cross"), pl.lit(0)),
        ):
            each = rows.select(
                (pl.col(amounts.columns[1:-1]) / served.sum().over(scope)).fill_nan(0) * (served > 0),
                pl.col("repairs") / pl.len().over(scope),
            )
            found[:, rows["element"]] += np.nan_to_num(each.to_numpy().T)
        return found

    @cached_property
    def past_storms(self) -> pl.DataFrame:
        """A row for each logged storm: its placed faults, their mean minutes, and their customer_hours."""
        failures, lost = pl.col("failures"), pl.col("customer_minutes")
        rows = self.faults.filter(self.is_placed & ~self.is_calm & (self.failures > 0))
        return (
            rows.group_by("storm", maintain_order=True)
            .agg(
                faults=failures.sum(),
                minutes=(pl.col("minutes") * failures).sum()
                / failures.filter(pl.col("minutes").is_not_null()).sum(),
                customer_hours=lost.sum() / 60,
                timed=failures.filter(lost.is_not_null()).sum(),
            )
            .sort("storm")
        )

    @property
    def storm_customer_hours(self) -> float | None:
        """The customer-hours that storms lost in an average year of the log; None if the log does not say."""
        faults, _, hours, timed = self.past_storms.drop("storm").sum().row(0)
        return hours * faults / timed / self.years if timed else None

    @property
    def storms(self) -> list[pl.DataFrame]:
        """For each size of storm, its rows of `HazardTables.events`. Its faults are spread by `shares`."""
        past, found = self.past_storms, []
        sizes = (
            storm_sizes(past["faults"].to_numpy(), past["minutes"].to_numpy(), self.years)
            if past.height
            else past
        )
        buried, _ = self.ground.once_buried(self.shares, self.rule.strikes)
        for number, size in enumerate(sizes.to_dicts(), start=1):
            rows = self.ground.rows(
                self.shares + buried > 0,
                event_id=f"storm {number}" + " (beyond the log)" * size["is_beyond_the_log"],
                per_year=size["per_year"],
                outage_hours=self.rule.outage_hours or size["hours"] or np.nan,
                probability=-np.expm1(-size["faults"] * self.shares),
                hardened_probability=-np.expm1(-size["faults"] * buried),
            )
            found.append(rows)
        return found

    @property
    def evidence(self) -> Row:
        """The columns of `marts.hazard_evidence` that come from the log."""
        failures, is_sustained = self.faults["failures"].to_numpy(), self.faults["is_sustained"].to_numpy()
        names = {f"placed_by_{way}": way for way in PLACED_BY} | {
            "low_voltage": LOW_VOLTAGE,
            "unlocated": NOWHERE,
        }
        is_early, hours = self.faults["is_before_backtest"].to_numpy(), self._repair_hours[0]
        is_timed = np.isfinite(hours) & (self.shares > 0)
        return {
            name: round(failures[is_sustained & (self.placing.ways == way)].sum())
            for name, way in names.items()
        } | {
            "momentary": round(failures[~is_sustained].sum()),
            "placing_deviance_removed": self.placing.deviance_removed(
                self.failures * is_early, self.failures * ~is_early
            ),
            "repair_hours": np.average(hours[is_timed], weights=self.shares[is_timed])
            if is_timed.any()
            else None,
        }
