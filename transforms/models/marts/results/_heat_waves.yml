sources:
  - name: derived
    tables:
      - name: heat_wave_periods
        description: One row per window of the season.
        columns:
          - {name: period_start, data_type: date}
          - {name: period_end, data_type: date}
          - {name: season, data_type: bigint}
          - {name: failures, data_type: bigint}
          - {name: failure_threshold, data_type: bigint}
          - {name: probability, data_type: double}
          - {name: is_whole, data_type: boolean}
          - {name: is_heat_wave, data_type: boolean}
          - {name: model, data_type: varchar}

      - name: heat_wave_days
        description: One row per measured day of the season.
        columns:
          - {name: day, data_type: date}
          - {name: is_heat_wave, data_type: boolean}

      - name: heat_wave_climate
        description: One row, with what the weather shows.
        columns:
          - {name: model, data_type: varchar}
          - {name: why_rule, data_type: varchar}
          - {name: threshold_c, data_type: double}
          - {name: days_per_year, data_type: double}

      - name: heat_wave_terms
        columns: &heat_wave_terms
          - {name: model, data_type: varchar, description: The model.}
          - {name: series, data_type: varchar, description: "`temperature`, `humidity` or `load`."}
          - {name: statistic, data_type: varchar, description: A column of heat_wave_features.}
          - {name: days, data_type: bigint, description: The days that it covers.}
          - {name: coefficient, data_type: double, description: "Its effect, for one standard deviation, on the log of the odds or of the count."}
          - {name: is_chosen, data_type: boolean, description: Whether the model is the chosen one or a half of it.}

      - name: hazard
        description: One row, with the heat-wave figures that the rates use.
        columns:
          - {name: days_source, data_type: varchar}
          - {name: multiplier_source, data_type: varchar}
          - {name: days_per_year, data_type: double}
          - {name: rate_multiplier, data_type: double}
          - {name: estimated_multiplier, data_type: double}
          - {name: multiplier_lower, data_type: double}
          - {name: multiplier_upper, data_type: double}
          - {name: log_multiplier_variance, data_type: double}

models:
  - name: heat_wave_periods
    description: One row per window of the heat-wave season. Windows beyond the failure log are an early warning.
    columns:
      - {name: period_start, description: Its first day., data_tests: [unique]}
      - {name: period_end, description: Its last day.}
      - {name: failures, description: Unplanned cable and joint failures; empty unless every day was observed.}
      - {name: is_abnormal, description: Whether that is above failure_threshold; empty for a season's short last window.}
      - {name: probability, description: "The chance of an abnormal window, from a model that never saw its season; empty without a model or readings."}
      - {name: is_heat_wave, description: "Whether that chance is above 1 / (1 + miss_weight); under the rule, whether it has a heat-wave day."}
      - {name: season, description: The year in which its season began.}
      - {name: failure_threshold, description: The most failures of a normal window. It is chosen without the window's own season.}
      - {name: model, description: The model that the other seasons chose.}

  - name: heat_wave_days
    description: One row per day of the heat-wave season that has complete readings.
    columns:
      - {name: day, description: The day in the project's time zone.}
      - {name: mean_temperature_c, description: Its mean temperature.}
      - {name: is_heat_wave, description: "Whether it is in a hot spell that touches a flagged window, or is marked by the rule. The failure model uses these."}

  - name: heat_wave_model_terms
    description: One row per feature of the model that all seasons together choose, and of the published elastic net.
    columns: *heat_wave_terms

  - name: heat_wave_hazard
    description: One row with the heat-wave figures that the rates use; none if they are neither estimated nor set.
    columns:
      - {name: days_per_year, description: Heat-wave days in an average year.}
      - {name: days_source, description: "`setting`, `learned` or `percentile_rule`."}
      - {name: model, description: What flags the heat waves of a new season.}
      - {name: why_rule, description: "Why no learned model is in use, if none is."}
      - {name: threshold_c, description: "Under the rule, the season's 90th percentile of daily mean temperature."}
      - {name: rate_multiplier, description: Failure rate in a heat wave over that on other days.}
      - {name: estimated_multiplier, description: "The estimate, unless the multiplier is a setting."}
      - {name: multiplier_lower, description: Lower end of its 95% interval.}
      - {name: multiplier_upper, description: Upper end of its 95% interval.}
      - {name: multiplier_source, description: "`setting`, `failure_model`, `system_totals`, or `no_effect` where the interval reaches down to 1, and 1 is used."}
