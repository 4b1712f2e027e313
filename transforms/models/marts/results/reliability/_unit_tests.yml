unit_tests:
  - name: a_major_event_day_is_judged_by_the_years_before_it
    description: >
      Sixteen days each of 10 and 1,000 customer minutes and one of 100 put the threshold at 100 × 10 ^ 2.5, which
      is 31,623. In the next year there are twice the customers.
    model: major_event_days
    given:
      - input: ref('int_observed_years')
        rows:
          - {year: 2023, observed_days: 365, system_customers: 1000}
          - {year: 2024, observed_days: 366, system_customers: 2000}
      - input: ref('int_interruptions')
        format: sql
        rows: |
          select *, 1 as customers, 1 as minutes from (
              select date '2023-01-01' + range::int as day, if(range = 32, 100, if(range < 16, 10, 1000)) as customer_minutes, true as is_sustained
              from range(33)
              union all values (date '2024-01-01', 62000, true), ('2024-01-02', 64000, true), ('2024-01-03', 999999, false)
          )
    expect:
      rows: [{day: 2024-01-02, saidi_minutes: 32}]

  - name: each_class_of_interruption_has_its_own_indices
    model: observed_indices
    given:
      - {input: "source('meta', 'run')", rows: [{settings: '{"observed": {"sustained_minutes": 3}}'}]}
      - {input: "ref('int_observed_years')", rows: [{year: 2024, is_part_year: true, system_customers: 100}]}
      - {input: "ref('major_event_days')", rows: [{day: 2024-01-02}]}
      - {input: "ref('int_customers_served')", rows: [{scope: system, scope_id: system, customers_served: 7}]}
      - {input: "ref('int_failures')", rows: [{day: 2024-01-01, planned: true, customers: 5, customer_minutes: 300}]}
      - input: ref('int_interruptions')
        format: csv
        rows: |
          day,customers,minutes,customer_minutes,is_sustained,failures
          2024-01-01,10,60,600,true,1
          2024-01-01,15,,,true,1
          2024-01-01,90,2,180,false,1
          2024-01-02,50,100,5000,true,1
    expect:
      format: csv
      rows: |
        saifi,saidi_minutes,saifi_without_major_events,saidi_minutes_without_major_events,is_part_year,without_duration,maifi,planned_saidi_minutes
        0.75,56,0.25,6,true,1,0.9,3
