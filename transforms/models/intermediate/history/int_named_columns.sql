-- One row per covariate that is named after the user's data, with the column that it becomes.
with taken as (
    select column_name from (describe {{ ref('int_fixed_covariates') }})
    union all
    values ('heat_wave'), ('intercept'), ('weather_unknown'), ('years_ago')
),

covariates as (
    select
        name,
        case when lower(name) in (from taken) then 'input_' || name else name end as column_name,
        if(count(category) > 0, 'category', 'number') as kind,
        min(description) as description,
        -- Shares add up to one, so the model drops the last: the commonest material becomes the reference.
        row_number() over (order by min(family), round(avg(number), 9), name) as position
    from {{ ref('int_named_covariates') }}
    group by name
)

select
    position,
    column_name,
    description,
    -- The user's names reach SQL only through these quotes.
    format(
        'any_value({}) filter (covariates.name = ''{}'') as "{}"',
        kind,
        replace(name, '''', ''''''),
        replace(column_name, '"', '""')
    ) as expression
from covariates
order by position
