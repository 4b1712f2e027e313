"""The works by area. A large network's plans give the whole, and then a page for each area."""

from typing import NamedTuple

from reports.language import _
from reports.maps import PAGE_WIDTH, Map, NetworkMaps
from reports.tables import HUNDREDTHS, LABEL, TENTHS, TEXT, WHOLE, YEAR, Kind, Results, Table
from reports.work_layers import work_layers

_MOST_PAGES = 40
_AREA = "coalesce(area, '')"


class AreaPage(NamedTuple):
    name: str
    map: Map | None
    kinds: Table
    works: Table


def _name(area: str) -> str:
    return area or _("No area given")


def area_table(results: Results, where: str = "true") -> Table:
    """The totals by area of the works that meet `where`. It is empty unless they are in several areas."""
    return results.table(
        _("By area"),
        f"from marts.works where {where} group by 1 qualify count(*) over () > 1 order by sum(cost) desc, 1",
        (_("Area"), _AREA, Kind(_name)),
        (_("Works"), "count(*)", WHOLE),
        (results.money(_("Cost")), "sum(cost)", WHOLE),
        (_("Share of the cost, %"), "100 * sum(cost) / nullif(sum(sum(cost)) over (), 0)", TENTHS),
        (results.money(_("Benefit")), "sum(benefit)", WHOLE),
        (_("Benefit over cost"), "sum(benefit) / nullif(sum(cost), 0)", HUNDREDTHS),
    )


def area_pages(results: Results, maps: NetworkMaps, totals: Table, where: str = "true") -> list[AreaPage]:
    """For a large network, a page for each of the first areas in `totals`, the `area_table` of `where`."""
    areas = [row[0] for row in totals.rows[:_MOST_PAGES]] if results.is_large else []
    return [_page(results, maps, area, f"{where} and {_AREA} = ?") for area in areas]


def _page(results: Results, maps: NetworkMaps, area: str, where: str) -> AreaPage:
    source, kind = f"from marts.works where {where}", (_("Kind"), "kind", LABEL)
    cost, benefit = results.money(_("Cost")), results.money(_("Benefit"))
    return AreaPage(
        _name(area),
        maps.local(work_layers(results, where, area), (PAGE_WIDTH, 250)),
        results.table(
            "",
            f"{source} group by 1 order by sum(cost) desc, 1",
            kind,
            (_("Works"), "count(*)", WHOLE),
            (cost, "sum(cost)", WHOLE),
            (benefit, "sum(benefit)", WHOLE),
            parameters=[area],
        ),
        results.table(
            "",
            f"{source} order by benefit desc, work_id",
            (_("Work"), "work_id", TEXT),
            kind,
            (_("Year"), "budget_year", YEAR),
            (_("Feeder"), "feeder_id", TEXT),
            (cost, "cost", WHOLE),
            (benefit, "benefit", WHOLE),
            parameters=[area],
        ),
    )
