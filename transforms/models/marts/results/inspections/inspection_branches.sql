-- One row per branch.
select
    branch_id,
    likelihood_lower,
    likelihood_upper,
    chosen.severity,
    core_index,
    case
        when left_out is not null then 'left_out'
        when is_proven_core then 'proven_core'
        when is_proven_exterior then 'proven_exterior'
        when core_index = 1 then 'sampled_core'
        when core_index = 0 then 'sampled_exterior'
        else 'borderline'
    end as membership,
    is_recommended,
    left_out as left_out_because,
    last_inspected_on
from {{ source('derived', 'inspection_branches') }} as chosen
inner join {{ ref('int_inspection_inputs') }} using (branch_id)
order by core_index desc, branch_id
