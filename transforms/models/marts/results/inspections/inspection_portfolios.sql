-- One row per distinct portfolio.
select * from {{ source('derived', 'inspection_portfolios') }}
