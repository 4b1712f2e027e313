-- One row per limit or aim in the settings.
select * from {{ source('derived', 'works_limits') }} order by benefit_lost desc, setting
