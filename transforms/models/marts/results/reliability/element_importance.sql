-- One row per branch, and per node that is not a primary.
select * from {{ source('derived', 'element_importance') }}
order by saidi_share_pct desc, energy_share_pct desc, element_kind, element_id
