{# A fact of this run, such as as_of or timezone. Such facts are in meta.run, so plain dbt needs no vars. #}
{% macro this_run(column) -%}
    (select {{ column }} from {{ source('meta', 'run') }})
{%- endmacro %}


{# A value from gridkeep.toml, by its dotted key. #}
{% macro setting(key, type) -%}
    {{ this_run("(settings::json ->> '$." ~ key ~ "')::" ~ type) }}
{%- endmacro %}


{# The date of an instant in the project's time zone. #}
{% macro local_day(instant) -%}
    timezone({{ this_run('timezone') }}, {{ instant }})::date
{%- endmacro %}


{# Whether a date, which may be empty, is not hidden by the as-of date. #}
{% macro not_after_as_of(date) -%}
    coalesce({{ date }} <= {{ this_run('as_of') }}, true)
{%- endmacro %}


{# Whether an interruption of so many minutes is sustained. One of unknown duration is taken to be. #}
{% macro is_sustained(minutes) -%}
    coalesce({{ minutes }} > {{ setting('observed.sustained_minutes', 'double') }}, true)
{%- endmacro %}


{# The factor that turns money spent in a calendar year into its present value. #}
{% macro discount(year) -%}
    pow(1 + {{ setting('plan.discount_rate_pct', 'double') }} / 100, {{ this_run('start_year') }} - ({{ year }}))
{%- endmacro %}


{# What a programme may spend in a calendar year: its one number, or that year's of its list.
   The year is the plan's first unless it is given. #}
{% macro yearly_budget(programme, year='first_year') -%}
    (
        select coalesce(try_cast(stated as double), (stated::json ->> ({{ year }} - first_year)::int)::double)
        from {{ source('meta', 'run') }}, lateral (
            select coalesce(
                case when {{ programme }} = 'general' then settings::json ->> '$.investment.budget_per_year' end,
                settings::json ->> '$.plan.budget_per_year'
            ) as stated
        )
    )
{%- endmacro %}


{# The setting observed.customers_served for a year: its one number, or that of the nearest year that it lists. #}
{% macro customers_served_in(year) -%}
    coalesce(
        try_cast({{ setting('observed.customers_served', 'varchar') }} as bigint),
        (
            select first(value::bigint order by abs(try_cast(key as int) - {{ year }}), key)
            from (select {{ setting('observed.customers_served', 'json') }} as by_year), json_each(by_year)
        )
    )
{%- endmacro %}
