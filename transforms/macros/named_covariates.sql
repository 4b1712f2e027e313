{# The covariates whose names come from the user's data. Those names reach SQL only through these quotes. #}

{% macro quoted_name(text) -%}
    "{{ text | replace('"', '""') }}"
{%- endmacro %}


{% macro quoted_text(text) -%}
    '{{ text | replace("'", "''") }}'
{%- endmacro %}


{# Rows of (name, column name, whether it is a category, description). A name of ours gets a prefix. #}
{% macro named_covariates() %}
    {% set named, fixed = ref('int_named_covariates'), ref('int_fixed_covariates') %}
    {% if not execute or load_relation(named) is none %}
        {{ return([]) }}
    {% endif %}
    {% set query %}
        select
            name,
            case
                when lower(name) in (select column_name from (describe {{ fixed }}) union all values ('heat_wave'), ('intercept'), ('weather_unknown'), ('years_ago'))
                    then 'input_' || name
                else name
            end as column_name,
            count(category) > 0 as is_category,
            min(description) as description
        from {{ named }}
        group by name
        -- Shares add up to one, so the model drops the last: the commonest material becomes the reference.
        order by min(family), round(avg(number), 9), name
    {% endset %}
    {{ return(run_query(query).rows) }}
{% endmacro %}


{% macro comment_on_named_covariates() %}
    {% for _, column_name, _, description in named_covariates() %}
        comment on column {{ this }}.{{ quoted_name(column_name) }} is {{ quoted_text(description) }};
    {% endfor %}
{% endmacro %}
