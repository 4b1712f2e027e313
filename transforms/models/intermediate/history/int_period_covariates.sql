-- One row per period of a branch, with all its covariates as they were then.
with named as (
    select
        {% for name, column_name, is_category, _ in named_covariates() -%}
        any_value({{ 'category' if is_category else 'number' }})
            filter (covariates.name = {{ quoted_text(name) }}) as {{ quoted_name(column_name) }},
        {% endfor -%}
        branch_id,
        first_day
    from {{ ref('int_named_covariates') }} as covariates
    group by branch_id, first_day
)

select *
from {{ ref('int_fixed_covariates') }}
left join named using (branch_id, first_day)
order by branch_id, first_day
