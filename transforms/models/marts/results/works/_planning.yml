sources:
  - name: derived
    tables:
      - name: works_limits
        columns: &works_limits
          - {name: setting, data_type: varchar, description: The limit's key.}
          - {name: benefit_lost, data_type: double, description: What a plan without this limit alone would add to the benefit.}
          - {name: cost_saved, data_type: double, description: What that plan would add to the cost.}

      - name: work_uncertainty
        description: One row per chosen work.
        columns:
          - {name: work_id, data_type: varchar}
          - {name: benefit_p10, data_type: double}
          - {name: benefit_p90, data_type: double}
          - {name: chance_it_pays, data_type: double}
          - {name: is_always_chosen, data_type: boolean}

      - name: plan_uncertainty
        description: One row, if any work is chosen.
        columns:
          - {name: benefit_p10, data_type: double}
          - {name: benefit_p90, data_type: double}
          - {name: chance_it_pays, data_type: double}

      - name: works_sensitivity
        columns:
          - &setting {name: setting, data_type: varchar, description: The assumption's key.}
          - &side {name: side, data_type: varchar, description: "`low` or `high`."}
          - &value {name: value, data_type: double, description: Its value at that end of its range.}
          - &planned_value {name: planned_value, data_type: double, description: Its value in the plan.}
          - &is_default_range {name: is_default_range, data_type: boolean, description: "Whether the range is ours, and not from `uncertainty`."}
          - &cost_of_plan {name: cost_of_plan, data_type: double, description: What the planned works would then cost.}
          - &benefit_of_plan {name: benefit_of_plan, data_type: double, description: What they would then be worth.}
          - &works {name: works, data_type: bigint, description: "The works that would then be chosen; empty if the required ones would not fit."}
          - &cost {name: cost, data_type: double, description: Their cost.}
          - &benefit {name: benefit, data_type: double, description: Their benefit.}
          - &works_kept {name: works_kept, data_type: bigint, description: Those of them that are in the plan.}

      - name: scenarios
        columns:
          - &scenario {name: scenario, data_type: varchar, description: The name of its file.}
          - &settings {name: settings, data_type: varchar, description: What it sets.}
          - &whole_cost {name: cost, data_type: double, description: Of its works and their projects.}
          - &whole_benefit {name: benefit, data_type: double, description: "Of its works, on its own assumptions."}
          - &cost_per_year {name: cost_per_year, data_type: double, description: The risk after its works.}
          - &saidi_minutes {name: saidi_minutes, data_type: double, description: SAIDI after its works.}

      - name: scenario_works
        description: One row per work of each scenario.
        columns:
          - {name: scenario, data_type: varchar}
          - {name: work_id, data_type: varchar}
          - {name: kind, data_type: varchar}
          - {name: programme, data_type: varchar}
          - {name: plan_year, data_type: bigint}
          - {name: budget_year, data_type: bigint}
          - {name: cost, data_type: double}
          - {name: benefit, data_type: double}
          - {name: branch_ids, data_type: "varchar[]"}
          - {name: node_id, data_type: varchar}
          - {name: ends, data_type: "varchar[]"}

models:
  - name: projects
    description: One row per feeder and year with works, of either programme.
    config:
      contract: {enforced: true}
      meta: {place: 8, answers: "The works of one feeder and year", joins: "`works` on project_id"}
    constraints: [{type: primary_key, columns: [project_id]}]
    columns:
      - {name: project_id, data_type: varchar, description: The feeder and the year.}
      - {name: feeder_id, data_type: varchar, description: The feeder.}
      - {name: calendar_year, data_type: bigint, description: The year whose budget pays for its works.}
      - {name: area, data_type: varchar, description: That of its dearest work.}
      - {name: programme, data_type: varchar, description: "The one that pays project_cost: `resilience` if that has a work in it."}
      - {name: works, data_type: bigint, description: Its works.}
      - {name: work_ids, data_type: "varchar[]", description: Those in the order in which to build them.}
      - {name: cable_km, data_type: double, description: The cable that they lay.}
      - {name: project_cost, data_type: double, description: investment.project_cost.}
      - {name: cost, data_type: double, description: "Of its works, with that."}
      - {name: benefit, data_type: double, description: Of its works.}

  - name: works_limits
    description: One row per limit or aim in the settings, with what keeping to it costs. On a large network both plans are by marginal ranking.
    columns: *works_limits

  - name: works_sensitivity
    description: One row per end of each assumption's range, with the others as they are set.
    columns:
      - *setting
      - *side
      - *value
      - *planned_value
      - *is_default_range
      - *cost_of_plan
      - *benefit_of_plan
      - *works
      - *cost
      - *benefit
      - *works_kept
      - {name: rank, description: 1 for the assumption that moves the plan's benefit less its cost most.}

  - name: scenarios
    description: One row per file in scenarios/, planned as a refresh with its settings would be.
    columns:
      - *scenario
      - *settings
      - *whole_cost
      - *whole_benefit
      - *cost_per_year
      - *saidi_minutes
      - {name: works, description: Its works.}
      - {name: works_shared, description: Those that are in the plan too.}
      - {name: cost_shared, description: Their cost.}

  - name: scenario_works
    description: One row per work of each scenario.
    columns:
      - *scenario
      - {name: work_id, description: The work.}
      - {name: kind, description: As in works.}
      - {name: programme, description: "`resilience` or `general`."}
      - {name: calendar_year, description: The year in which it is due.}
      - {name: cost, description: At the scenario's prices.}
      - {name: benefit, description: Its share of the scenario's benefit.}
      - {name: is_in_the_plan, description: "Whether the plan has it too, in any year."}
      - {name: branch_ids, description: Its branches.}
      - {name: node_id, description: Its station.}
      - {name: from_node, description: One end of a tie.}
      - {name: to_node, description: Its open end.}
