-- One row per term of the chosen model.
select * exclude (frailty_shape, covariances) from {{ source('derived', 'model_terms') }}
