-- One row per feeder, action and month from the export's first to its last. A month with no payment is a zero.
-- A refund undoes the latest earlier spend, so that no amount is negative.
with paid as (
    select feeder_id, action, month, sum(amount order by amount) as amount
    from {{ ref('stg_spend') }}
    group by all
),

months as (
    select unnest(generate_series(min(month), max(month), interval 1 month))::date as month from paid
),

running as (
    select
        feeder_id,
        action,
        month,
        coalesce(amount, 0) as booked_amount,
        sum(coalesce(amount, 0)::decimal(28, 6)) over (partition by feeder_id, action order by month) as so_far
    from (select distinct feeder_id, action from paid)
    cross join months
    left join paid using (feeder_id, action, month)
),

after_refunds as (
    select *, greatest(min(so_far) over (partition by feeder_id, action order by month desc), 0) as never_refunded
    from running
),

netted as (
    select feeder_id, action, month, booked_amount, (never_refunded - lag(never_refunded, 1, 0) over series)::double as amount
    from after_refunds
    window series as (partition by feeder_id, action order by month)
)

select *, lag(amount, 1) over series as amount_lag_1, lag(amount, 2) over series as amount_lag_2
from netted
window series as (partition by feeder_id, action order by month)
order by feeder_id, action, month
