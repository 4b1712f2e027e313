-- One row per work in which the newest filing differs from the one that it supersedes.
select * from {{ source('derived', 'filed_changes') }}
