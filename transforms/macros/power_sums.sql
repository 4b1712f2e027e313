{# One row per day and source of a series: its range, and the means of the first four powers about a centre. #}
{% macro power_sums(series, readings, value, centre) -%}
    select
        '{{ series }}' as series,
        source_id,
        day,
        count(*) as readings,
        epoch(max(measured_at)) - epoch(min(measured_at)) as seconds_covered,
        min({{ value }}) as lowest,
        max({{ value }}) as highest,
        any_value(centre) as centre,
        favg(x) as power_1,
        favg(x * x) as power_2,
        favg(x * x * x) as power_3,
        favg(x * x * x * x) as power_4
    from (select *, {{ value }} - centre as x from {{ readings }} cross join (select {{ centre }} as centre))
    where x is not null
    group by source_id, day
{%- endmacro %}
