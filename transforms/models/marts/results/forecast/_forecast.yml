sources:
  - name: derived
    tables:
      - name: risk_forecast
        columns: &risk_forecast
          - {name: programme, data_type: varchar, description: "`none`, or `planned`: with the works of both programmes, each from the year after it is built."}
          - {name: year, data_type: bigint, description: "The calendar year. The first is the one after the as-of date's."}
          - {name: heat_wave_days, data_type: double, description: "Its heat-wave days, by `heat_waves.days_by_year`."}
          - {name: failures, data_type: double, description: "The branches' failures. This one needs no topology."}
          - {name: failures_lower, data_type: double, description: "Lower end of its 95% interval, from the uncertainty of the rates."}
          - {name: failures_upper, data_type: double, description: "Upper end of that interval."}
          - {name: saifi, data_type: double, description: "SAIFI from every hazard that is in the risk."}
          - {name: saifi_lower, data_type: double, description: "Lower end of its 95% interval, from the uncertainty of the rates."}
          - {name: saifi_upper, data_type: double, description: "Upper end of that interval."}
          - {name: saidi_minutes, data_type: double, description: "SAIDI from those hazards, with the hours of double failures."}
          - {name: saidi_minutes_lower, data_type: double, description: "Lower end of its 95% interval, from the uncertainty of the rates."}
          - {name: saidi_minutes_upper, data_type: double, description: "Upper end of that interval."}
          - {name: cost_per_year, data_type: double, description: "What those hazards cost, not discounted."}
          - {name: cost_per_year_lower, data_type: double, description: "Lower end of its 95% interval, from the uncertainty of the rates."}
          - {name: cost_per_year_upper, data_type: double, description: "Upper end of that interval."}
          - {name: spend_to_hold_saidi, data_type: double, description: "The cost of the further cable to replace in the year, the best value first, to keep SAIDI at today's. Empty once replacing is not enough."}
          - {name: failures_at_todays_heat, data_type: double, description: "The same as failures, if the heat-wave days stay as they are."}
          - {name: saifi_at_todays_heat, data_type: double, description: "The same as saifi, if the heat-wave days stay as they are."}
          - {name: saidi_minutes_at_todays_heat, data_type: double, description: "The same as saidi_minutes, if the heat-wave days stay as they are."}
          - {name: cost_per_year_at_todays_heat, data_type: double, description: "The same as cost_per_year, if the heat-wave days stay as they are."}
          - {name: spend_to_hold_saidi_at_todays_heat, data_type: double, description: "The same as spend_to_hold_saidi, if the heat-wave days stay as they are."}

      - name: forecast_basis
        description: One row, with where the ageing and a new cable's rate come from.
        columns:
          - {name: ageing, data_type: varchar}
          - {name: is_new_rate_fitted, data_type: boolean}

models:
  - name: risk_forecast
    description: One row per programme and year of `plan.horizon_years`, with what an average year would bring as the cables age.
    columns: *risk_forecast

  - name: asset_history
    description: One row, with what the input tells of the assets' past, and so which biases of the rates can be ruled out. None without rates.
    columns:
      - {name: ageing, description: "Where the forecast's ageing comes from: `fitted`, `standard` (Ofgem's curve) or `none`."}
      - {name: oldest_age_years, description: "The age below which 99% of the observed past lies. Fitted ageing stops ten years beyond it."}
      - {name: is_new_rate_fitted, description: "Whether a new cable's rate is the model's, and not `plan.new_rate_share` of the old one's."}
      - {name: branches, description: Branches in service.}
      - {name: undated_branches, description: Those whose age is unknown.}
      - {name: joints, description: "Joints in service, listed or derived."}
      - {name: undated_joints, description: "Those with no date, of their own or of a cable beside them."}
      - {name: retired_branches, description: Retired branches that the model learns from.}
      - {name: retired_cables, description: Retired cables.}
      - {name: former_ids, description: Ids whose failures another branch takes over.}
      - {name: failures_of_former_cable, description: "Failures on cable that has been replaced since. They inform the model, but are not in the new cable's own record."}
      - {name: failures_of_lost_cable, description: "Failures on cable that the export no longer shows, which are not used."}
