-- One row per hazard that is placed from the log, fitted to the weather, or given as maps, events or a rate.
with logged as (
    select hazard, round(sum(failures))::bigint as logged_faults from {{ ref('int_hazard_faults') }} group by hazard
),

storms as (
    select hazard, count(*) as storms from {{ ref('past_storms') }} group by hazard
)

select
    hazard,
    coalesce(sources, ['log']) as sources,
    strikes,
    coalesce(logged_faults, 0) as logged_faults,
    evidence.* exclude (hazard, sources, strikes),
    fits.* exclude (hazard),
    coalesce(storms, 0) as storms
from {{ source('derived', 'hazard_evidence') }} as evidence
full join {{ source('derived', 'weather_fits') }} as fits using (hazard)
left join logged using (hazard)
left join storms using (hazard)
order by hazard
