-- One row per period of a branch, with all its covariates as they were then.
-- DuckDB, and not Jinja, writes out the columns that depend on the data, so that one compilation serves every
-- project. The hook names its table in full, as dbt does not compile hooks.
-- depends_on: {{ ref('int_named_columns') }}
{{ config(pre_hook="
    set variable named_columns = (
        select coalesce(string_agg(expression || ', ', '' order by position), '') from intermediate.int_named_columns
    )
") }}

select *
from {{ ref('int_fixed_covariates') }}
left join query(
    'select ' || getvariable('named_columns') || 'branch_id, first_day
    from {{ ref('int_named_covariates') }} as covariates
    group by branch_id, first_day'
) using (branch_id, first_day)
order by branch_id, first_day
