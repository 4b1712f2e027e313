models:
  - name: failure_model_terms
    description: One row per term of the failure model. A fitted rate outside heat waves is the product of each ratio to the power of (value - reference_value).
    columns:
      - {name: term, description: "A covariate, `<covariate>=<level>`, `<covariate>_unknown`, `heat_wave`, `weather_unknown` or `intercept`.", data_tests: [unique]}
      - {name: rate_ratio, description: "Factor on the rate for one unit more. For `intercept`, the reference branch's failures a year."}
      - {name: ratio_lower, description: Lower end of its 95% interval; empty for a ratio that is assumed.}
      - {name: ratio_upper, description: Upper end of its 95% interval; empty for a ratio that is assumed.}
      - {name: p_value, description: Wald test against a ratio of 1.}
      - {name: coefficient, description: Natural logarithm of the ratio.}
      - {name: std_error, description: Standard error of the coefficient.}
      - {name: kind, description: "`number`, `level`, `unknown`, `weather` or `intercept`."}
      - {name: covariate, description: The column of branch_covariates that it comes from.}
      - {name: reference_value, description: "The covariate's mean over the branches, which also stands in for an empty value."}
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
      - {name: metric, description: What is measured. A lower `aic` is better.}
      - {name: value, description: The score.}
      - {name: is_chosen, description: Whether this candidate's results are the published ones.}

  - name: heat_wave_days
    description: One row per day of the heat-wave season that has complete weather.
    columns:
      - {name: day, description: The day in the project's time zone.}
      - {name: mean_temperature_c, description: Its mean temperature.}
      - {name: is_heat_wave, description: Whether it is one of three or more in a row above the season's 90th percentile.}

  - name: heat_wave_hazard
    description: One row with the heat-wave figures that the rates use; none if they are neither estimated nor set.
    columns:
      - {name: days_per_year, description: Heat-wave days in an average year.}
      - {name: days_source, description: "`setting` or `percentile_rule`."}
      - {name: threshold_c, description: The season's 90th percentile of daily mean temperature.}
      - {name: rate_multiplier, description: Failure rate in a heat wave over that on other days.}
      - {name: multiplier_lower, description: "Lower end of its 95% interval, if it is estimated."}
      - {name: multiplier_upper, description: "Upper end of its 95% interval, if it is estimated."}
      - {name: multiplier_source, description: "`setting`, `failure_model`, `system_totals`, or `no_effect` where an estimate below 1 was raised to 1."}
