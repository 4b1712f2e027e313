-- One row per term of the chosen model.
select * exclude (frailty_shape, frailty_power, covariances) from {{ source('derived', 'model_terms') }}
