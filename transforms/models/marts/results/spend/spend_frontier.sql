-- One row per budget.
select
    frontier.budget,
    case when has_saifi then impact end as saifi,
    case when not has_saifi then impact end as interruptions,
    frontier.budget = summary.budget as is_planned
from {{ source('derived', 'spend_frontier') }} as frontier
cross join {{ source('derived', 'spend_summary') }} as summary
order by frontier.budget
