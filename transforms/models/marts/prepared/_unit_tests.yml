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

  - name: days_are_local_and_each_station_counts_equally
    model: daily_weather
    given:
      - {input: "source('meta', 'run')", rows: [{timezone: Australia/Sydney}]}
      - input: ref('stg_weather')
        format: csv
        rows: |
          measured_at,station_id,temperature_c,dew_point_c
          2024-01-01 14:00:00Z,a,10,10
          2024-01-02 02:00:00Z,a,20,20
          2024-01-02 12:00:00Z,a,30,30
          2024-01-02 02:00:00Z,b,40,40
    expect:
      rows: [{day: 2024-01-02, mean_temperature_c: 30, mean_humidity_pct: 100}]
