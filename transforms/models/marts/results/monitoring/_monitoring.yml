models:
  - name: monitoring_frontier
    description: One row per horizon and budget, with the best monitoring portfolio found.
    columns:
      - {name: horizon_years, description: The period over which a path must not fail.}
      - {name: budget, description: The budget.}
      - {name: cost, description: What the portfolio costs.}
      - {name: efficiency, description: "The mean reliability of the best paths, as monitoring.objective weighs them."}
      - {name: upper_bound, description: No portfolio within the budget does better.}
      - {name: most_central_first, description: The efficiency of that rule of thumb.}
      - {name: least_central_first, description: Likewise.}
      - {name: highest_rate_first, description: Likewise.}
      - {name: hybrid, description: "Likewise: most central first, with the soundest quarter of the branches last."}
      - {name: is_elbow, description: Whether it is the point farthest above the line between the curve's ends.}

  - name: monitoring_portfolio
    description: One row per horizon, budget and monitored branch.
    columns:
      - {name: horizon_years, description: The horizon.}
      - {name: budget, description: The budget.}
      - {name: branch_id, description: The branch.}
      - {name: option, description: The system that it gets.}
      - {name: cost, description: Its cost.}
      - {name: reliability_before, description: The chance that the branch does not fail within the horizon.}
      - {name: reliability_after, description: The same with the system.}

  - name: node_centrality
    description: One row per node and horizon, without monitoring.
    columns:
      - {name: node_id, description: The node.}
      - {name: horizon_years, description: The horizon.}
      - {name: centrality, description: "The other nodes over the sum of 1 / reliability to them. With islands, over those in reach and scaled by their share."}
      - {name: is_exact, description: "False above 2,000 nodes, where it is estimated from 256 of them."}
