unit_tests:
  - name: spend_that_is_held_for_lack_of_evidence_is_not_set_against_the_benefit
    model: maintenance_value
    given:
      - input: ref('spend_plan')
        rows:
          - {feeder_id: f, action: trimming, amount: 100, is_moved: true}
          - {feeder_id: g, action: trimming, amount: 900, is_moved: false}
      - input: source('derived', 'spend_relief')
        rows: [{feeder_id: f, cause: tree, action: trimming, faults_prevented: 2}]
      - input: source('derived', 'feeder_hazard_risk')
        rows: [{stage: today, feeder_id: f, hazard: trees, cost_per_year: 36525}]
      - {input: "ref('int_failures_by_hazard')", rows: [{cause: tree, hazard: trees}]}
      - {input: "ref('int_hazard_faults')", rows: [{feeder_id: f, hazard: trees, failures: 1}]}
      - {input: "ref('int_observed_days')", rows: [{day: 2024-01-01}]}
      - {input: "source('derived', 'risk_summary')", rows: [{stage: today}]}
    expect:
      rows: [{action: trimming, amount: 100, benefit: 200, benefit_per_cost: 2}]

  - name: a_fault_with_no_duration_counts_as_the_mean_of_its_hazard
    model: hazard_risk
    given:
      - input: ref('int_hazard_faults')
        format: csv
        rows: |
          hazard,failures,customer_minutes,is_sustained
          trees,1,100,true
          trees,1,300,true
          trees,2,,true
          trees,9,0,false
          digging,1,50,true
          birds,1,,true
      - input: source('derived', 'hazard_risk')
        format: csv
        rows: |
          stage,hazard
          today,trees
          today,digging
          today,birds
          today,flood
      - {input: "ref('int_observed_years')", rows: [{system_customers: 4, observed_days: 1461}]}
      - {input: "source('derived', 'heat_wave_days')", rows: []}
      - {input: "source('derived', 'hazard')", rows: []}
    expect:
      format: csv
      rows: |
        hazard,observed_saidi_minutes
        trees,50
        digging,3.125
        birds,
        flood,0

  - name: a_work_that_spans_two_years_is_committed_to_both
    model: delivery_by_year
    given:
      - input: source('derived', 'filed_states')
        rows: [{work_id: w, programme: general, calendar_year: 2026, budget_year: 2026, cost: 150, is_current: true}]
      - input: source('derived', 'work_payments')
        rows: [{work_id: w, programme: general, calendar_year: 2026, spent: 0, committed: 150}]
      - {input: "source('derived', 'work_candidates')", rows: [{work_id: w, cost_in_year_before: 70}]}
      - {input: "source('derived', 'filing')", rows: [{start_year: 2025}]}
      - {input: "source('derived', 'filed_budgets')", rows: []}
    expect:
      rows: [{calendar_year: 2025, committed: 70}, {calendar_year: 2026, committed: 80}]
