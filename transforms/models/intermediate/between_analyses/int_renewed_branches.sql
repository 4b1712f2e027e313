-- One row per branch that a filed work has replaced, with its failures since, and those expected on the same days.
-- The log does not say which part of a split branch failed, so such a branch counts only if all its parts were replaced.
{{ config(materialized='view') }}

with parts as (
    select
        input_branch_id,
        work_id,
        built_on,
        scopes.* exclude (work_id),
        sum(share) over (partition by input_branch_id, work_id) as replaced_share
    from {{ source('derived', 'filed_scopes') }} as scopes
    inner join {{ source('derived', 'filed_states') }} using (work_id)
    inner join {{ ref('int_branches') }} using (branch_id)
    where kind = 'replace' and is_built and built_on is not null
),

renewed as (
    select
        input_branch_id as branch_id,
        work_id,
        built_on,
        {% for name in ('length_km', 'failure_rate_per_year', 'rate_lower_per_year', 'rate_upper_per_year', 'normal_rate_per_year', 'heat_wave_rate_per_year', 'new_rate_per_year') -%}
        sum({{ name }} order by parts.branch_id, filed_branch_id) as {{ name }},
        {% endfor %}
    from parts
    where replaced_share > 0.999
    group by input_branch_id, work_id, built_on
    qualify row_number() over (partition by input_branch_id order by built_on, work_id) = 1
),

since_renewal as (
    select
        branch_id,
        count(*) / 365.25 as years,
        count(*) filter (is_heat_wave) / 365.25 as hot_years,
        count(*) filter (not is_heat_wave) / 365.25 as normal_years,
        coalesce(sum(failures order by day), 0) as failures
    from renewed
    inner join {{ ref('int_days_by_weather') }} on day > built_on
    left join {{ ref('int_branch_failures') }} using (branch_id, day)
    group by branch_id
)

select
    branch_id,
    work_id,
    built_on,
    length_km,
    years,
    failures,
    coalesce(
        hot_years * heat_wave_rate_per_year + normal_years * normal_rate_per_year
            -- A day of the season with no weather record has its share of an average year's heat.
            + (years - hot_years - normal_years) * (
                normal_rate_per_year + (failure_rate_per_year - normal_rate_per_year)
                    * 12 / season_months
            ),
        years * failure_rate_per_year
    ) as expected_without,
    expected_without * new_rate_per_year / failure_rate_per_year as expected_with,
    rate_lower_per_year,
    rate_upper_per_year
from renewed
inner join since_renewal using (branch_id)
cross join (select len({{ setting('heat_waves.season_months', 'json::int[]') }}) as season_months)
where failure_rate_per_year > 0
order by branch_id
