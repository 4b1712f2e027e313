unit_tests:
  - name: joints_are_derived_only_where_none_are_listed
    model: int_joints
    given:
      - input: ref('stg_cables')
        format: csv
        rows: |
          cable_id,branch_id,position,insulation
          a1,a,1,paper
          a3,a,3,xlpe
          a2,a,2,xlpe
          b1,b,1,paper
          b2,b,2,epr
      - input: ref('stg_joints')
        rows: [{joint_id: j, branch_id: b, cable_a: b1}]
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
      - {input: "ref('int_branches')", rows: [{branch_id: a, installed_on: 2024-01-02}]}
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

  - name: a_branchs_own_failures_stay_out_of_its_covariates
    model: int_fixed_covariates
    given:
      - input: ref('int_branches')
        format: csv
        rows: |
          branch_id,feeder_id,primary_id,length_km
          a,f,p,1
          b,f,p,1
          c,g,p,1
      - input: ref('int_failures')
        rows:
          - {branch_id: a, failures: 4, is_in_branch_model: true}
          - {branch_id: c, failures: 8, is_in_branch_model: true}
      - {input: "ref('int_observed_days')", format: sql, rows: "select range as day from range(1461)"}
      - {input: "source('meta', 'run')", rows: [{as_of: 2024-01-01}]}
      - {input: "ref('stg_cables')", rows: []}
      - {input: "ref('int_joints')", rows: []}
    expect:
      format: csv
      rows: |
        branch_id,feeder_failures_per_year,primary_failures_per_year,joints
        a,0,2,
        b,1,3,
        c,0,1,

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
