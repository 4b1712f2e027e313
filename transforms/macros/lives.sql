{# Whether the branch of a cable or joint has left the network. #}
{% macro is_on_retired_branch(asset) -%}
    exists (
        from {{ source('derived', 'branch_records') }} as records
        where records.branch_id = {{ asset }}.branch_id and records.retired_on is not null
    )
{%- endmacro %}


{# The first day on which an asset's laying, retirement or inspection counts: the day after the date, as a failure
   on the same day is taken to have come first. A date of 1 January may stand for its whole year, so within the log
   it counts from the next 1 January. #}
{% macro counts_from(date) -%}
    case when {{ date }} is not null then least(
        case
            when dayofyear({{ date }}) = 1 and {{ date }} > {{ this_run('observation_start') }}
                then make_date(year({{ date }}) + 1, 1, 1)
            else {{ date }} + 1
        end,
        {{ this_run('as_of') }} + 1
    ) end
{%- endmacro %}


{# Whether a cable or joint was in place in a period of its branch. The query must name that row `periods`. #}
{% macro is_in_place(asset) -%}
    {{ asset }}.branch_id = periods.branch_id
    and coalesce({{ asset }}.from_day <= periods.first_day, true)
    and coalesce({{ asset }}.gone_from > periods.first_day, true)
{%- endmacro %}


{# Whether a row of record_holders, named `holders`, takes what was logged under this id on this day. #}
{% macro holds_record(logged_id, day) -%}
    holders.logged_id = {{ logged_id }}
    and coalesce({{ day }} >= holders.first_day, true)
    and coalesce({{ day }} <= holders.last_day, true)
{%- endmacro %}
