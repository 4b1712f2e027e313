sources:
  - name: raw
    description: The input as read, with the file, part and line of each row.
    tables:
      - name: nodes
      - name: branches
      - name: branch_attributes
      - name: cables
      - name: joints
      - name: devices
      - name: failures
      - name: load
      - name: weather
      - name: spend
      - name: inspections
      - name: candidate_works
      - name: monitored_reliability

  - name: meta
    description: The settings and the record of this run.
    tables:
      - name: run
      - name: observation_gaps
      - name: excluded_causes
      - name: findings
      - name: analyses

  - name: derived
    description: What Python works out. A skipped analysis leaves its tables empty.
    tables:
      - name: nodes
      - name: branches
      - name: cables
      - name: branch_feeders
      - name: node_feeders
      - name: heat_wave_days
      - name: heat_wave_climate
      - name: hazard
      - name: branch_exposure
      - name: model_terms
      - name: model_exclusions
      - name: model_candidates
      - name: branch_rates
      - name: rate_factors
      - name: sections
      - name: section_branches
      - name: single_cuts
      - name: cut_groups
      - name: normal_double_failures
      - name: heat_wave_double_failures
      - name: heat_wave_periods
      - name: heat_wave_scores
      - name: heat_wave_terms
      - name: backtest_scores
      - name: backtest_curves
      - name: constancy_scores
      - name: survival
      - name: model_predictions
      - name: plan_candidates
      - name: plan_summary
      - name: plan_cases
      - name: plan_frontier
      - name: plan_sections
      - name: new_branch_rates
      - name: plan_assumptions
      - name: inspection_branches
      - name: inspection_portfolios
      - name: inspection_schedule
      - name: previous_schedule
      - name: inspection_summary
      - name: reliability_nodes
      - name: element_importance
      - name: reliability_sensitivity
      - name: reliability_spread
      - name: device_candidates
      - name: spend_effects
      - name: spend_models
      - name: spend_response
      - name: spend_scores
      - name: spend_plan
      - name: interruption_forecast
      - name: spend_frontier
      - name: spend_summary
      - name: monitoring_frontier
      - name: monitoring_portfolio
      - name: node_centrality
