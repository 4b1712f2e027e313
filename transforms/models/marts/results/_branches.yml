sources:
  - name: derived
    tables:
      - name: branch_feeders
        description: One row per branch with normal supply, with its traced feeder.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: feeder_id, data_type: varchar}
          - {name: primary_id, data_type: varchar}
          - {name: customers_affected, data_type: bigint}
          - {name: load_affected_kw, data_type: double}
          - {name: downstream_load_kw, data_type: double}

      - name: node_feeders
        description: One row per node, with its traced feeder.
        columns:
          - {name: node_id, data_type: varchar}
          - {name: feeder_id, data_type: varchar}

      - name: branch_rates
        description: One row per branch.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: rate_source, data_type: varchar}
          - {name: failure_rate_per_year, data_type: double}
          - {name: rate_lower_per_year, data_type: double}
          - {name: rate_upper_per_year, data_type: double}
          - {name: normal_rate_per_year, data_type: double}
          - {name: normal_rate_upper_per_year, data_type: double}
          - {name: heat_wave_rate_per_year, data_type: double}
          - {name: heat_wave_rate_upper_per_year, data_type: double}

      - name: rate_factors
        columns: &rate_factors
          - {name: branch_id, data_type: varchar, description: The branch.}
          - {name: position, data_type: bigint, description: "1 is the rate that the others multiply."}
          - {name: kind, data_type: varchar, description: "First `base`, `given` or `default`; then `covariate`, `own_record` or `heat_waves`; `part`, for a share of a split branch; last `renewed`, `monitored` or `improved`, for a built work that its data does not show."}
          - {name: covariate, data_type: varchar, description: "The covariate, where it is one."}
          - {name: factor, data_type: double, description: The number to multiply by.}
          - {name: value, data_type: double, description: "The covariate's value, the branch's failures, or the heat-wave days a year."}
          - {name: reference_value, data_type: double, description: "The typical branch's value, or the failures that the covariates predict."}
          - {name: level, data_type: varchar, description: The branch's category.}
          - {name: reference_level, data_type: varchar, description: The category whose factor is 1.}

models:
  - name: branch_risk
    description: One row per branch, with how often it fails and whom that interrupts.
    config:
      contract: {enforced: true}
      meta: {place: 1, answers: "Which branches fail, and what that costs", joins: "`section_risk` on section_id; `reliability_indices` on feeder_id = scope_id"}
    constraints: [{type: primary_key, columns: [branch_id]}]
    columns:
      - {name: branch_id, data_type: varchar, description: The branch.}
      - &feeder {name: feeder_id, data_type: varchar, description: "Its feeder: as given, else traced and named after the head branch."}
      - {name: section_id, data_type: varchar, description: "Its section, if it is in one or on a spur of one."}
      - {name: area, data_type: varchar, description: "District or depot, as given."}
      - {name: length_km, data_type: double, description: "As given, else that of its line, else that of its cables."}
      - name: rate_source
        data_type: varchar
        description: "`given`, `fitted`, `default`, or `none` where no rate can be had."
        data_tests:
          - accepted_values: {arguments: {values: [given, fitted, default, none]}}
      - {name: failure_rate_per_year, data_type: double, description: "Expected failures in an average year, heat waves included."}
      - {name: rate_lower_per_year, data_type: double, description: Lower end of its 95% interval. Equal to it unless the rate is fitted.}
      - {name: rate_upper_per_year, data_type: double, description: Upper end of its 95% interval. Equal to it unless the rate is fitted.}
      - {name: normal_rate_per_year, data_type: double, description: The rate outside heat waves; that of all days if the hazard is unknown.}
      - {name: normal_rate_upper_per_year, data_type: double, description: Upper end of its 95% interval.}
      - {name: heat_wave_rate_per_year, data_type: double, description: The rate while a heat wave lasts; empty if the hazard is unknown.}
      - {name: heat_wave_rate_upper_per_year, data_type: double, description: Upper end of its 95% interval.}
      - {name: recorded_failures, data_type: bigint, description: Its failures that the model counts; empty without a log. A split branch has them all on its first part. A share of a former branch's failures is rounded.}
      - {name: frailty, data_type: double, description: "The factor that its own record puts on a fitted rate; 1 if the covariates say everything."}
      - {name: customers_affected, data_type: bigint, description: Customers beyond the breaker or fuse that a fault on it opens.}
      - {name: load_affected_kw, data_type: double, description: Average load of the customers affected.}
      - {name: customers_interrupted_per_year, data_type: double, description: failure_rate_per_year times customers_affected.}
      - {name: likelihood_lower, data_type: double, description: Lower bound of the inspection likelihood score; empty without an inspection analysis.}
      - {name: likelihood_upper, data_type: double, description: Upper bound of the inspection likelihood score; empty without an inspection analysis.}
      - {name: core_index, data_type: double, description: Share of the inspection portfolios that hold it; empty without an inspection analysis.}
      - {name: risk_rank, data_type: bigint, description: "1 is the worst: by customers interrupted a year, then load interrupted, then rate."}
      - {name: single_fault_cost_per_year, data_type: double, description: "What its faults cost in an average year, repairs included."}
      - {name: double_failure_cost_per_year, data_type: double, description: Its half of what it costs when it is out together with another branch.}
      - {name: cost_per_year, data_type: double, description: "The cost of its single faults, its half of the double failures, and its share of the events."}
      - {name: cost_per_failure, data_type: double, description: "What one ordinary fault on it costs, with the repair and the double failures that it takes part in. Events are left out."}
      - {name: cost_rank, data_type: bigint, description: 1 costs most.}
      - &input {name: input_branch_id, data_type: varchar, description: "Its id in your input. It differs for the parts of a split branch, such as `L1/1` and `L1/2` of `L1`."}
      - {name: event_cost_per_year, data_type: double, description: "Its share of the cost of storms and other events, which cost_per_year includes."}

  - name: branch_rate_factors
    description: One row per branch and factor. A branch's factors multiply to its failure_rate_per_year.
    columns: *rate_factors

  - name: network_branches
    description: One row per branch, with its place in the network.
    columns:
      - {name: branch_id, description: The branch.}
      - {name: from_node, description: "One end, given or derived."}
      - {name: to_node, description: "The other end, where a normally open branch is open."}
      - {name: primary_id, description: The primary substation that feeds it in normal running.}
      - {name: normally_open, description: Whether it is open in normal running.}
      - {name: installed_on, description: When it was laid.}
      - {name: path, description: "Its line as WKT in WGS 84: as drawn, else straight between its nodes."}
      - *input

  - name: network_nodes
    description: One row per node, listed or derived.
    columns:
      - {name: node_id, description: The node., data_tests: [unique]}
      - {name: kind, description: "`primary`, `secondary` or `junction`."}
      - *feeder
      - {name: customers, description: Customers supplied from it.}
      - {name: average_load_kw, description: Average load of its customers.}
      - {name: longitude, description: In WGS 84 degrees.}
      - {name: latitude, description: In WGS 84 degrees.}
