sources:
  - name: derived
    tables:
      - name: sections
        description: One row per section.
        columns:
          - {name: section_id, data_type: varchar}
          - {name: customers, data_type: bigint}
          - {name: load_kw, data_type: double}

      - name: section_branches
        columns: &section_branches
          - {name: section_id, data_type: varchar, description: The section.}
          - {name: branch_id, data_type: varchar, description: The branch.}
          - {name: is_spur, data_type: boolean, description: Whether it hangs from the chain and is not part of it.}

      - name: single_cuts
        columns: &single_cuts
          - {name: branch_id, data_type: varchar, description: The branch.}
          - {name: customers, data_type: bigint, description: Customers beyond it.}
          - {name: load_kw, data_type: double, description: Average load of the customers beyond it.}

      - name: cut_groups
        description: One row per branch in a cut group, with the demand beyond it.
        columns:
          - {name: cut_group_id, data_type: varchar}
          - {name: branch_id, data_type: varchar}
          - {name: position, data_type: bigint}
          - {name: customers, data_type: bigint}
          - {name: load_kw, data_type: double}

      - name: normal_double_failures
        description: One row per set of int_double_failure_sets.
        columns:
          - &set_id {name: set_id, data_type: varchar}
          - &set_rate {name: rate_per_year, data_type: double}
          - &set_customers {name: customers_interrupted_per_year, data_type: double}

      - name: heat_wave_double_failures
        description: One row per set of int_double_failure_sets.
        columns:
          - *set_id
          - *set_rate
          - *set_customers
          - {name: expected_rate_per_year, data_type: double}
          - {name: chance_eligible, data_type: double}

models:
  - name: section_risk
    description: One row per section, a chain of branches that two simultaneous failures cut off.
    config:
      contract: {enforced: true}
      meta: {place: 2, answers: "Who is exposed to double failures, and which sections are eligible", joins: "`branch_risk` and `works` on section_id"}
    constraints: [{type: primary_key, columns: [section_id]}]
    columns:
      - {name: section_id, data_type: varchar, description: "`S-` and the least branch id in its chain."}
      - {name: branch_count, data_type: bigint, description: "Branches in the chain, without spurs."}
      - {name: spur_count, data_type: bigint, description: Branches on spurs that hang from its inner nodes.}
      - {name: customers, data_type: bigint, description: Customers of its inner nodes and their spurs.}
      - {name: load_kw, data_type: double, description: Average load of its customers.}
      - {name: length_km, data_type: double, description: "Length of the chain, without spurs."}
      - &heat_wave_rate {name: heat_wave_rate_per_year, data_type: double, description: "Double failures a year that fall in heat waves, on the basis of sections.rate_basis."}
      - &normal_rate {name: normal_rate_per_year, data_type: double, description: Double failures a year that fall on other days.}
      - {name: return_period_years, data_type: double, description: "One over the heat-wave rate, which assumes that a heat wave never ends; empty if that rate is zero or unknown."}
      - {name: is_eligible, data_type: boolean, description: Whether the return period is under sections.threshold_years; empty if the rate is unknown.}
      - {name: risk_rank, data_type: bigint, description: "1 is the worst: by heat-wave rate, then normal rate."}
      - {name: expected_return_period_years, data_type: double, description: The return period on the expected rates.}
      - {name: chance_eligible, data_type: double, description: "The chance, from 0 to 1, that the true return period is under the threshold."}

  - name: section_branches
    description: One row per branch in a section.
    columns: *section_branches
    data_tests:
      - unique: {arguments: {column_name: branch_id}}
      - relationships: {arguments: {column_name: branch_id, to: "ref('branch_risk')", field: branch_id}}

  - name: single_failure_cuts
    description: One row per branch whose loss cuts somebody off, whatever is switched.
    columns: *single_cuts

  - name: cut_group_branches
    description: One row per branch in a cut group. Losing any two branches of a group cuts off what lies between them.
    columns:
      - &group {name: cut_group_id, description: "`G-` and the least branch id in the group."}
      - {name: branch_id, description: The branch., data_tests: [unique]}
      - {name: position, description: Its order round the ring that the group forms through the source.}

  - name: cut_group_risk
    description: One row per cut group.
    columns:
      - *group
      - {name: branch_count, description: Branches in the group.}
      - {name: section_count, description: Sections that it runs through.}
      - {name: customers, description: Customers that its worst pair cuts off.}
      - *heat_wave_rate
      - {name: customers_interrupted_per_year, description: "Expected customers cut off a year in heat waves, each pair weighing what it cuts off."}
      - *normal_rate
      - {name: normal_customers_interrupted_per_year, description: Expected customers cut off a year outside heat waves.}
