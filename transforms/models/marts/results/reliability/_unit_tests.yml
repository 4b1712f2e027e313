unit_tests:
  - name: a_major_event_day_is_judged_by_the_years_before_it
    description: The logs of 10, 100 and 1,000 put the threshold at 100 × 10 ^ 2.5, which is 31,623.
    model: major_event_days
    given:
      - {input: "ref('int_customers_served')", rows: [{scope: system, customers_served: 1000}]}
      - input: ref('int_interruptions')
        format: csv
        rows: |
          day,customers,minutes,is_sustained
          2023-01-01,1,10,true
          2023-01-02,10,10,true
          2023-01-03,100,10,true
          2024-01-01,3100,10,true
          2024-01-02,3200,10,true
          2024-01-03,99999,2,false
    expect:
      rows: [{day: 2024-01-02, saidi_minutes: 32}]

  - name: only_sustained_interruptions_count_and_a_part_year_is_marked
    model: observed_indices
    given:
      - {input: "ref('int_observed_days')", rows: [{day: 2024-01-01}, {day: 2024-01-02}]}
      - {input: "ref('major_event_days')", rows: [{day: 2024-01-02}]}
      - {input: "ref('int_customers_served')", rows: [{scope: system, scope_id: system, customers_served: 100}]}
      - input: ref('int_interruptions')
        format: csv
        rows: |
          day,customers,minutes,is_sustained,failures
          2024-01-01,10,60,true,1
          2024-01-01,15,,true,1
          2024-01-01,90,2,false,1
          2024-01-02,50,100,true,1
    expect:
      format: csv
      rows: |
        saifi,saidi_minutes,saifi_without_major_events,saidi_minutes_without_major_events,is_part_year,without_duration
        0.75,56,0.25,6,true,1
