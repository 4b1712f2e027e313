-- One row per period of a branch and cable that was in place then.
select cables.*, periods.first_day
from {{ ref('int_branch_periods') }} as periods
inner join {{ ref('int_cable_lives') }} as cables on {{ is_in_place('cables') }}
