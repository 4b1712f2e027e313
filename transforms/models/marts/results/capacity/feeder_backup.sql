-- One row per feeder with a tie. Its worst fault sheds most, or else loads a cable most.
select
    feeder_id,
    count(*) as faults,
    count(*) filter (len(shed_node_ids) > 0) as faults_with_shed_load,
    unnest(first(
        {
            'worst_branch_id': branch_id,
            'restored_kw': restored_kw,
            'shed_kw': shed_kw,
            'shed_customers': shed_customers,
            'limited_by': limited_by,
            'limiting_branch_id': limiting_branch_id
        }
        order by shed_kw desc, max_loading_pct desc, branch_id
    ))
from {{ ref('backfeed') }}
group by feeder_id
order by max(shed_kw) desc, feeder_id
