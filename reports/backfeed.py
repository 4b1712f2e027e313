"""What the reports say of capacity: how much of the network is checked, and where it falls short."""

from typing import Any

from reports.language import _
from reports.tables import (
    HUNDREDTHS,
    LABEL,
    PERCENT,
    TEXT,
    THOUSANDTHS,
    WHOLE,
    YES_NO,
    Column,
    Results,
    Table,
)


def capacity_facts(results: Results) -> dict[str, Any]:
    """`capacity` is empty where no branch has a limit."""
    return {"capacity": results.row("from marts.capacity_summary where branches_with_limit > 0")}


def _limit_columns() -> list[Column]:
    return [
        (_("Restored, kW"), "restored_kw", WHOLE),
        (_("Shed, kW"), "shed_kw", WHOLE),
        (_("Customers left off"), "shed_customers", WHOLE),
        (_("Limited by"), "limited_by", LABEL),
        (_("Limiting branch"), "limiting_branch_id", TEXT),
    ]


def backfeed_tables(results: Results) -> dict[str, Table]:
    return {
        "weak_feeders": results.table(
            _("Feeders short of back-up"),
            "from marts.feeder_backup where faults_with_shed_load > 0",
            (_("Feeder"), "feeder_id", TEXT),
            (_("Faults that shed load"), "faults_with_shed_load", WHOLE),
            (_("Worst fault"), "worst_branch_id", TEXT),
            *_limit_columns(),
        ),
        "untied_feeders": results.table(
            _("Feeders with no tie"),
            "from (select feeder_id, count(*) as faults, first(branch_id order by customers desc, load_kw "
            "desc, branch_id) as worst_branch_id, max(customers) as customers, max(load_kw) as load_kw "
            "from marts.off_until_repair anti join marts.feeder_backup using (feeder_id) group by feeder_id) "
            "where load_kw > 0 or customers > 0 order by customers desc, load_kw desc, feeder_id",
            (_("Feeder"), "feeder_id", TEXT),
            (_("Branches"), "faults", WHOLE),
            (_("Worst fault"), "worst_branch_id", TEXT),
            (_("Customers left off"), "customers", WHOLE),
            (_("Load left off, kW"), "load_kw", WHOLE),
        ),
        "load_levels": results.table(
            _("Levels of load"),
            "from marts.load_levels where not is_peak and exists (from marts.branch_loading where has_limit) "
            "qualify count(*) over () > 1 order by level",
            (_("Level"), "level", WHOLE),
            (_("Load over the peak"), "over_peak", HUNDREDTHS),
            (_("Heat-wave ratings"), "is_heat_wave", YES_NO),
            (_("Share of the failures"), "100 * share_of_failures", PERCENT),
        ),
    }


def tie_table(results: Results) -> Table:
    return results.table(
        _("Loading of the new ties"),
        "from marts.tie_loading",
        (_("Work"), "work_id", TEXT),
        (_("Into"), "node_id", TEXT),
        *_limit_columns()[:2],
        (_("Highest loading"), "max_loading_pct", PERCENT),
        (_("On branch"), "most_loaded_branch_id", TEXT),
        (_("Lowest voltage, pu"), "min_voltage_pu", THOUSANDTHS),
    )
