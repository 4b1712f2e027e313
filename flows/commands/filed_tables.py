"""The tables of a new filing, from the published warehouse."""

import polars as pl

from flows.analysis import Context
from flows.steps.basis import todays_basis
from warehouse.filings.format import OLD_RATES, SCHEMAS, Manifest

_NEW_RATES = "(select branch_id, failure_rate_per_year as new_rate_per_year from derived.new_branch_rates)"
_WORKS = f"""
    select
        works.* replace (if(status = 'proposed', 'planned', status) as status),
        nullif(array_to_string(branch_ids, '|'), '') as branch_ids,
        caught_share,
        is_remote,
        actual_cost,
        note,
        if(works.kind = 'new_tie', coalesce(works.length_km * rate_per_km, 0), null) as tie_rate_per_year
    from marts.works
    join (select work_id, branch_ids, caught_share, is_remote from derived.work_candidates) using (work_id)
    left join (select work_id, actual_cost, note from derived.filed_states) using (work_id)
    cross join (
        select
            sum(new_rate_per_year order by branch_id) / nullif(sum(length_km order by branch_id), 0)
                * max(normal_rate_per_year) / nullif(max(failure_rate_per_year), 0) as rate_per_km
        from marts.branch_risk join marts.network_branches using (branch_id)
        join {_NEW_RATES} using (branch_id)
        where from_node is not null and to_node is not null and length_km + new_rate_per_year is not null
    )
    order by programme desc, calendar_year, benefit desc, work_id
"""
_CLOSED = "from derived.filed_states where is_built or status = 'cancelled'"
_EARLIER_BRANCHES = f"""
    from derived.filed_scopes where work_id in (select work_id {_CLOSED}) order by work_id, branch_id
"""
_BRANCHES = f"""
    select work_id, branch_id, length_km, {", ".join(OLD_RATES.split())}, as_of as rated_on, laid_on
    from marts.work_branches
    join marts.branch_risk using (branch_id)
    join {_NEW_RATES} using (branch_id)
    left join derived.branch_dates using (branch_id)
    cross join (select as_of from meta.run)
    order by work_id, branch_id
"""
_SECTIONS = """
    select
        section_id, customers, heat_wave_rate_per_year as rate_per_year, is_eligible,
        coalesce(after, heat_wave_rate_per_year) as rate_after_per_year
    from marts.section_risk
    left join (select section_id, max(heat_wave_rate_per_year) as after from marts.plan_sections group by 1)
        using (section_id)
    order by section_id
"""
_CHANGES = """
    select
        work_id,
        case
            when old.work_id is null then 'added'
            when is_built then 'done'
            when old.status = 'cancelled' then 'cancelled'
            when new.work_id is null then 'dropped'
            when old.calendar_year <> new.calendar_year then 'moved'
        end as change,
        old.calendar_year as year_before,
        if(is_built, old.budget_year, new.calendar_year) as year_after,
        old.cost as cost_before,
        coalesce(new.cost, actual_cost) as cost_after
    from (from derived.filed_states where is_current) as old
    full join marts.works as new using (work_id)
    where change is not null
    order by change, work_id
"""


def filed_tables(
    context: Context, manifest: Manifest, earlier: dict[str, Manifest]
) -> dict[str, pl.DataFrame]:
    basis, changes = todays_basis(context), context.query(_CHANGES)
    if not manifest.supersedes or earlier[manifest.supersedes].run_id == manifest.run_id:
        changes = changes.clear()
    scopes = [
        context.query(query).select(SCHEMAS["work_branches"].names())
        for query in (_BRANCHES, _EARLIER_BRANCHES)
    ]
    return {
        "works": context.query(_WORKS),
        "earlier_works": context.query(f"{_CLOSED} order by work_id"),
        "work_branches": pl.concat(scopes, how="vertical_relaxed"),
        "budgets": context.query("from marts.works_by_year"),
        "sections": context.query(_SECTIONS),
        "assumptions": context.query("from marts.plan_assumptions"),
        "changes": changes,
        "spend": context.query("from derived.work_payments where spent <> 0 order by work_id, calendar_year"),
        "nodes": basis.nodes.drop("works_factor"),
        "branches": basis.branches,
        "devices": basis.devices,
        "load_levels": basis.terms.load_levels,
        "heat": basis.terms.heat,
        "hazard_rates": basis.hazards.rates,
        "hazard_events": basis.hazards.events,
        "hardened": basis.hazards.built,
    }
