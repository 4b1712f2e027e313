sources:
  - name: derived
    tables:
      - name: backtest_curves
        columns: &backtest_curves
          - {name: model, data_type: varchar, description: The model or baseline that ranked the branches.}
          - {name: network_pct, data_type: double, description: "The share of the network, from the top of the ranking."}
          - {name: by_branches_pct, data_type: double, description: Later failures on that share of the branches.}
          - {name: by_length_pct, data_type: double, description: "Later failures on that share of the length, ranked per kilometre."}

      - name: branch_exposure
        description: One row per branch and weather, with the years observed.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: weather, data_type: varchar}
          - {name: years, data_type: double}
          - {name: failures, data_type: double}

      - name: model_form
        description: One row, with what won the backtest.
        columns:
          - {name: splines, data_type: boolean}
          - {name: trees, data_type: boolean}

      - name: model_ages
        description: One row, with what the failure model saw of old and of young cable.
        columns:
          - {name: oldest_age_years, data_type: double}
          - {name: young_cable_failures, data_type: double}

      - name: model_terms
        description: One row per term of the failure model.
        columns:
          - {name: term, data_type: varchar}
          - {name: rate_ratio, data_type: double}
          - {name: ratio_lower, data_type: double}
          - {name: ratio_upper, data_type: double}
          - {name: p_value, data_type: double}
          - {name: coefficient, data_type: double}
          - {name: std_error, data_type: double}
          - {name: kind, data_type: varchar}
          - {name: covariate, data_type: varchar}
          - {name: reference_value, data_type: double}
          - {name: level, data_type: varchar}
          - {name: reference_level, data_type: varchar}
          - {name: frailty_shape, data_type: double}
          - {name: frailty_power, data_type: double}
          - {name: covariances, data_type: "double[]"}

      - name: model_predictions
        description: One row per branch that the failure model rates.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: log_rate, data_type: double}
          - {name: log_rate_variance, data_type: double}
          - {name: heat_covariance, data_type: double}
          - {name: frailty, data_type: double}
          - {name: frailty_variance, data_type: double}
          - {name: failures, data_type: double}
          - {name: expected_failures, data_type: double}

      - name: model_exclusions
        columns: &model_exclusions
          - {name: term, data_type: varchar, description: The term.}
          - {name: reason, data_type: varchar, description: "`constant`, `collinear`, `too_few_failures`, `wrong_sign` or `not_significant`."}

      - name: model_candidates
        description: One row per threshold of the backward elimination, or one for the model that BIC chose.
        columns:
          - {name: threshold, data_type: double}
          - {name: aic, data_type: double}
          - {name: term_count, data_type: bigint}
          - {name: is_chosen, data_type: boolean}

      - name: survival
        description: One row per sampled day.
        columns:
          - {name: day, data_type: date}
          - {name: observed, data_type: double}
          - {name: lower, data_type: double}
          - {name: upper, data_type: double}
          - {name: expected, data_type: double}

      - name: model_scores
        columns: &model_scores
          - {name: analysis, data_type: varchar, description: The analysis that the model belongs to.}
          - {name: model, data_type: varchar, description: The candidate.}
          - {name: metric, data_type: varchar, description: "What is measured. All but `aic`, `term_count` and the shapes come from data that the model had not seen."}
          - {name: value, data_type: double, description: The score.}
          - {name: is_chosen, data_type: boolean, description: Whether this candidate's results are the published ones.}

models:
  - name: failure_model_terms
    description: One row per term of the failure model. A fitted rate outside heat waves is the product of each ratio to the power of (value - reference_value), times the branch's frailty.
    columns:
      - {name: term, description: "A covariate, `<covariate>=<level>`, `<covariate>><knot>`, `<covariate>>=<knot>`, `log(<covariate>)`, `<covariate>_unknown`, `heat_wave`, `weather_unknown` or `intercept`.", data_tests: [unique]}
      - {name: rate_ratio, description: "Factor on the rate for one unit more. For `intercept`, the reference branch's failures a year."}
      - {name: ratio_lower, description: Lower end of its 95% interval; empty for a step, or a ratio that is assumed.}
      - {name: ratio_upper, description: Upper end of its 95% interval; empty for a step, or a ratio that is assumed.}
      - {name: p_value, description: Wald test against a ratio of 1.}
      - {name: coefficient, description: Natural logarithm of the ratio.}
      - {name: std_error, description: Standard error of the coefficient.}
      - {name: kind, description: "`number`, `bend` (a further slope above reference_value), `log` (of 1 + the value over reference_value), `step` (from boosted trees: a factor from reference_value on), `level`, `unknown`, `weather` or `intercept`."}
      - {name: covariate, description: The column of branch_covariates that it comes from.}
      - {name: reference_value, description: "The covariate's mean over the branches, which also stands in for an empty value; for a bend or a step, its knot; for a log, its unit."}
      - {name: level, description: The category that the term marks.}
      - {name: reference_level, description: "The category that it is compared with, along with every level that has no term."}

  - name: failure_model_exclusions
    description: One row per term that was offered to the failure model and left out.
    columns: *model_exclusions

  - name: model_scores
    description: One row per score of a candidate model.
    columns: *model_scores

  - name: backtest_curves
    description: One row per ranking and share of the network, with the failures of the last fifth of the log that fell there.
    columns: *backtest_curves

  - name: failure_survival
    description: One row per sampled day, with the share of the branches there from the start that had yet to fail.
    columns:
      - {name: day, description: The day.}
      - {name: observed_share, description: The Kaplan–Meier estimate.}
      - {name: lower_share, description: Lower end of its 95% interval.}
      - {name: upper_share, description: Upper end of its 95% interval.}
      - {name: expected_share, description: What the model implies.}
