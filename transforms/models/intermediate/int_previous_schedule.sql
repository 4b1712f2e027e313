-- One row per inspection in the schedule of the run before: the newest one whose as-of date is not after ours.
{% set runs, schedules = source('history', 'runs'), source('history', 'inspection_schedule') %}

{% if load_relation(schedules) %}
select branch_id, month
from {{ schedules }}
where run_id = (
    select arg_max(run_id, finished_at)
    from {{ runs }}
    where as_of <= {{ this_run('as_of') }} and run_id <> {{ this_run('run_id') }}
)
{% else %}
select null::varchar as branch_id, null::date as month where false
{% endif %}
