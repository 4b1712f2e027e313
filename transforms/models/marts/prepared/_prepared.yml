models:
  - name: branch_covariates
    description: One row per branch of the input, a split one whole, with everything that is offered to the failure model. Empty means not known.
    columns:
      - {name: branch_id, description: The branch., data_tests: [unique]}
      - {name: log_length_km, description: "Natural logarithm of the length, taken as at least one metre."}
      - {name: age_years, description: "Age at the as-of date. Where the branch has no date, or most of its cable is newer, that of its cables, weighted by length."}
      - {name: unlike_joints, description: Joints between cables of different insulation.}
      - {name: like_joints, description: Joints between cables of the same insulation.}
      - {name: joints, description: "All joints, those with an unknown side included."}
      - {name: joints_per_km, description: Joints over length.}
      - {name: peak_load_pct, description: Peak load as a percentage of the rating.}
      - {name: downstream_load_kw, description: "Average load beyond the branch in normal running, where peak_load_pct is empty."}
      - {name: feeder_failures_per_year, description: Failures a year on the other branches of its feeder.}
      - {name: primary_failures_per_year, description: Failures a year on the other branches of its primary substation.}
      - {name: year_laid, description: "The vintage that goes with age_years, as a year with a fraction."}

  - name: daily_load
    description: One row per local day with a load reading, summed over the sources.
    columns:
      - &day {name: day, description: The day in the project's time zone.}
      - &readings {name: readings, description: Readings behind the row.}
      - &complete {name: is_complete, description: "Whether the readings span three quarters of the usual day, and the sensor is not stuck."}
      - {name: min_load_mw, description: Lowest load.}
      - {name: mean_load_mw, description: Mean load.}
      - {name: max_load_mw, description: Highest load.}

  - name: daily_weather
    description: One row per local day with a weather reading, averaged over the stations.
    columns:
      - *day
      - *readings
      - *complete
      - {name: min_temperature_c, description: Lowest temperature.}
      - {name: mean_temperature_c, description: Mean temperature.}
      - {name: max_temperature_c, description: Highest temperature.}
      - {name: mean_humidity_pct, description: "Mean relative humidity, from the dew point where it is not given."}

  - name: daily_failures
    description: One row per observed day. A day that was not observed has no row.
    columns:
      - *day
      - {name: interruptions, description: Unplanned entries of the log.}
      - {name: cable_failures, description: Unplanned cable and joint failures with no excluded cause.}
      - {name: modelled_failures, description: Cable failures on a known branch after its installation.}

  - name: monthly_interruptions
    description: One row per feeder, cause and observed month, for the feeders and causes in the log.
    columns:
      - {name: feeder_id, description: The feeder; empty where the log does not say.}
      - {name: cause, description: "The cause, in lower case; empty where the log does not say."}
      - {name: month, description: First day of the month.}
      - {name: observed_days, description: Days of the month on which the log was kept.}
      - {name: is_whole_month, description: Whether that is all of them.}
      - {name: interruptions, description: Unplanned interruptions; zero in a quiet month.}
      - {name: seasonal_factor, description: The calendar month against the year's average. Needs 24 whole months.}
      - {name: adjusted_interruptions, description: Interruptions over the factor; empty for a part month or a factor of zero.}

  - name: heat_wave_features
    description: One row per heat-wave window, series and look-back that has two thirds of its days measured.
    columns:
      - {name: period_start, description: The window's first day.}
      - {name: series, description: "`temperature` (°C), `humidity` (%) or `load` (MW)."}
      - {name: days, description: "How many days, up to the window's last, the statistics cover."}
      - {name: maximum, description: Highest reading.}
      - {name: minimum, description: Lowest reading.}
      - {name: mean, description: "Mean, with each day counting equally."}
      - {name: standard_deviation, description: Standard deviation of the readings.}
      - {name: skewness, description: Skewness of the readings; empty if they do not vary.}
      - {name: kurtosis, description: Excess kurtosis of the readings; empty if they do not vary.}
      - {name: highest_daily_mean, description: The highest mean of one day.}

  - name: joint_classes
    description: One row per branch of the input and class of joint, which is that of the joint's weaker cable.
    columns:
      - {name: branch_id, description: The branch.}
      - {name: joint_class, description: 1 for the highest of inspections.insulation_scores.}
      - {name: joints, description: Joints known to be in the class.}
      - {name: doubtful_joints, description: "Joints with a side that has no score: in this class at best."}

  - name: monthly_spend
    description: One row per feeder, action and month of the spend export; zero where nothing was paid.
    columns:
      - {name: feeder_id, description: The feeder.}
      - {name: action, description: "The action, in lower case."}
      - {name: month, description: First day of the month.}
      - {name: booked_amount, description: "The sum of the month's rows, refunds included."}
      - {name: amount, description: With each refund set against the latest earlier spend.}
      - {name: amount_lag_1, description: The amount of the month before; empty before the export begins.}
      - {name: amount_lag_2, description: The amount of two months before.}
