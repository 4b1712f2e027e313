sources:
  - name: derived
    tables:
      - name: plan_assumptions
        columns: &plan_assumptions
          - {name: setting, data_type: varchar, description: The key.}
          - {name: value, data_type: double, description: Its value.}
          - {name: source, data_type: varchar, description: "`utility` if it is set, `paper` for a default from the Milan study, else `assumption`."}
          - {name: citation, data_type: varchar, description: "Its source, as given in plan.sources."}

      - name: plan_summary
        description: One row.
        columns:
          - {name: ranking_benefit, data_type: double}
          - {name: worst_first_benefit, data_type: double}
          - {name: has_coordinates, data_type: boolean}

      - name: plan_cases
        description: One row per view of the hazard, the plan's own first.
        columns:
          - {name: rate_basis, data_type: varchar}
          - {name: days_per_year, data_type: double}
          - {name: cost, data_type: double}
          - {name: benefit, data_type: double}
          - {name: benefit_of_plan, data_type: double}
          - {name: eligible_sections, data_type: bigint}
          - {name: work_ids, data_type: "varchar[]"}

      - name: plan_frontier
        columns: &plan_frontier
          - {name: budget_per_year, data_type: double, description: The budget.}
          - {name: works, data_type: bigint, description: Works in the programme.}
          - {name: cost, data_type: double, description: Its cost over all years.}
          - {name: benefit, data_type: double, description: Its benefit.}

      - name: plan_sections
        description: One row per part of a section once the plan is done.
        columns:
          - {name: section_id, data_type: varchar}
          - {name: part_id, data_type: varchar}
          - {name: branch_count, data_type: bigint}
          - {name: customers, data_type: bigint}
          - {name: rate_per_year, data_type: double}
          - {name: is_eligible, data_type: boolean}
          - {name: is_uncarried, data_type: boolean}

      - name: sections_left_alone
        description: One row per eligible section that gets no work.
        columns:
          - {name: section_id, data_type: varchar}
          - {name: ties, data_type: bigint}
          - {name: replacements, data_type: bigint}
          - {name: cost, data_type: double}
          - {name: benefit, data_type: double}
          - {name: rate_after_per_year, data_type: double}
          - {name: work_ids, data_type: "varchar[]"}

