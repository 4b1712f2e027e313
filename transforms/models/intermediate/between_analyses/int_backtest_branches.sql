-- One row per branch, retired or not, with its expert score and with its neighbours' failures before the backtest's period.
{{ config(materialized='view') }}

select
    branch_id,
    installed_on,
    length_km,
    likelihood_lower + likelihood_upper as expert_score,
    feeder_failures_per_year,
    primary_failures_per_year
from {{ ref('int_recorded_branches') }}
inner join (select * from {{ ref('int_neighbour_failures') }} where is_for_backtest) as earlier using (branch_id)
left join {{ source('derived', 'expert_likelihood') }} using (branch_id)
order by branch_id
