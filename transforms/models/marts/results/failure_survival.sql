-- One row per sampled day.
select day, observed as observed_share, lower as lower_share, upper as upper_share, expected as expected_share
from {{ source('derived', 'survival') }}
