-- One row per way of choosing.
select choice, works, cost, benefit, net_benefit from {{ source('derived', 'works_comparisons') }}
