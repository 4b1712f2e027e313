sources:
  - name: derived
    tables:
      - name: daily_faults
        description: One row per logged hazard and day. A storm has one number on all its days, and any other day 0.
        columns:
          - {name: hazard, data_type: varchar}
          - {name: day, data_type: date}
          - {name: failures, data_type: double}
          - {name: expected_failures, data_type: double}
          - {name: expected_lower, data_type: double}
          - {name: expected_upper, data_type: double}
          - {name: gust_ms, data_type: double}
          - {name: storm, data_type: bigint}

      - name: weather_fits
        columns:
          - {name: hazard, data_type: varchar}
          - &removed {name: weather_deviance_removed, data_type: double, description: "The share of the daily faults' deviance that the weather removes in years left out of the fit, against the better of the month's mean and the season. Empty with under a year of weather, or under 50 faults."}
          - &driven {name: is_weather_driven, data_type: boolean, description: "Whether that is at least 5%. If not, the hazard has no storms."}
          - &within {name: days_within_interval_pct, data_type: double, description: "The logged days that lie within their 90% interval. Small counts are whole numbers, and so give more than 90."}
          - &stormy {name: storm_faults, data_type: double, description: The fewest faults that make a day a storm.}

      - name: hazard_rates
        description: One row per hazard and element, with its ordinary faults. See `HazardTables`.
        columns:
          - {name: hazard, data_type: varchar}
          - {name: branch_id, data_type: varchar}
          - {name: node_id, data_type: varchar}
          - {name: rate_per_year, data_type: double}
          - {name: new_rate_per_year, data_type: double}
          - {name: hardened_rate_per_year, data_type: double}
          - {name: repair_hours, data_type: double}
          - {name: covered_factor, data_type: double}
          - {name: tie_rate_per_km, data_type: double}
          - {name: cable_repair_hours, data_type: double}
          - {name: unplaced_interruptions, data_type: double}
          - {name: unplaced_hours, data_type: double}
          - {name: unplaced_momentary, data_type: double}
          - {name: unplaced_momentary_hours, data_type: double}
          - {name: unplaced_repairs, data_type: double}

      - name: hazard_events
        description: One row per event and element that it may damage. See `EVENT_COLUMNS`.
        columns:
          - {name: hazard, data_type: varchar}
          - {name: event_id, data_type: varchar}
          - {name: branch_id, data_type: varchar}
          - {name: node_id, data_type: varchar}
          - {name: per_year, data_type: double}
          - {name: outage_hours, data_type: double}
          - {name: covered_factor, data_type: double}
          - {name: probability, data_type: double}
          - {name: hardened_probability, data_type: double}
          - {name: stranded_shift, data_type: double}

      - name: hazard_evidence
        columns:
          - &hazard {name: hazard, data_type: varchar, description: The hazard.}
          - &sources {name: sources, data_type: "varchar[]", description: "What its risk rests on: `log`, `maps`, `events`, `stated_rate` or `assumed_rate`."}
          - &strikes {name: strikes, data_type: varchar, description: What it damages.}
          - &by_branch {name: placed_by_branch, data_type: bigint, description: Faults that name their branch.}
          - &by_device {name: placed_by_device, data_type: bigint, description: Faults placed in the area of the device that opened.}
          - &by_customers {name: placed_by_customers, data_type: bigint, description: Faults placed in the areas whose customers match their count.}
          - &by_feeder {name: placed_by_feeder, data_type: bigint, description: Faults shared over their whole feeder.}
          - &low {name: low_voltage, data_type: bigint, description: "Faults with under half the customers of their feeder's smallest area. They count in the totals, but no work changes them."}
          - &unlocated {name: unlocated, data_type: bigint, description: "Faults that name no place which the hazard strikes. They count likewise."}
          - &momentary {name: momentary, data_type: bigint, description: "Faults that ended within observed.sustained_minutes. They count likewise."}
          - &placing {name: placing_deviance_removed, data_type: double, description: "In the last fifth of the log: the share of the deviance by area that rates from the rest remove, against rates by length alone."}
          - &repair {name: repair_hours, data_type: double, description: "The mean wait for the repair of an ordinary fault, where the log gives it."}
          - &covered {name: covered_factor, data_type: double, description: What covered conductor leaves of its faults.}
          - &covered_assumed {name: is_covered_factor_assumed, data_type: boolean, description: Whether that is the default.}
          - &hours_assumed {name: are_hours_assumed, data_type: boolean, description: "Whether some event lasts plan.outage_hours, for want of a figure."}

      - name: hazard_risk
        columns:
          - &stage {name: stage, data_type: varchar, description: "`today`, `after_resilience` or `after_all`."}
          - {name: hazard, data_type: varchar, description: "The hazard. `heat_waves` has the cable faults that heat adds, and the double failures in heat waves."}
          - &cost {name: cost_per_year, data_type: double, description: Its cost in an average year.}
          - &saifi {name: saifi, data_type: double, description: Its part of SAIFI.}
          - &saidi {name: saidi_minutes, data_type: double, description: Its part of SAIDI.}

      - name: branch_hazard_risk
        columns: &branch_hazard_risk
          - {name: branch_id, data_type: varchar, description: The branch.}
          - *hazard
          - {name: failure_rate_per_year, data_type: double, description: "Its failures from this hazard, those in events included."}
          - {name: cost_per_year, data_type: double, description: "Their cost. An event's is shared among a feeder's elements by what each would cost alone."}

      - name: feeder_hazard_risk
        description: One row per stage, feeder and hazard.
        columns:
          - {name: stage, data_type: varchar}
          - {name: feeder_id, data_type: varchar}
          - {name: hazard, data_type: varchar}
          - {name: cost_per_year, data_type: double}

      - name: node_waits
        description: One row per stage, node and hazard, with how often it waits for the repair.
        columns:
          - {name: stage, data_type: varchar}
          - {name: node_id, data_type: varchar}
          - {name: hazard, data_type: varchar}
          - {name: per_year, data_type: double}

      - name: event_risk
        columns:
          - *hazard
          - &event {name: event_id, data_type: varchar, description: "Your own id, a size of storm, a map, a primary or a trench."}
          - &per_year {name: per_year, data_type: double, description: How often it happens.}
          - &hours {name: outage_hours, data_type: double, description: How long those wait who cannot be back-fed.}
          - &failures {name: failures, data_type: double, description: The branches and stations that it is expected to damage.}
          - &customers {name: customers, data_type: double, description: The customers that it interrupts.}
          - &stranded {name: customers_stranded, data_type: double, description: Those of them who wait for the repair.}
          - &event_cost {name: cost, data_type: double, description: What it costs when it happens.}

      - name: primary_backup
        columns: &primary_backup
          - {name: node_id, data_type: varchar, description: The primary.}
          - {name: restored_kw, data_type: double, description: The peak load that other primaries can feed when it is lost.}
          - {name: shed_kw, data_type: double, description: "The peak load that stays off, for want of a tie or of capacity."}

      - name: spend_relief
        description: One row per feeder, cause and action, with what the planned twelve months' spend prevents.
        columns:
          - {name: feeder_id, data_type: varchar}
          - {name: cause, data_type: varchar}
          - {name: action, data_type: varchar}
          - {name: faults_prevented, data_type: double}

