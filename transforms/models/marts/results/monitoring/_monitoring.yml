sources:
  - name: derived
    tables:
      - name: monitoring_frontier
        columns: &monitoring_frontier
          - {name: horizon_years, data_type: double, description: The period over which a path must not fail.}
          - {name: budget, data_type: double, description: The budget.}
          - {name: cost, data_type: double, description: What the portfolio costs.}
          - {name: efficiency, data_type: double, description: "The mean reliability of the best paths, as monitoring.objective weighs them."}
          - {name: upper_bound, data_type: double, description: No portfolio within the budget does better.}
          - {name: most_central_first, data_type: double, description: The efficiency if the most central branches are monitored first.}
          - {name: least_central_first, data_type: double, description: The efficiency if the least central branches are monitored first.}
          - {name: highest_rate_first, data_type: double, description: The efficiency if the branches with the highest rates are monitored first.}
          - {name: hybrid, data_type: double, description: "The efficiency if the most central go first, with the soundest quarter of the branches last."}
          - {name: is_elbow, data_type: boolean, description: Whether it is the point farthest above the line between the curve's ends.}

      - name: monitoring_portfolio
        columns: &monitoring_portfolio
          - {name: horizon_years, data_type: double, description: The horizon.}
          - {name: budget, data_type: double, description: The budget.}
          - {name: branch_id, data_type: varchar, description: The branch.}
          - {name: option, data_type: varchar, description: The system that it gets.}
          - {name: cost, data_type: double, description: Its cost.}
          - {name: reliability_before, data_type: double, description: The chance that the branch does not fail within the horizon.}
          - {name: reliability_after, data_type: double, description: The chance that it does not fail once it is monitored.}

      - name: node_centrality
        columns: &node_centrality
          - {name: node_id, data_type: varchar, description: The node.}
          - {name: horizon_years, data_type: double, description: The horizon.}
          - {name: centrality, data_type: double, description: "The other nodes over the sum of 1 / reliability to them. With islands, over those in reach and scaled by their share."}
          - {name: is_exact, data_type: boolean, description: "False above 2,000 nodes, where it is estimated from 256 of them."}

models:
  - name: monitoring_frontier
    description: One row per horizon and budget, with the best monitoring portfolio found.
    columns: *monitoring_frontier

  - name: monitoring_portfolio
    description: One row per horizon, budget and monitored branch.
    columns: *monitoring_portfolio

  - name: node_centrality
    description: One row per node and horizon, without monitoring.
    columns: *node_centrality
