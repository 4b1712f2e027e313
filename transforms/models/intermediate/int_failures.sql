-- One row per entry of the log on an observed day, marked with what it counts towards.
with marked as (
    select
        failures.* replace (coalesce(failures.feeder_id, branches.feeder_id) as feeder_id),
        not failures.planned
            and coalesce(failures.component, 'cable') in ('cable', 'joint')
            and not exists (
                from {{ source('meta', 'excluded_causes') }} as excluded
                where lower(trim(excluded.cause)) = failures.cause
            ) as is_cable_failure,
        branches.branch_id is not null and coalesce(branches.installed_on <= failures.day, true) as is_on_branch
    from {{ ref('stg_failures') }} as failures
    semi join {{ ref('int_observed_days') }} using (day)
    left join {{ ref('int_input_branches') }} as branches using (branch_id)
)

select * exclude (is_on_branch), is_cable_failure and is_on_branch as is_in_branch_model
from marked
