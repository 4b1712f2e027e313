-- One row per filing, programme and year. An amended plan takes over what was built under the earlier ones.
with filings as (
    select name as filing, number, first_year from {{ source('derived', 'amended_filings') }}
    union all
    select name, number, first_year from {{ source('derived', 'filing') }}
),

states as (
    select work_id, programme, calendar_year, status, is_built, budget_year, charged, number as last_number
    from {{ source('derived', 'filed_states') }}
    inner join filings using (filing)
),

listed as (
    select number, work_id, programme, calendar_year, cost from {{ source('derived', 'amended_works') }}
    union all
    select number, work_id, programme, calendar_year, cost
    from {{ source('derived', 'filed_works') }}, (select number from {{ source('derived', 'filing') }})
),

promised as (
    from listed
    union all
    select number, work_id, programme, budget_year, charged from states, filings where is_built and last_number < number
),

-- One row per filing and thing that counts in one of its years.
entries as (
    select number, programme, calendar_year, work_id, 1 as works_promised, cost as cost_promised from promised
    union all by name
    select number, states.programme, budget_year as calendar_year, work_id, 1 as works_delivered
    from promised inner join states using (work_id) where is_built
    union all by name
    select number, programme, budget_year as calendar_year, work_id, 1 as works_added
    from (from states, filings) anti join promised using (number, work_id) where is_built
    union all by name
    select number, listed.programme, listed.calendar_year, work_id, 1 as works_cancelled
    from listed left join states using (work_id) where coalesce(status = 'cancelled', true)
    union all by name
    select number, programme, calendar_year, work_id, 1 as works_cancelled
    from states, filings where status = 'cancelled' and last_number < number
    union all by name
    select number, programme, calendar_year, work_id, spent from {{ source('derived', 'work_payments') }}, filings
    where spent <> 0
),

known_years as (
    select calendar_year from entries
    union select first_year from filings
    union select calendar_year from {{ source('derived', 'filed_budgets') }}
),

years as (
    select filing, number, programme, unnest(generate_series(first_year, last_year)) as calendar_year
    from (select filing, number from filings),
        (values ('resilience'), ('general')) as programmes(programme),
        (select min(calendar_year) as first_year, max(calendar_year) as last_year from known_years)
),

{% set counts = ('works_promised', 'works_delivered', 'works_added', 'works_cancelled') -%}
yearly as (
    select
        filing, number, programme, calendar_year,
        {% for name in counts -%}
        count({{ name }}) as {{ name }},
        {% endfor -%}
        coalesce(sum(cost_promised order by work_id), 0) as cost_promised,
        coalesce(sum(spent order by work_id), 0) as spent
    from years
    left join entries using (number, programme, calendar_year)
    group by all
)

select
    filing,
    programme,
    calendar_year,
    number = min(number) over () as is_first_filing,
    number = max(number) over () as is_latest_filing,
    {{ counts | join(', ') }},
    cost_promised,
    spent,
    (sum(works_promised) over so_far)::bigint as works_promised_to_date,
    (sum(works_delivered) over so_far)::bigint as works_delivered_to_date,
    sum(cost_promised) over so_far as cost_promised_to_date,
    sum(spent) over so_far as spent_to_date,
    risk_promised,
    risk_removed
from yearly
left join {{ source('derived', 'delivery_account') }} using (filing, programme, calendar_year)
window so_far as (partition by number, programme order by calendar_year)
order by number, programme desc, calendar_year
