-- One row per year in which the log was kept, with the system's customers in it.
with years as (
    select
        year(day) as year,
        count(*) as observed_days,
        count(*) < dayofyear(make_date(year(min(day)), 12, 31)) as is_part_year
    from {{ ref('int_observed_days') }}
    group by 1
)

select years.*, coalesce({{ customers_served_in('years.year') }}, today.customers_served) as system_customers
from years
cross join (from {{ ref('int_customers_served') }} where scope = 'system') as today
