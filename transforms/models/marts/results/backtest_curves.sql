-- One row per ranking and share of the network.
select model, network_pct, by_branches_pct, by_length_pct from {{ source('derived', 'backtest_curves') }}
