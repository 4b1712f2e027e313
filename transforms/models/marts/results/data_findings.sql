-- One row per finding.
select severity, check_name, file, line, column_name, value, message, table_name, part, occurrences, longitude, latitude
from {{ source('meta', 'findings') }}
order by list_position(['error', 'warning', 'info'], severity), check_name, table_name, file, part, line, value, message
