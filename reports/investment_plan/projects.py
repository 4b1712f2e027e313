"""The works as projects, and the sheet that a contractor could price from."""

from reports.language import _
from reports.tables import HUNDREDTHS, LABEL, TEXT, WHOLE, YEAR, YES_NO, Kind, Results, Table

_ON_ITS_FIRST_ROW = "if(row_number() over (partition by work_id order by branch_id) = 1, cost, null)"
_DEGREES = Kind(lambda value: f"{value:.5f}", "0.00000")
_BY_BRANCH = """
    from marts.works
    left join marts.work_branches using (work_id)
    left join (
        select branch_id, input_branch_id, from_node as start, to_node as finish, length_km as km, overhead
        from intermediate.int_branches
    ) using (branch_id)
    left join (select branch_id as input_branch_id, age_years from marts.branch_covariates)
        using (input_branch_id)
    left join (select branch_id, recorded_failures from marts.branch_risk) using (branch_id)
    left join (
        select
            branch_id as input_branch_id,
            string_agg(distinct type, ', ' order by type) as cable
        from (select branch_id, concat_ws(' ', insulation, conductor) as type from staging.stg_cables)
        group by 1
    ) using (input_branch_id)
    left join (select node_id as place, latitude, longitude from marts.network_nodes)
        on place = coalesce(node_id, to_node, start)
    order by budget_year, project_id, order_in_project, work_id, branch_id
"""


def project_tables(results: Results) -> dict[str, Table]:
    project, area = (_("Project"), "project_id", TEXT), (_("Area"), "area", TEXT)
    return {
        "projects": results.table(
            _("Projects"),
            "from marts.projects order by benefit desc, project_id",
            project,
            area,
            (_("Works, in their order"), "array_to_string(work_ids, ', ')", TEXT),
            (_("Cable laid, km"), "nullif(cable_km, 0)", HUNDREDTHS),
            (results.money(_("Cost")), "cost", WHOLE),
            (results.money(_("Benefit")), "benefit", WHOLE),
        ),
        "for_pricing": results.table(
            _("For pricing"),
            _BY_BRANCH,
            project,
            (_("Year"), "budget_year", YEAR),
            (_("Step"), "order_in_project", WHOLE),
            (_("Work"), "work_id", TEXT),
            (_("Kind"), "kind", LABEL),
            (_("Needs"), "nullif(array_to_string(needs, ', '), '')", TEXT),
            area,
            (_("Branch"), "branch_id", TEXT),
            (_("At node"), "node_id", TEXT),
            (_("From node"), "coalesce(from_node, start)", TEXT),
            (_("To node"), "coalesce(to_node, finish)", TEXT),
            (_("Latitude"), "latitude", _DEGREES),
            (_("Longitude"), "longitude", _DEGREES),
            (_("Length, km"), "if(length_km is null, null, coalesce(km, length_km))", HUNDREDTHS),
            (_("Overhead line"), "overhead", YES_NO),
            (_("Cable"), "nullif(cable, '')", TEXT),
            (_("Age, years"), "age_years", WHOLE),
            (_("Failures in the log"), "recorded_failures", WHOLE),
            (results.money(_("Estimate for the work")), _ON_ITS_FIRST_ROW, WHOLE),
        ),
    }
