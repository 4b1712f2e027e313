-- No customer is in two sections.
select *
from {{ ref('run_summary') }}
where customers < (select sum(customers) from {{ ref('section_risk') }})
