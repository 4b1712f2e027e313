-- One row per branch that the plan replaces.
select
    intervention_id,
    branch_id,
    old.length_km,
    old.failure_rate_per_year as rate_before_per_year,
    new.failure_rate_per_year as rate_after_per_year
from (select intervention_id, unnest(branch_ids) as branch_id from {{ ref('plan_candidates') }} where is_chosen and kind = 'replace')
inner join {{ ref('branch_risk') }} as old using (branch_id)
inner join {{ source('derived', 'new_branch_rates') }} as new using (branch_id)
order by intervention_id, branch_id
