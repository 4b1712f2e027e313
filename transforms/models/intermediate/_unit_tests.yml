unit_tests:
  - name: joints_are_derived_only_where_none_are_listed
    model: int_period_joints
    given:
      - input: ref('int_branch_periods')
        rows: [{branch_id: a, first_day: 2024-01-01}, {branch_id: b, first_day: 2024-01-01}]
      - input: ref('int_period_cables')
        format: csv
        rows: |
          cable_id,branch_id,first_day,position,insulation
          a1,a,2024-01-01,1,paper
          a3,a,2024-01-01,3,xlpe
          a2,a,2024-01-01,2,xlpe
          b1,b,2024-01-01,1,paper
          b2,b,2024-01-01,2,epr
      - {input: "ref('int_cable_lives')", rows: []}
      - input: ref('int_joint_lives')
        rows:
          - {joint_id: j, branch_id: b, insulation_a: paper}
          - {joint_id: later, branch_id: a, from_day: 2024-01-02}
          - {joint_id: gone, branch_id: a, gone_from: 2024-01-01}
    expect:
      format: csv
      rows: |
        joint_id,insulation_a,insulation_b,is_derived
        a1+a2,paper,xlpe,true
        a2+a3,xlpe,xlpe,true
        j,paper,,false

  - name: only_unplanned_cable_failures_on_installed_branches_reach_the_model
    model: int_failures
    given:
      - input: ref('stg_failures')
        format: csv
        rows: |
          failure_id,day,branch_id,component,cause,planned
          counted,2024-01-02,a,joint,,false
          no_component,2024-01-02,a,,,false
          too_early,2024-01-01,a,cable,,false
          unknown_branch,2024-01-02,z,cable,,false
          planned,2024-01-02,a,cable,,true
          substation,2024-01-02,a,substation,,false
          dug_up,2024-01-02,a,cable,digging,false
          unobserved,2024-01-03,a,cable,,false
      - {input: "ref('int_recorded_branches')", rows: [{branch_id: a}]}
      - {input: "source('derived', 'record_holders')", rows: [{logged_id: a, branch_id: a, first_day: 2024-01-02}]}
      - {input: "ref('int_observed_days')", rows: [{day: 2024-01-01}, {day: 2024-01-02}]}
      - {input: "source('meta', 'excluded_causes')", rows: [{cause: Digging}]}
    expect:
      format: csv
      rows: |
        failure_id,is_cable_failure,is_in_branch_model
        counted,true,true
        no_component,true,true
        too_early,true,false
        unknown_branch,true,false
        planned,false,false
        substation,false,false
        dug_up,false,false

  - name: a_branchs_own_failures_and_later_ones_stay_out_of_its_covariates
    model: int_neighbour_failures
    given:
      - input: ref('int_recorded_branches')
        format: csv
        rows: |
          branch_id,feeder_id,primary_id
          a,f,p
          b,f,p
          c,g,p
      - input: ref('int_branch_failures')
        rows:
          - {branch_id: a, day: 2000-01-01, failures: 20}
          - {branch_id: c, day: 2019-01-01, failures: 40}
      - input: ref('int_observed_days')
        format: sql
        rows: select date '2000-01-01' + range::int as day, range < 5844 as is_before_backtest from range(7305)
    expect:
      format: csv
      rows: |
        branch_id,is_for_backtest,feeder_failures_per_year,primary_failures_per_year
        a,false,0,2
        b,false,1,3
        c,false,0,1
        a,true,0,0
        b,true,1.25,1.25
        c,true,0,1.25

  - name: days_are_local_and_each_working_station_counts_equally
    model: int_daily_moments
    given:
      - {input: "source('meta', 'run')", rows: [{timezone: Australia/Sydney}]}
      - {input: "ref('int_total_load')", rows: []}
      - input: ref('stg_weather')
        format: sql
        rows: |
          select measured_at::timestamptz as measured_at, station_id, temperature_c::double as temperature_c,
              null::double as humidity_pct, null::double as dew_point_c
          from (
              values ('2024-01-01 14:00Z', 'a', 10), ('2024-01-02 02:00Z', 'a', 20), ('2024-01-02 12:00Z', 'a', 30),
                  ('2024-01-02 02:00Z', 'b', 40)
              union all select '2024-01-02 0' || range || ':00Z', 'stuck', 0 from range(9)
          ) as readings(measured_at, station_id, temperature_c)
    expect:
      rows: [{series: temperature, day: 2024-01-02, mean: 30, has_stuck_sensor: true}]

  - name: a_season_runs_across_new_year_and_a_forecast_has_no_count
    model: int_heat_wave_windows
    given:
      - input: source('meta', 'run')
        rows: [{settings: '{"heat_waves": {"window_days": 2, "season_months": [1, 12]}}'}]
      - {input: "ref('int_daily_moments')", rows: [{day: 2023-12-31}, {day: 2024-01-03}]}
      - input: ref('daily_failures')
        rows:
          - {day: 2023-12-31, cable_failures: 1}
          - {day: 2024-01-01, cable_failures: 2}
          - {day: 2024-01-02, cable_failures: 4}
    expect:
      format: csv
      rows: |
        period_start,period_end,season,failures
        2023-12-31,2024-01-01,2023,3
        2024-01-02,2024-01-03,2023,

  - name: a_meter_that_misses_a_reading_makes_no_dip_in_the_load
    model: int_total_load
    given:
      - input: ref('stg_load')
        format: csv
        rows: |
          measured_at,source_id,load_mw
          2024-01-01 00:00:00Z,a,1
          2024-01-01 01:00:00Z,a,2
          2024-01-01 02:00:00Z,a,3
          2024-01-01 03:00:00Z,a,4
          2024-01-01 00:00:00Z,b,10
          2024-01-01 01:00:00Z,b,20
          2024-01-01 03:00:00Z,b,30
    expect:
      rows: [{load_mw: 11}, {load_mw: 22}, {load_mw: 23}, {load_mw: 34}]

  - name: new_cable_does_not_inherit_the_inspections_of_the_branch_that_it_replaced
    model: int_inspection_inputs
    given:
      - input: ref('int_branches')
        format: csv
        rows: |
          branch_id,input_branch_id
          renumbered,renumbered
          relaid,relaid
          c/1,c
          c/2,c
      - input: source('derived', 'record_holders')
        format: csv
        rows: |
          logged_id,branch_id,first_day,last_day
          a,renumbered,,
          renumbered,renumbered,,
          b,b,,2024-06-01
          b,relaid,2024-06-02,
          relaid,relaid,2024-06-02,
          c,c,2024-01-02,
      - input: ref('stg_inspections')
        format: csv
        rows: |
          branch_id,inspected_on
          a,2024-03-01
          b,2024-03-01
          c,2024-01-01
          c/2,2024-04-01
      - {input: "ref('int_nodes')", rows: []}
      - {input: "ref('stg_cables')", rows: []}
      - {input: "ref('stg_joints')", rows: []}
    expect:
      format: csv
      rows: |
        branch_id,last_inspected_on
        renumbered,2024-03-01
        relaid,
        c/1,2024-01-01
        c/2,2024-04-01
