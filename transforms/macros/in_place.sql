{# A table and its comments in one call to the database and one transaction.

   dbt's own `table` builds under another name, swaps it in and looks its columns up, which takes longer than
   most of our queries. Nobody reads a warehouse while it is built, so the swap protects no one.
#}
{% materialization in_place, adapter='duckdb' %}
    {% set table = this.incorporate(type='table') %}
    {% call statement('main', auto_begin=false) %}
        begin;
        create or replace table {{ table }} as (
            {{ compiled_code }}
        );
        {% if model.description %}
            comment on table {{ table }} is {{ quoted_text(model.description) }};
        {% endif %}
        {% for column in model.columns.values() if column.description %}
            comment on column {{ table }}.{{ quoted_name(column.name) }} is {{ quoted_text(column.description) }};
        {% endfor %}
        {% for hook in post_hooks %}
            {{ render(hook.sql) }}
        {% endfor %}
        commit;
    {% endcall %}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}


{# A view, likewise without the swap. #}
{% materialization view_in_place, adapter='duckdb' %}
    {% set view = this.incorporate(type='view') %}
    {% call statement('main', auto_begin=false) %}
        create or replace view {{ view }} as (
            {{ compiled_code }}
        );
    {% endcall %}
    {{ return({'relations': [view]}) }}
{% endmaterialization %}
