-- One row per observed day.
select
    day,
    coalesce(sum(failures) filter (not planned), 0)::bigint as interruptions,
    coalesce(sum(failures) filter (is_cable_failure), 0)::bigint as cable_failures,
    coalesce(sum(failures) filter (is_in_branch_model), 0)::bigint as modelled_failures
from {{ ref('int_observed_days') }}
left join {{ ref('int_failures') }} using (day)
group by day
order by day
