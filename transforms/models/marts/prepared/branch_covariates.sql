-- One row per branch.
{{ config(post_hook="{{ comment_on_named_covariates() }}") }}

with named as (
    select
        {% for name, column_name, is_category, _ in named_covariates() -%}
        any_value({{ 'category' if is_category else 'number' }})
            filter (covariates.name = {{ quoted_text(name) }}) as {{ quoted_name(column_name) }},
        {% endfor -%}
        branch_id
    from {{ ref('int_named_covariates') }} as covariates
    group by branch_id
)

select *
from {{ ref('int_fixed_covariates') }}
left join named using (branch_id)
order by branch_id
