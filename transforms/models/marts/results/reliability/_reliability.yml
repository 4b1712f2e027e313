sources:
  - name: derived
    tables:
      - name: device_candidates
        description: One row per kind of device and branch end.
        columns:
          - {name: kind, data_type: varchar}
          - {name: branch_id, data_type: varchar}
          - {name: node_id, data_type: varchar}
          - {name: restoration_model, data_type: varchar}
          - {name: customer_minutes_saved_per_year, data_type: double}
          - {name: energy_saved_mwh_per_year, data_type: double}
          - {name: cost_saved_per_year, data_type: double}

      - name: reliability_nodes
        description: One row per node that is not a primary.
        columns:
          - {name: node_id, data_type: varchar}
          - {name: other_hours_per_year, data_type: double, description: Those of its outage hours that come from events and unplaced faults.}
          - {name: interruptions_per_year, data_type: double}
          - {name: outage_hours_per_year, data_type: double}
          - {name: momentary_per_year, data_type: double}
          - {name: momentary_hours_per_year, data_type: double}

      - name: element_importance
        columns: &element_importance
          - {name: element_kind, data_type: varchar, description: "`branch` or `node`."}
          - {name: element_id, data_type: varchar, description: Its id.}
          - {name: saifi_share_pct, data_type: double, description: Its share of the SAIFI of ordinary faults that have a place.}
          - {name: saidi_share_pct, data_type: double, description: Its share of the SAIDI of ordinary faults that have a place.}
          - {name: energy_share_pct, data_type: double, description: Its share of the energy that those faults leave unsupplied.}
          - {name: failure_rate_per_year, data_type: double, description: Its failures.}
          - {name: customer_minutes_per_year, data_type: double, description: The customer minutes that they cost.}

      - name: reliability_sensitivity
        columns: &reliability_sensitivity
          - {name: factor, data_type: varchar, description: "The rates of `cables` or `busbars`; `switching` (by hand) or `repair` time; with the crew model `transport`, `provisional` and `planned_events` in place of switching."}
          - {name: change_pct, data_type: bigint, description: The change in the factor.}
          - {name: saifi_change_pct, data_type: double, description: The change in SAIFI.}
          - {name: saidi_change_pct, data_type: double, description: The change in SAIDI.}
          - {name: energy_change_pct, data_type: double, description: The change in energy not supplied.}

      - name: reliability_spread
        columns: &reliability_spread
          - {name: index_name, data_type: varchar, description: "`saifi` or `saidi_minutes`."}
          - {name: simulated_years, data_type: bigint, description: The number of years simulated.}
          - {name: mean, data_type: double, description: "The mean of the simulated years, which checks the exact index."}
          - {name: p10, data_type: double, description: One year in ten is lower.}
          - {name: p50, data_type: double, description: The median year.}
          - {name: p90, data_type: double, description: One year in ten is higher.}
          - {name: target, data_type: double, description: "From the settings' [restoration]."}
          - {name: chance_of_missing, data_type: double, description: The share of years above it.}

