-- One row per proposed change to the filed plan.
with amendments as (
    select * exclude (plan_year), {{ this_run('start_year') }} + plan_year - 1 as calendar_year
    from {{ source('derived', 'plan_amendments') }}
    inner join (select work_id, kind from {{ ref('work_candidates') }}) using (work_id)
    union all by name
    select 'add' as action, work_id, kind, programme, calendar_year, cost, benefit
    from {{ ref('works') }}
    where status = 'proposed' and exists (from {{ source('derived', 'filing') }})
    union all by name
    select 'drop' as action, work_id, kind, programme, budget_year as calendar_year, cost
    from {{ source('derived', 'filed_states') }}
    where scope_change = 'lost' and not is_built and status <> 'cancelled'
)

select action, work_id, kind, programme, calendar_year, cost, benefit, coalesce(in_place_of, []) as in_place_of
from amendments
order by list_position(['drop', 'add', 'swap'], action), abs(benefit - cost) desc, work_id
