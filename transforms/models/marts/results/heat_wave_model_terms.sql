-- One row per feature that a model uses.
select * from {{ source('derived', 'heat_wave_terms') }}
order by is_chosen desc, model, abs(coefficient) desc, series, statistic, days