models:
  - name: reliability_nodes
    description: One row per node, with the outages predicted for it.
    columns:
      - {name: node_id, description: The node., data_tests: [unique]}
      - {name: interruptions_per_year, description: Expected interruptions; empty if no primary feeds it in normal running.}
      - {name: outage_hours_per_year, description: Expected hours without supply.}
      - {name: feeder_id, description: Its feeder.}
      - {name: customers, description: Its customers.}
      - {name: average_load_kw, description: Average load of its customers.}
      - {name: momentary_per_year, description: "Interruptions that end within observed.sustained_minutes, which interruptions_per_year and outage_hours_per_year leave out."}
      - {name: momentary_hours_per_year, description: Hours without supply in momentary interruptions.}
      - {name: outage_cost_per_year, description: "What all its outages cost, double failures included."}

  - name: reliability_indices
    description: One row for the system and one per feeder, with the observed indices and the predicted ones, which cover every hazard but the double failures.
    config:
      contract: {enforced: true}
      meta: {place: 5, answers: "SAIFI and SAIDI of each feeder, predicted and observed", joins: "`branch_risk` and `works` on scope_id = feeder_id, where scope = 'feeder'"}
    constraints: [{type: primary_key, columns: [scope, scope_id]}]
    columns:
      - {name: scope, data_type: varchar, description: "`system` or `feeder`."}
      - {name: scope_id, data_type: varchar, description: "The feeder, or `system`."}
      - {name: saifi, data_type: double, description: Predicted interruptions a year for each supplied customer; empty without customers.}
      - {name: saidi_minutes, data_type: double, description: Predicted minutes without supply a year for each.}
      - {name: caidi_minutes, data_type: double, description: SAIDI over SAIFI.}
      - {name: energy_not_supplied_mwh, data_type: double, description: "Energy not supplied, as predicted for a year; empty without loads."}
      - {name: customers, data_type: bigint, description: "Customers with normal supply, over whom the indices are taken."}
      - {name: unsupplied_customers, data_type: bigint, description: "Customers on islands or behind open points, who are in no predicted index."}
      - {name: observed_saifi, data_type: double, description: "The log's SAIFI for an average year, from all causes."}
      - {name: observed_saidi_minutes, data_type: double, description: The log's SAIDI.}
      - {name: observed_saifi_of_modelled_faults, data_type: double, description: "The log's SAIFI from the hazards that are in the risk."}
      - {name: observed_saidi_minutes_of_modelled_faults, data_type: double, description: "The log's SAIDI from the hazards that are in the risk."}
      - {name: maifi, data_type: double, description: Predicted momentary interruptions a year for each customer.}
      - {name: cost_per_year, data_type: double, description: "The cost of its nodes' outages, double failures included, and of its repairs. The predicted indices leave out the double failures."}

  - name: reliability_sensitivity
    description: One row per factor of the restoration model in use, and step.
    columns: *reliability_sensitivity

  - name: element_importance
    description: One row per branch or node, with what would go if it never failed. The shares are of the ordinary faults that have a place, and leave out events.
    columns: *element_importance

  - name: reliability_spread
    description: One row per system index, with its spread over simulated years.
    columns: *reliability_spread

  - name: device_candidates
    description: One row per place tried where one more device would save something.
    columns:
      - {name: kind, description: "`remote_switch`, or a `sensor` that the control room can read."}
      - {name: saving_rank, description: "1 saves most money, of its kind."}
      - {name: branch_id, description: The branch.}
      - {name: node_id, description: The end of it.}
      - {name: feeder_id, description: The branch's feeder.}
      - {name: customer_minutes_saved_per_year, description: Customer minutes saved if it is the only new device; savings on one feeder do not add up.}
      - {name: energy_saved_mwh_per_year, description: Energy saved if it is the only new device.}
      - {name: cost_saved_per_year, description: Money saved if it is the only new device.}
      - {name: restoration_model, description: "The one in use; for a sensor always `crew`, as no other knows what it does."}

  - name: observed_indices
    description: One row per scope and year, from the unplanned interruptions longer than observed.sustained_minutes.
    columns:
      - {name: scope, description: "`system` or `feeder`."}
      - {name: scope_id, description: "The feeder, or `system`."}
      - {name: year, description: The calendar year.}
      - {name: saifi, description: Customers interrupted over customers served; empty if either is unknown.}
      - {name: saidi_minutes, description: Customer minutes over customers served.}
      - {name: saifi_without_major_events, description: "SAIFI without the major event days. A year has none unless the five before it hold 300 observed days, 30 of them with interruptions."}
      - {name: saidi_minutes_without_major_events, description: SAIDI without the major event days.}
      - {name: saifi_of_modelled_faults, description: "SAIFI from the hazards that are in the risk."}
      - {name: saidi_minutes_of_modelled_faults, description: "SAIDI from the hazards that are in the risk."}
      - {name: customers_served, description: "The customers by whom the indices are divided: the system's in that year, or the feeder's today."}
      - {name: observed_days, description: Days of the year on which the log was kept.}
      - {name: is_part_year, description: Whether that is not all of them. The indices are not scaled up.}
      - {name: interruptions, description: The interruptions that are counted.}
      - {name: without_duration, description: "Interruptions with neither a usable duration nor customer minutes, which are in SAIFI but not in SAIDI."}
      - {name: without_customers, description: "Interruptions that give no customers, which are in neither index unless they give customer minutes."}
      - {name: maifi, description: "Customers in unplanned interruptions no longer than observed.sustained_minutes, over customers served."}
      - {name: planned_saifi, description: SAIFI of the sustained planned interruptions.}
      - {name: planned_saidi_minutes, description: SAIDI of the sustained planned interruptions.}

  - name: major_event_days
    description: One row per major event day, as IEEE 1366 defines it.
    columns:
      - {name: day, description: The day on which the interruptions began.}
      - {name: customer_minutes, description: Customer minutes of the interruptions that began on it.}
      - {name: saidi_minutes, description: The day's SAIDI.}
      - {name: threshold_minutes, description: "The threshold of its year, from up to five earlier ones."}
