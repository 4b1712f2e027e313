-- The failures that the fit was given are the ones that the results show, branch by branch.
select branch_id
from (
    select input_branch_id as branch_id, sum(recorded_failures) as recorded_failures from {{ ref('branch_risk') }} group by 1
)
left join {{ source('derived', 'branch_exposure') }} as exposure using (branch_id)
where exists (from {{ source('derived', 'model_terms') }})
group by branch_id, recorded_failures
having coalesce(sum(exposure.failures), 0) <> recorded_failures
