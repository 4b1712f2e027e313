-- The rows of candidate_works, without the works that are filed. A replacement of a split branch gets a row for each
-- part, with the cost on the first. A device goes on the part that ends at its node.
with parts as (
    select input_branch_id, branch_id as part_id, from_node as part_from, to_node as part_to
    from {{ ref('stg_branches') }}
    where branch_id <> input_branch_id
),

works as (
    select works.*, part_id, row_number() over (partition by work_id, file, part, line, branch_id order by part_id) as number
    from {{ source('raw', 'candidate_works') }} as works
    left join parts on input_branch_id = branch_id and (kind = 'replace' or node_id in (part_from, part_to))
    where work_id not in (select work_id from {{ source('derived', 'filed_states') }})
)

select
    * exclude (part_id, number)
        replace (coalesce(part_id, branch_id) as branch_id, if(number > 1 and part_id is not null, 0 * cost, cost) as cost)
from works
where kind = 'replace' or part_id is null or number = 1
order by work_id, file, line, branch_id
