models:
  - name: failure_model_terms
    description: One row per term of the failure model. A fitted rate outside heat waves is the product of each ratio to the power of (value - reference_value), times the branch's frailty.
    columns:
      - {name: term, description: "A covariate, `<covariate>=<level>`, `<covariate>><knot>`, `<covariate>_unknown`, `heat_wave`, `weather_unknown` or `intercept`.", data_tests: [unique]}
      - {name: rate_ratio, description: "Factor on the rate for one unit more. For `intercept`, the reference branch's failures a year."}
      - {name: ratio_lower, description: Lower end of its 95% interval; empty for a ratio that is assumed.}
      - {name: ratio_upper, description: Upper end of its 95% interval; empty for a ratio that is assumed.}
      - {name: p_value, description: Wald test against a ratio of 1.}
      - {name: coefficient, description: Natural logarithm of the ratio.}
      - {name: std_error, description: Standard error of the coefficient.}
      - {name: kind, description: "`number`, `bend` (a further slope above reference_value), `level`, `unknown`, `weather` or `intercept`."}
      - {name: covariate, description: The column of branch_covariates that it comes from.}
      - {name: reference_value, description: "The covariate's mean over the branches, which also stands in for an empty value; for a bend, its knot."}
      - {name: level, description: The category that the term marks.}
      - {name: reference_level, description: "The category that it is compared with, along with every level that has no term."}

  - name: failure_model_exclusions
    description: One row per term that was offered to the failure model and left out.
    columns:
      - {name: term, description: The term.}
      - {name: reason, description: "`constant`, `collinear`, `too_few_failures`, `wrong_sign` or `not_significant`."}

  - name: model_scores
    description: One row per score of a candidate model.
    columns:
      - {name: analysis, description: The analysis that the model belongs to.}
      - {name: model, description: The candidate.}
      - {name: metric, description: "What is measured. All but `aic`, `term_count` and the shapes come from data that the model had not seen."}
      - {name: value, description: The score.}
      - {name: is_chosen, description: Whether this candidate's results are the published ones.}

  - name: backtest_curves
    description: One row per ranking and share of the network, with the failures of the last fifth of the log that fell there.
    columns:
      - {name: model, description: The model or baseline that ranked the branches.}
      - {name: network_pct, description: "The share of the network, from the top of the ranking."}
      - {name: by_branches_pct, description: Later failures on that share of the branches.}
      - {name: by_length_pct, description: "Later failures on that share of the length, ranked per kilometre."}

  - name: failure_survival
    description: One row per sampled day, with the share of the branches there from the start that had yet to fail.
    columns:
      - {name: day, description: The day.}
      - {name: observed_share, description: The Kaplan–Meier estimate.}
      - {name: lower_share, description: Lower end of its 95% interval.}
      - {name: upper_share, description: Upper end of its 95% interval.}
      - {name: expected_share, description: What the model's constant rates imply.}
