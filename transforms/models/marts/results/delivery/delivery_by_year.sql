-- One row per programme and year of the filed plan, and per later year in which its works take money.
with as_filed as (
    select
        programme,
        calendar_year,
        count(*) as works_filed,
        count(*) filter (is_built) as works_built,
        count(*) filter (is_late) as works_late,
        count(*) filter (status = 'cancelled') as works_cancelled,
        sum(cost order by work_id) as cost_filed
    from {{ source('derived', 'filed_states') }}
    where is_current
    group by all
),

-- work_payments commits all that is unpaid to a work's own year, even where the year before pays a part.
spanning as (
    select work_id, filed.programme, budget_year, cost_in_year_before
    from {{ source('derived', 'filed_states') }} as filed
    inner join {{ source('derived', 'work_candidates') }} using (work_id)
    where cost_in_year_before > 0
),

payments as (
    select work_id, programme, calendar_year, spent, committed from {{ source('derived', 'work_payments') }}
    union all
    select work_id, programme, budget_year - 1, 0, cost_in_year_before from spanning
    union all
    select work_id, programme, budget_year, 0, -cost_in_year_before from spanning
),

money as (
    select
        programme,
        calendar_year,
        sum(spent order by work_id, spent) as spent,
        sum(committed order by work_id, committed) as committed
    from payments
    where calendar_year >= (select start_year from {{ source('derived', 'filing') }})
    group by all
)

select
    programme,
    calendar_year,
    {% for name in ('works_filed', 'works_built', 'works_late', 'works_cancelled', 'budget', 'cost_filed', 'spent') -%}
    coalesce({{ name }}, 0) as {{ name }},
    {% endfor -%}
    coalesce(committed, 0) as committed
from {{ source('derived', 'filed_budgets') }}
full join as_filed using (programme, calendar_year)
full join money using (programme, calendar_year)
order by programme desc, calendar_year
