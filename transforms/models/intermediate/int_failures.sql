-- One row per entry of the log on an observed day, marked with what it counts towards.
with feeders as (
    select logged_id as branch_id, first(feeder_id order by share desc, feeder_id) as feeder_id
    from {{ source('derived', 'record_holders') }}
    inner join {{ ref('int_recorded_branches') }} using (branch_id)
    where feeder_id is not null
    group by logged_id
),

marked as (
    select
        failures.* replace (coalesce(failures.feeder_id, feeders.feeder_id) as feeder_id),
        not failures.planned
            and coalesce(failures.component, 'cable') in ('cable', 'joint')
            and not exists (
                from {{ source('meta', 'excluded_causes') }} as excluded
                where lower(trim(excluded.cause)) = failures.cause
            ) as is_cable_failure,
        exists (
            from {{ source('derived', 'record_holders') }} as holders
            where {{ holds_record('failures.branch_id', 'failures.day') }}
        ) as is_on_branch
    from {{ ref('stg_failures') }} as failures
    semi join {{ ref('int_observed_days') }} using (day)
    left join feeders using (branch_id)
)

select * exclude (is_on_branch), is_cable_failure and is_on_branch as is_in_branch_model
from marked
