-- Every branch that the as-of date leaves visible has a row of results.
select branch_id from {{ source('raw', 'branches') }} where {{ not_after_as_of('installed_on') }}
except
select input_branch_id from {{ ref('branch_risk') }}
