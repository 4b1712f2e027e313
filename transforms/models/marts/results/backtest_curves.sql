-- One row per ranking and share of the network.
select * from {{ source('derived', 'backtest_curves') }}
