{{ config(materialized='view') }}
-- One row per unplanned entry of the log, with its one hazard.
-- needs_placing marks the faults from which a hazard's rates are estimated: those that the failure model, a stated
-- rate or the hazard's own events do not cover already.
with stated as (
    select
        exists (from {{ ref('stg_branches') }} where failure_rate_per_year > 0)
            or coalesce({{ setting('failure_model.default_rate_per_km_year', 'double') }} > 0, false) as rates_branches,
        exists (from {{ ref('stg_nodes') }} where failure_rate_per_year > 0 and kind <> 'primary') as rates_stations,
        (select hazard from {{ source('meta', 'hazards') }} where takes_the_rest) as takes_the_rest,
        (select in_risk from {{ source('meta', 'hazards') }} where hazard = 'other') as places_equipment
),

named as (
    select distinct unnest(causes) as cause, mapped.hazard
    from {{ source('meta', 'hazards') }} as hazards,
        lateral (select case hazards.hazard when 'heat_waves' then 'cables' else hazards.hazard end as hazard) as mapped
),

assigned as (
    select
        failures.*,
        case
            when named.hazard is not null then named.hazard
            when is_in_branch_model or is_cable_failure and component is not null then 'cables'
            when component = 'substation' then 'stations'
            when takes_the_rest is not null then takes_the_rest
            when is_cable_failure and (rates_branches or branch_id is not null) then 'cables'
            else 'other'
        end as hazard,
        stated.*
    from {{ ref('int_failures') }} as failures
    left join named using (cause)
    cross join stated
    where not planned
)

select
    assigned.* exclude (rates_branches, rates_stations, takes_the_rest, places_equipment),
    in_risk,
    case
        when hazard = 'cables' then places_equipment and not rates_branches and (branch_id is null or not is_cable_failure)
        when hazard = 'stations' then places_equipment and not rates_stations
        else hazard not in ('primary', 'trench')
    end as needs_placing
from assigned
inner join (select hazard, in_risk from {{ source('meta', 'hazards') }}) using (hazard)
