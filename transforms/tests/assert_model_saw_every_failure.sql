-- The fit was given every failure that lies in a known period of its branch, and no other.
select branch_id
from (
    select branch_id, failures from {{ ref('int_branch_failures') }} where is_in_period
    union all
    select branch_id, -failures from {{ source('derived', 'branch_exposure') }}
)
where exists (from {{ source('derived', 'model_terms') }})
group by branch_id
having abs(sum(failures)) > 1e-6
