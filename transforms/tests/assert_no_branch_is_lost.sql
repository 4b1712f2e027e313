-- Every branch has a row of results, unless it is laid later, is retired, or takes part in a replacement.
select branch_id
from {{ source('raw', 'branches') }}
where {{ not_after_as_of('installed_on') }} and coalesce(retired_on, unlisted_from) is null and replaces is null
except
select trim(unnest(split(replaces, '|'))) from {{ source('raw', 'branches') }}
except
select input_branch_id from {{ ref('branch_risk') }}
