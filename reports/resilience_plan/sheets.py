"""The plan's maps, and the sheet of each work."""

from reports.hazards import exposure_layers
from reports.language import _
from reports.maps import Layer, Map, NetworkMaps, ranked_layers
from reports.resilience_plan.programme import FOR_SECTIONS, IN_ORDER, WORKS, YEAR_BUILT
from reports.style import AMBER, DARK_RED, INK, PALE_BLUE, RED
from reports.tables import Results, Row, Table
from reports.work_layers import work_layers

TAGGED_SECTIONS = 10
_CHAINS = "from marts.section_branches join marts.section_risk using (section_id) where not is_spur"


def overview_maps(results: Results, maps: NetworkMaps) -> dict[str, Map | None]:
    [ranked] = results.columns("select branch_id from marts.branch_risk where risk_rank is not null")
    [eligible] = results.columns(f"select branch_id {_CHAINS} and is_eligible order by 1")
    tags = results.db.sql(
        f"select risk_rank::text, quantile_disc(branch_id, 0.5) {_CHAINS} and is_eligible "
        f"and risk_rank <= {TAGGED_SECTIONS} group by 1 order by 1"
    ).fetchall()
    works = work_layers(results, "programme = 'resilience'")
    has_works = eligible or results.row("from marts.plan_interventions")
    return {
        "risk": maps.whole(ranked_layers(ranked)) if ranked else None,
        "exposure": maps.whole(layers, 270) if (layers := exposure_layers(results)) else None,
        "works": maps.whole([*works, Layer(_("Eligible section"), AMBER, 1.1, eligible)], 440, tags)
        if has_works
        else None,
    }


def work_sheets(results: Results, maps: NetworkMaps, tables: dict[str, Table]) -> list[Row]:
    chains = dict(
        results.db.sql(
            f"select section_id, list(branch_id order by branch_id) {_CHAINS} group by 1"
        ).fetchall()
    )
    spurs = dict(
        results.db.sql(
            "select section_id, list(branch_id order by branch_id) from marts.section_branches where is_spur "
            "group by 1"
        ).fetchall()
    )
    replaced, parts = tables["replaced"].split(), tables["parts"].split()
    loading = tables["tie_loading"].split()
    works = results.rows(
        f"select *, {YEAR_BUILT} as year, section_id in (select section_id from marts.plan_sections where "
        f"is_uncarried) as is_limited {WORKS} left join (select section_id, chance_eligible from "
        f"marts.section_risk) using (section_id) where {FOR_SECTIONS} {IN_ORDER}"
    )
    for work in works:
        branches = replaced.get(work["intervention_id"])
        ends = [(work["from_node"], work["to_node"])] if work["from_node"] else []
        layers = [
            Layer(_("New tie"), INK, 2, ties=ends),
            Layer(_("Replacement"), DARK_RED, 3, [row[0] for row in branches.rows] if branches else []),
            Layer(_("The section"), RED if ends else AMBER, 1.4, chains.get(work["section_id"], [])),
            Layer(_("Its spurs"), AMBER, 1, spurs.get(work["section_id"], []) if ends else []),
            Layer(_("The other section"), PALE_BLUE, 1.4, chains.get(work["other_section_id"], [])),
        ]
        work |= {
            "map": maps.local(layers, (215, 165)),
            "chain": chains.get(work["section_id"], []),
            "branches": branches,
            "loading": loading.get(work["intervention_id"]),
            "parts": parts.get(work["section_id"]),
        }
    return works
