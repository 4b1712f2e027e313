select * from {{ ref('spend_summary') }} where amount > budget * (1 + 1e-9) + 0.01
