-- One row per stage and hazard.
-- In the observed SAIDI, heat_waves takes 1 - 1 / rate_multiplier of each cable fault that falls in a heat wave.
-- A fault with no duration or no customers counts as the mean of its hazard's sustained faults that give them.
with exposure as (
    select sum(system_customers * observed_days) / 365.25 as customer_years from {{ ref('int_observed_years') }}
),

means as (
    select hazard, sum(customer_minutes order by customer_minutes) / nullif(sum(failures order by failures), 0) as minutes_per_fault
    from {{ ref('int_hazard_faults') }}
    where is_sustained and customer_minutes is not null
    group by hazard
),

logged as (
    select
        hazard,
        coalesce(customer_minutes, faults.failures * minutes_per_fault) as customer_minutes,
        if(hazard = 'cables' and is_heat_wave, coalesce(greatest(1 - 1 / rate_multiplier, 0), 0), 0) as by_heat
    from {{ ref('int_hazard_faults') }} as faults
    left join means using (hazard)
    left join {{ source('derived', 'heat_wave_days') }} using (day)
    left join {{ source('derived', 'hazard') }} on true
),

observed as (
    select hazard, sum(minutes order by minutes) as customer_minutes
    from (
        select hazard, customer_minutes * (1 - by_heat) as minutes from logged
        union all
        select 'heat_waves', customer_minutes * by_heat from logged
    )
    group by hazard
),

modelled as (
    select * from {{ source('derived', 'hazard_risk') }}
)

select
    modelled.*,
    case when stage = 'today' and exists (from observed where customer_minutes is not null) then
        if(observed.hazard is null, 0, customer_minutes) / customer_years
    end as observed_saidi_minutes
from modelled
left join observed using (hazard)
cross join exposure
order by list_position(['today', 'after_resilience', 'after_all'], stage), cost_per_year desc, hazard
