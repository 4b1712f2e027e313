sources:
  - name: derived
    tables:
      - name: spend_effects
        description: One row per feeder, cause, action and lag.
        columns:
          - {name: feeder_id, data_type: varchar}
          - {name: cause, data_type: varchar}
          - {name: action, data_type: varchar}
          - {name: lag_months, data_type: bigint}
          - {name: effect_per_amount, data_type: double}
          - {name: effect_lower, data_type: double}
          - {name: effect_upper, data_type: double}

      - name: spend_models
        description: One row per feeder and mapped cause.
        columns:
          - {name: feeder_id, data_type: varchar}
          - {name: cause, data_type: varchar}
          - {name: method, data_type: varchar}
          - {name: level, data_type: double}
          - {name: has_evidence, data_type: boolean}

      - name: spend_response
        description: One row per feeder, mapped cause and fitted month.
        columns:
          - {name: feeder_id, data_type: varchar}
          - {name: cause, data_type: varchar}
          - {name: month, data_type: date}
          - {name: relief, data_type: double}
          - {name: fitted, data_type: double}
          - {name: season, data_type: double}
          - {name: forecast, data_type: double}
          - {name: seasonal_mean, data_type: double}
          - {name: is_outlier, data_type: boolean}

      - name: spend_plan
        columns: &spend_plan
          - {name: feeder_id, data_type: varchar, description: The feeder.}
          - {name: action, data_type: varchar, description: The action.}
          - {name: month, data_type: date, description: First day of the month.}
          - {name: amount, data_type: double, description: What to spend.}
          - {name: last_year_amount, data_type: double, description: What was spent in the latest such calendar month.}
          - {name: is_moved, data_type: boolean, description: Whether it was optimised; the others are held at last year's.}

      - name: interruption_forecast
        description: One row per feeder, cause and coming month. `impact` is SAIFI where there are customers, else interruptions.
        columns:
          - {name: feeder_id, data_type: varchar}
          - {name: cause, data_type: varchar}
          - {name: month, data_type: date}
          - {name: interruptions, data_type: double}
          - {name: impact, data_type: double}
          - {name: interruptions_at_last_years_spend, data_type: double}
          - {name: impact_at_last_years_spend, data_type: double}

      - name: spend_frontier
        description: One row per budget.
        columns:
          - {name: budget, data_type: double}
          - {name: impact, data_type: double}

      - name: spend_summary
        description: One row.
        columns:
          - {name: budget, data_type: double}
          - {name: budget_for_target, data_type: double}
          - {name: has_saifi, data_type: boolean}

models:
  - name: spend_models
    description: One row per feeder and mapped cause, with whether its spend shows an effect.
    columns:
      - {name: feeder_id, description: The feeder; empty where the log does not say.}
      - {name: cause, description: The cause.}
      - {name: evidence, description: "`evidence`, or `no evidence` where spend does not improve the forecasts of unseen months. No money moves on the latter."}
      - {name: interruptions_without_spend, description: "The fitted level, in an average month."}
      - {name: interruptions, description: Interruptions observed in the fitted months.}
      - {name: forecast_error, description: Mean absolute error on the unseen months.}
      - {name: seasonal_mean_error, description: "Mean absolute error of the calendar month's mean, on the same unseen months."}

  - name: spend_effects
    description: One row per feeder, cause, action and lag. Interruptions are multiplied by exp(-effect × amount).
    columns:
      - {name: feeder_id, description: The feeder.}
      - {name: cause, description: The cause.}
      - {name: action, description: The action.}
      - {name: lag_months, description: "Months from the spend to its effect, 0 to 2."}
      - {name: effect_per_amount, description: The fall in the log of the rate for one unit of currency; empty if the spend never varied.}
      - {name: effect_lower, description: Lower end of its 95% interval; empty with the evolution strategy.}
      - {name: effect_upper, description: Upper end of its 95% interval.}
      - {name: evidence, description: "As in spend_models. With `no evidence` the forecast and the plan take the effect as zero."}

  - name: spend_response
    description: One row per feeder, mapped cause and month that has both a whole log and its spend.
    columns:
      - {name: feeder_id, description: The feeder.}
      - {name: cause, description: The cause.}
      - {name: month, description: First day of the month.}
      - {name: interruptions, description: Interruptions observed.}
      - {name: adjusted_interruptions, description: Interruptions over the model's seasonal factor.}
      - {name: relief, description: "The fall in the log of the rate that spend brings: effect × amount, summed over actions and lags."}
      - {name: fitted, description: The model's interruptions.}
      - {name: is_outlier, description: Whether the month was left out of the estimate of the effects.}
      - {name: forecast, description: "From a fit to earlier months alone, for the last two years."}
      - {name: seasonal_mean, description: The mean of the same calendar month in those earlier months.}

  - name: spend_plan
    description: One row per feeder, action and month of the twelve after the as-of date.
    columns: *spend_plan

  - name: interruption_forecast
    description: One row per feeder, cause and coming month, for every cause in the log.
    columns:
      - {name: feeder_id, description: The feeder; empty where the log does not say.}
      - {name: cause, description: The cause; empty where the log does not say.}
      - {name: month, description: First day of the month.}
      - {name: interruptions, description: Interruptions expected under the plan.}
      - {name: saifi, description: What they add to the system's SAIFI; empty without customers.}
      - {name: interruptions_at_last_years_spend, description: Interruptions expected if last year's spend is repeated.}
      - {name: saifi_at_last_years_spend, description: What the interruptions add to SAIFI if last year's spend is repeated.}

  - name: spend_frontier
    description: One row per budget for the twelve months, with the best that it can buy.
    columns:
      - {name: budget, description: The budget.}
      - {name: saifi, description: "The least SAIFI, to within 0.1%."}
      - {name: interruptions, description: "The fewest interruptions, where there is no SAIFI."}
      - {name: is_planned, description: Whether it is the plan's.}

  - name: spend_summary
    description: One row with the plan's totals for the twelve months; none if it was skipped.
    columns:
      - {name: budget, description: What may be spent.}
      - {name: budget_for_target, description: The least that reaches maintenance.saifi_target; empty if that is out of reach or not set.}
      - {name: first_month, description: The plan's first month.}
      - {name: amount, description: What the plan spends.}
      - {name: last_year_amount, description: What was spent in the last twelve months.}
      - {name: held_amount, description: "The part of the plan that has no evidence, and was not optimised."}
      - {name: interruptions, description: Interruptions expected under the plan.}
      - {name: saifi, description: SAIFI expected under the plan.}
      - {name: interruptions_at_last_years_spend, description: Interruptions expected if last year's spend is repeated.}
      - {name: saifi_at_last_years_spend, description: SAIFI expected if last year's spend is repeated.}
      - {name: pairs, description: Pairs of feeder and mapped cause.}
      - {name: pairs_with_evidence, description: Pairs whose spend shows an effect.}
