{# For the user's own models: a name or a text from their data, made safe to put in SQL. #}

{% macro quoted_name(text) -%}
    "{{ text | replace('"', '""') }}"
{%- endmacro %}


{% macro quoted_text(text) -%}
    '{{ text | replace("'", "''") }}'
{%- endmacro %}