models:
  - name: feeder_hazard_risk
    description: One row per feeder and hazard, with the cost of what fails on that feeder, whoever it cuts off.
    columns:
      - {name: feeder_id, description: "The feeder. Empty for the primaries, and for what is on none."}
      - {name: hazard, description: As in hazard_risk.}
      - {name: cost_per_year, description: "Today: its faults, and its share of the events and double failures."}
      - {name: cost_after_per_year, description: "The same after both programmes, but for the new ties' own faults."}

  - name: hazard_outlines
    description: One row per hazard map of outlines, for drawing. A raster has none.
    columns:
      - {name: hazard, description: The hazard.}
      - {name: return_period_years, description: That of the map.}
      - {name: outline, description: "All that it reaches near the network, simplified, as WKT in WGS 84."}

  - name: hazard_risk
    description: One row per stage and hazard. The hazards sum to risk_summary.
    config:
      contract: {enforced: true}
      meta: {place: 4, answers: "The same for each hazard", joins: "`risk_summary` on stage"}
    constraints: [{type: primary_key, columns: [stage, hazard]}]
    columns:
      - *stage
      - {name: hazard, data_type: varchar, description: "The hazard. `heat_waves` has the cable faults that heat adds, and the double failures in heat waves."}
      - *cost
      - *saifi
      - *saidi
      - {name: observed_saidi_minutes, data_type: double, description: "Its SAIDI in an average year of the log; only for `today`. A fault with no duration or no customers counts as the mean of the hazard's other sustained faults."}

  - name: branch_hazard_risk
    description: One row per branch and hazard that makes it fail, today.
    columns: *branch_hazard_risk

  - name: node_hazard_risk
    description: One row per node and hazard that can make it wait for the repair, in an event or a double failure.
    columns:
      - {name: node_id, description: The node.}
      - *hazard
      - {name: customers, description: Its customers.}
      - {name: return_period_years, description: "The mean years between such waits, today. Empty means never."}
      - {name: return_period_after_resilience_years, description: The same after the resilience programme.}
      - {name: return_period_after_years, description: The same after both programmes.}

  - name: event_risk
    description: One row per event, on today's network.
    columns:
      - *hazard
      - *event
      - *per_year
      - *hours
      - *failures
      - *customers
      - *stranded
      - *event_cost
      - *cost

  - name: hazard_evidence
    description: One row per hazard beside the equipment's own, with what its figures rest on.
    columns:
      - *hazard
      - *sources
      - *strikes
      - {name: logged_faults, description: Its faults in the log.}
      - *by_branch
      - *by_device
      - *by_customers
      - *by_feeder
      - *low
      - *unlocated
      - *momentary
      - *placing
      - *repair
      - *covered
      - *covered_assumed
      - *hours_assumed
      - *removed
      - *driven
      - *within
      - *stormy
      - {name: storms, description: Its storms in the log.}

  - name: daily_faults
    description: One row per hazard and logged day, and per day of weather after the as-of date. It leaves out `cables` and `stations`.
    columns:
      - *hazard
      - {name: day, description: The day.}
      - {name: failures, description: The faults in the log; empty on a day ahead.}
      - {name: expected_failures, description: "From the weather, if that explains the hazard; else the month's mean."}
      - {name: expected_lower, description: Lower end of the 90% interval of the day's faults.}
      - {name: expected_upper, description: Upper end of that interval.}
      - {name: gust_ms, description: The day's strongest gust.}
      - {name: is_forecast, description: Whether it is after the as-of date.}
      - {name: is_storm, description: "Whether it had, or is expected to have, a storm's number of faults."}

  - name: past_storms
    description: One row per storm in the log, which may last several days.
    columns:
      - *hazard
      - {name: first_day, description: Its first day.}
      - {name: last_day, description: Its last.}
      - {name: gust_ms, description: Its strongest gust.}
      - {name: failures, description: Its faults.}
      - {name: customers, description: The customers that they interrupted.}
      - {name: customer_hours, description: The hours that those lost.}
      - {name: customers_over_12_hours, description: Those who were out for longer than that.}
      - {name: failures_without_hours, description: "Faults with no duration or no customers, which add no hours."}
      - {name: cost, description: "At today's prices, with each customer like the network's average. Empty if none of its faults has both a duration and customers."}

  - name: primary_backup
    description: One row per primary, with what can be back-fed at peak if it is lost.
    columns: *primary_backup

  - name: maintenance_value
    description: One row per maintenance action with evidence of an effect, for the planned twelve months.
    columns:
      - {name: action, description: The action.}
      - {name: amount, description: "Its planned spend on the feeders where it has that evidence. `spend_plan` has the rest too."}
      - {name: faults_prevented, description: "The faults that this prevents, against spending nothing."}
      - {name: benefit_without_works, description: What those would cost on today's network.}
      - {name: benefit, description: "What they would cost once both programmes are built, so that none is credited twice."}
      - {name: benefit_per_cost, description: That over the amount.}
