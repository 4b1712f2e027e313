unit_tests:
  - name: a_quiet_month_is_a_zero_and_an_unobserved_one_is_absent
    model: monthly_interruptions
    given:
      - {input: "ref('int_observed_days')", rows: [{day: 2024-01-31}, {day: 2024-02-01}, {day: 2024-04-01}]}
      - input: ref('int_failures')
        rows:
          - {feeder_id: f, cause: tree, day: 2024-01-31, failures: 2, planned: false}
          - {feeder_id: f, cause: tree, day: 2024-04-01, failures: 5, planned: true}
    expect:
      format: csv
      rows: |
        month,interruptions,seasonal_factor
        2024-01-01,2,
        2024-02-01,0,
        2024-04-01,0,

  - name: the_moments_of_a_window_come_from_its_days
    model: heat_wave_features
    given:
      - {input: "source('meta', 'run')", rows: [{settings: '{"heat_waves": {"window_days": 3}}'}]}
      - {input: "ref('int_heat_wave_windows')", rows: [{period_start: 2024-07-01, period_end: 2024-07-03}]}
      - input: ref('int_daily_moments')
        format: csv
        rows: |
          series,day,is_complete,lowest,mean,highest,centre,power_1,power_2,power_3,power_4
          temperature,2024-07-01,true,20,20,20,20,0,0,0,0
          temperature,2024-07-02,true,20,20,20,20,0,0,0,0
          temperature,2024-07-03,true,23,23,23,20,3,9,27,81
    expect:
      format: csv
      rows: |
        days,maximum,mean,standard_deviation,skewness,kurtosis
        3,23,21,1.414214,0.707107,-1.5

  - name: a_joint_is_as_weak_as_its_weaker_cable_and_an_unknown_one_is_doubtful
    model: joint_classes
    given:
      - {input: "ref('int_input_branches')", rows: [{branch_id: a}]}
      - input: ref('int_insulation_classes')
        rows: [{insulation: paper, class: 1}, {insulation: epr, class: 2}, {insulation: xlpe, class: 3}]
      - input: ref('int_joints')
        format: csv
        rows: |
          branch_id,insulation_a,insulation_b
          a,xlpe,epr
          a,paper,mystery
          a,epr,
          a,,
    expect:
      format: csv
      rows: |
        joint_class,joints,doubtful_joints
        1,1,0
        2,1,1
        3,0,1

  - name: a_month_with_no_payment_is_a_zero_and_a_refund_undoes_the_latest_spend
    model: monthly_spend
    given:
      - input: ref('stg_spend')
        format: csv
        rows: |
          feeder_id,action,month,amount
          f,trim,2024-01-01,100
          f,trim,2024-03-01,20
          f,trim,2024-03-01,10
          f,trim,2024-04-01,-50
    expect:
      format: csv
      rows: |
        month,amount,amount_lag_1,amount_lag_2
        2024-01-01,80,,
        2024-02-01,0,80,
        2024-03-01,0,0,80
        2024-04-01,0,0,0