models:
  - name: plan_interventions
    description: One row per work of the resilience programme; `works` has both programmes. Money is in the project's currency.
    columns:
      - {name: intervention_id, description: "The work, as work_id in marts.works.", data_tests: [unique]}
      - {name: section_id, description: The most exposed section that it changes.}
      - {name: kind, description: "The kind of work, as in marts.works."}
      - {name: plan_year, description: "The year of the plan in which it is done, from 1."}
      - {name: cost, description: "As quoted, else from the unit costs."}
      - {name: customers, description: Customers of the section.}
      - {name: rate_before_per_year, description: The section's heat-wave double failures a year today.}
      - {name: rate_after_per_year, description: "The heat-wave double failures a year of the section's most exposed part, once the whole plan is done."}
      - {name: benefit, description: "Its share of the present value of the risk removed, as in works."}
      - {name: calendar_year, description: The year in which it is due.}
      - {name: return_period_before_years, description: One over the rate before.}
      - {name: return_period_after_years, description: One over the rate after; empty if that is zero.}
      - {name: benefit_per_cost, description: Benefit over cost.}
      - {name: length_km, description: The cable laid.}
      - {name: from_node, description: One end of a tie.}
      - {name: to_node, description: Its other end.}
      - {name: other_section_id, description: "Another section that it changes, such as the one that a tie splits at its far end."}
      - {name: is_in_every_case, description: "Whether it is also chosen in every row of plan_cases. Empty if it is filed, and so kept in all."}
      - {name: is_quoted, description: Whether it comes from candidate_works.}
      - {name: description, description: As given in candidate_works.}
      - {name: status, description: "`proposed`, or if it is filed, `planned` or `started`."}
      - {name: uncarried_customers, description: "The section's customers whom its new ties cannot carry at peak. They keep the index of its whole chain, which is then the rate after."}
      - {name: return_period_carried_years, description: "Where there are such: the return period of the most exposed of the others."}
      - {name: incentive, description: "plan.incentive_share_pct of its benefit less its cost, or zero if that is negative; empty if no share is set."}
      - {name: hazard, description: The hazard whose return period it lengthens.}

  - name: plan_candidates
    description: One row per work that lowers an eligible section's index or lengthens a short return period, and so could be in the plan.
    columns:
      - {name: intervention_id, description: The work., data_tests: [unique]}
      - {name: section_id, description: The most exposed section that it changes.}
      - {name: kind, description: "The kind of work, as in marts.works."}
      - {name: cost, description: "As quoted, else from the unit costs."}
      - {name: benefit_alone, description: "Its benefit if it were the only work, in the first year."}
      - {name: is_chosen, description: Whether it is in the plan.}
      - {name: length_km, description: The cable laid.}
      - {name: branch_ids, description: The branches that it replaces.}
      - {name: from_node, description: One end of a tie.}
      - {name: to_node, description: Its other end.}
      - {name: other_section_id, description: Another section that it changes.}
      - {name: is_quoted, description: Whether it comes from candidate_works.}

  - name: plan_branches
    description: One row per branch that the plan replaces.
    columns:
      - {name: intervention_id, description: The work.}
      - {name: branch_id, description: The branch.}
      - {name: length_km, description: Its length.}
      - {name: rate_before_per_year, description: Its failures in an average year today.}
      - {name: rate_after_per_year, description: Its failures in an average year once it is new.}

  - name: plan_sections
    description: One row per part of a section, in the network as it is once the whole plan is done.
    columns:
      - {name: section_id, description: The section today.}
      - {name: part_id, description: The id that the part will have as a section.}
      - {name: branch_count, description: Branches in the part's chain.}
      - {name: customers, description: Its customers.}
      - {name: heat_wave_rate_per_year, description: Its double failures a year in heat waves.}
      - {name: return_period_years, description: One over that; empty if it is zero.}
      - {name: is_eligible, description: Whether it will still be eligible.}
      - {name: is_uncarried, description: "Whether the row is no part of the chain, but the customers whom the section's new ties cannot carry."}

  - name: plan_cases
    description: One row per view of the hazard, each planned on the same budget, beside the general programme as it is.
    columns:
      - {name: rate_basis, description: "As sections.rate_basis, for eligibility. Benefits are always on the expected rates."}
      - {name: days_per_year, description: Heat-wave days a year.}
      - {name: is_planned, description: Whether the plan is made for this case.}
      - {name: eligible_sections, description: Sections that are eligible in it.}
      - {name: works, description: Works of its own best programme.}
      - {name: works_in_plan, description: How many of that programme's works are in the published plan.}
      - {name: cost, description: The cost of that programme.}
      - {name: benefit, description: Its benefit with no other works.}
      - {name: benefit_of_plan, description: What the published plan is worth in this case.}
      - {name: intervention_ids, description: The works of that programme.}

  - name: plan_frontier
    description: One row per yearly budget, with the best resilience programme that marginal ranking finds for it, beside the general one as it is.
    columns: *plan_frontier

  - name: plan_assumptions
    description: One row per number that the programmes take from the settings.
    columns: *plan_assumptions

  - name: plan_summary
    description: One row with the plan's totals; none if it was skipped.
    columns:
      - {name: works, description: Works chosen.}
      - {name: ties, description: New ties chosen.}
      - {name: replacements, description: Replacements chosen.}
      - {name: works_below_cost, description: Works whose benefit is less than their discounted cost.}
      - {name: works_in_every_case, description: Works that every case chooses.}
      - {name: cost, description: "The cost of the chosen works and their projects, not discounted."}
      - {name: benefit, description: What the programme brings by itself. Its works' shares sum to that.}
      - {name: optimality_gap_pct, description: "As in works_summary, for both programmes."}
      - {name: ranking_benefit, description: "The benefit of the resilience works that marginal ranking would take beside the general programme. It may cost more or less than the plan."}
      - {name: worst_first_benefit, description: The benefit of the resilience works that taking the worst section first would choose.}
      - {name: energy_before_mwh_per_year, description: "Energy not supplied through double failures in heat waves, over their real calendar."}
      - {name: energy_after_mwh_per_year, description: "Energy not supplied through double failures in heat waves, once the plan is done."}
      - {name: customers_before_per_year, description: Customers whom double failures cut off in heat waves today.}
      - {name: customers_after_per_year, description: "Customers whom double failures cut off in heat waves, once the plan is done."}
      - {name: has_coordinates, description: "Whether nodes have positions, without which no tie is proposed."}
      - {name: benefit_per_cost, description: Benefit over cost.}
      - {name: ranking_margin_pct, description: The plan's benefit above ranking_benefit.}
      - {name: worst_first_margin_pct, description: The plan's benefit above worst_first_benefit.}
      - {name: eligible_sections_after, description: Sections of today with a part that stays eligible.}
      - {name: eligible_customers_after, description: Customers of those parts.}
      - {name: candidates, description: Works on offer.}
      - {name: candidate_ties, description: New ties on offer.}
      - {name: cheapest_cost, description: The cost of the cheapest.}
      - {name: unspent, description: What is left of its budget over all years.}
      - {name: heat_wave_double_failure_benefit, description: The part of the benefit that comes from double failures in heat waves.}
      - {name: other_double_failure_benefit, description: The part from double failures on other days.}
      - {name: single_fault_benefit, description: "The rest, which is from single faults in any weather."}
      - {name: incentive, description: The sum of its works' incentives; empty if no share is set.}
      - {name: event_benefit, description: "The part of the benefit from storms, floods and other events."}

  - name: sections_left_alone
    description: One row per eligible section whose index no work of either programme lowers, with the cheapest way found to end its eligibility.
    columns:
      - {name: section_id, description: The section.}
      - {name: customers, description: Its customers.}
      - {name: return_period_years, description: The section's return period today.}
      - {name: work_ids, description: The works that would lift it over the threshold; empty if none would.}
      - {name: ties, description: New ties among those works.}
      - {name: replacements, description: Replacements among those works.}
      - {name: cost, description: The cost of those works.}
      - {name: benefit, description: "The benefit of those works on top of both programmes, if done in the first year."}
      - {name: return_period_after_years, description: The return period of its most exposed part with those works; empty if unlimited.}
