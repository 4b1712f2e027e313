unit_tests:
  - name: a_failure_that_three_successors_share_is_not_rounded_away
    model: inspection_validation
    given:
      - input: ref('branch_risk')
        format: csv
        rows: |
          branch_id,input_branch_id,likelihood_lower,likelihood_upper,recorded_failures
          a,a,0.4,0.4,0
          b,b,0.3,0.3,0
          c,c,0.2,0.2,0
          d,d,0.1,0.1,1
      - input: ref('int_branch_failures')
        format: csv
        rows: |
          branch_id,day,failures
          a,2024-01-01,0.4
          b,2024-01-01,0.3
          c,2024-01-01,0.3
          d,2024-01-02,1
    expect:
      format: csv
      rows: |
        branches_pct,failures_pct
        1,0
        2,0
        5,0
        10,0
        20,0
        50,35
