-- One row per branch whose loss cuts somebody off.
select * from {{ source('derived', 'single_cuts') }}
order by customers desc, load_kw desc, branch_id
